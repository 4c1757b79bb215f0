import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import sdfast
from sdfast import DataWarning, InputError, NotProvedWarning, normalize, risk_index
from sdfast.datasets import simulate_panel
from sdfast.index import risk_range

GROUPS = {"left": ["x1", "x2"], "right": ["x3", "x4"]}


@pytest.fixture
def panel():
    return simulate_panel(countries=6, periods=8, seed=2)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"direction": "least_risky"},
        {"min_weight": 0.1},
        {"order": 2},
        {"benchmark": {"x1": 0.5, "x2": 0.5}},
    ],
)
def test_it_is_the_solver_on_the_normalised_panel(panel, options):
    index = risk_index(panel, lower_is_riskier=["x2"], replications=30, seed=5, **options)
    scaled = normalize(panel, lower_is_riskier=["x2"])
    test = sdfast.sde_test(scaled, replications=30, seed=5, **options)
    weights = sdfast.dominating_weights(scaled, **options).weights
    assert (index.test.statistic, index.test.pvalue) == (test.statistic, test.pvalue)
    assert index.weights.equals(weights)
    assert np.allclose(index.scores, scaled @ weights)


def test_incomplete_rows_go_before_the_bounds_are_taken(panel):
    panel.loc[("C02", 2001), ["x1", "x2"]] = [np.nan, 99.0]
    panel.loc[("C05", [2001, 2002]), "x1"] = np.nan
    with pytest.warns(DataWarning, match=r"Dropped 3 of 48 rows .* C02 \(1\), C05 \(2\)"):
        index = risk_index(panel, replications=0)
    assert index.normalized.equals(normalize(panel.dropna()))
    assert len(index.dropped) == 3


def test_row_order_and_units_change_nothing(panel):
    index = risk_index(panel, replications=50, seed=1)
    other = risk_index((panel.sample(frac=1, random_state=0) - 50) * 1e9, replications=50, seed=1)
    assert np.allclose(index.weights, other.weights, atol=1e-6)
    assert index.test.pvalue == other.test.pvalue


@pytest.mark.parametrize("columns", [["x1"], ["x1", "x1"]])
def test_one_column_or_identical_ones_are_efficient(panel, columns):
    index = risk_index(panel[columns].set_axis(range(len(columns)), axis=1), replications=20)
    assert (index.test.statistic, index.test.pvalue) == (0, 1)
    assert np.allclose(index.weights, 1 / len(columns))
    assert np.allclose(index.scores, normalize(panel)["x1"])


def test_fixed_weights_use_only_the_columns_they_name(panel):
    index = risk_index(panel.assign(x3=np.nan, x4="text"), weights={"x2": 0.75, "x1": 0.25})
    assert index.test is None
    assert np.allclose(index.scores, normalize(panel)[["x1", "x2"]] @ [0.25, 0.75])


def test_subindices_have_their_own_samples(panel):
    panel.loc["C01", "x1"] = np.nan
    with pytest.warns(DataWarning, match="C01"):
        index = risk_index(panel, groups=GROUPS, replications=20)
    alone = {n: risk_index(panel[c].dropna(), replications=0).scores for n, c in GROUPS.items()}
    for name, part in index.subindices.items():
        assert part.scores.equals(alone[name])
    assert [len(part.scores) for part in index.parts.values()] == [40, 48, 40]
    scores = pd.DataFrame(alone).dropna()
    assert np.allclose(index.scores, scores @ sdfast.dominating_weights(scores).weights)
    assert len({part.test.seed for part in index.parts.values()}) == 1


def test_an_overall_index_over_columns_ignores_the_groups(panel):
    index = risk_index(panel, groups={"left": GROUPS["left"]}, overall="columns", replications=0)
    assert index.weights.equals(risk_index(panel, replications=0).weights)
    assert list(index.subindices) == ["left"]


def test_a_column_in_no_group_is_reported(panel):
    with pytest.warns(DataWarning, match="no group.*x4"):
        risk_index(panel, groups={"a": ["x1", "x2"], "b": "x3"}, replications=0)


def test_minimum_weights_reach_every_part(panel):
    index = risk_index(panel, groups=GROUPS, min_weight={"x1": 0.5, "right": 0.5}, replications=0)
    assert index.subindices["left"].weights["x1"] >= 0.5 - 1e-12
    assert index.weights["right"] >= 0.5 - 1e-12


def test_rankings_share_ranks_across_rounding():
    frame = pd.DataFrame({"a": [0.1, 0.3, 0.9, 0.0], "b": [0.2, 0.0, 0.9, 0.0]}, list("wxyz"))
    ranking = risk_index(frame, weights=[0.5, 0.5], scaling="none").ranking()
    assert list(ranking["rank"].items()) == [("y", 1), ("w", 2), ("x", 2), ("z", 4)]


@pytest.mark.parametrize(
    ("labels", "latest", "first"),
    [
        ([2011, 2012], "2012", 2011),
        (pd.PeriodIndex(["2011Q4", "2012Q1"], freq="Q"), "Q1 2012", "2011Q4"),
        (["2012M9", "2012M10"], "2012-10", "2012M9"),
        (pd.to_datetime(["2011-12-31", "2012-12-31"]), "2012-12-31", pd.Timestamp("2011-12-31")),
    ],
)
def test_periods_are_found_in_any_spelling(labels, latest, first):
    rows = pd.MultiIndex.from_product([["A", "B"], labels])
    index = risk_index(pd.DataFrame({"x": [1, 4, 2, 3]}, rows), weights=[1])
    assert list(index.ranking().index) == list(index.ranking(latest).index) == ["A", "B"]
    assert list(index.ranking(first).index) == ["B", "A"]
    with pytest.raises(InputError, match="no scores for the period 1999"):
        index.ranking(1999)


def test_the_range_spans_both_directions(panel):
    both = risk_range(risk_index(panel, direction="least_risky", replications=0))
    sides = [risk_index(panel, direction=d, replications=0) for d in ("riskiest", "least_risky")]
    assert both.weights["riskiest"].equals(sides[0].weights)
    table = both.ranking(2004)
    for name in ("score", "rank"):
        pair = pd.concat([side.ranking(2004)[name] for side in sides], axis=1).loc[table.index]
        assert table[f"{name}_low"].equals(pair.min(axis=1))
        assert table[f"{name}_high"].equals(pair.max(axis=1))


def test_a_checkpoint_folder_gives_back_the_seed_and_refuses_other_data(panel, tmp_path):
    options = {"groups": GROUPS, "replications": 20, "checkpoint": tmp_path / "work"}
    assert risk_index(panel, **options).to_json() == risk_index(panel, **options).to_json()
    with pytest.raises(InputError, match="checkpoint"):
        risk_index(panel.iloc[1:], **options)


def test_an_unfinished_search_says_so():
    wide = simulate_panel(indicators=9, correlation=0, seed=1)
    with pytest.warns(NotProvedWarning):
        index = risk_index(wide, replications=0, budget=1e-6)
    assert not index.exact
    assert "NOT PROVED" in index.summary()


def test_the_result_is_immutable_and_exports(panel):
    index = risk_index(panel, groups=GROUPS, replications=10, seed=1)
    weights = index.weights
    weights[:] = 9
    index.subindices.clear()
    with pytest.raises(dataclasses.FrozenInstanceError):
        index.weights = weights
    content = json.loads(pickle.loads(pickle.dumps(index)).to_json())
    assert sum(content["weights"].values()) == pytest.approx(1)
    assert list(content["subindices"]) == list(GROUPS)
    assert list(content["ranking"][0]) == ["entity", "rank", "score"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [0.5, 0.5, 0.5, 0.5]}, "sum is 2"),
        ({"weights": {"x1": 1.5, "x2": -0.5}}, "'x2' the weight -0.5"),
        ({"weights": {"x1": np.nan}}, "'x1' the weight nan"),
        ({"weights": [1]}, "one number for each"),
        ({"weights": {"y": 1}}, "unknown column 'y'"),
        ({"weights": {"x1": 1}, "groups": GROUPS}, "not a group"),
        ({"weights": {"x1": 1}, "benchmark": "x1"}, "no benchmark"),
        ({"groups": {"a": ["y"]}}, "group 'a' names the unknown column 'y'"),
        ({"groups": {"a": []}}, "no columns"),
        ({"groups": {"overall": ["x1"]}}, "cannot be named"),
        ({"groups": GROUPS, "min_weight": 0.6}, "sub-index 'left'.*past 1"),
        ({"groups": GROUPS, "resamples": np.ones((2, 48))}, "resamples cannot"),
        ({"group_weights": {"a": [1]}}, "No groups"),
        ({"order": 1.5}, "order must be an integer"),
        ({"direction": "up"}, "direction='up'"),
        ({"block_size": 49}, "longer than the sample"),
        ({"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_options(panel, options, message):
    with pytest.raises(InputError, match=message):
        risk_index(panel, **options)


def test_no_complete_row(panel):
    with pytest.raises(InputError, match=r"None of the 48 rows .* x3 \(48\)"):
        risk_index(panel.assign(x3=np.nan))
