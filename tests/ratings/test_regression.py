import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sdfast import DataWarning, InputError
from sdfast.ratings import panel_regression, regression_table


def simulated(seed=0):
    """An unbalanced, shuffled panel with gaps, uneven noise and an entity seen once."""
    rng = np.random.default_rng(seed)
    index = pd.MultiIndex.from_product([list("abcdefghij"), range(2000, 2012)])
    effect = np.repeat(rng.normal(size=10), 12)
    panel = pd.DataFrame(rng.normal(size=(120, 4)) + effect[:, None], index, ["u", "v", "n1", "n2"])
    noise = rng.normal(size=120) * (0.2 + np.abs(panel["u"]) / 3)
    panel = panel.assign(y=np.exp(effect + panel["u"] - 0.5 * panel["v"] + noise), fixed=effect)
    return panel.iloc[:109].sample(frac=0.85, random_state=seed)


def dummy_regression(y, x, cov_type):
    """Least squares with a dummy for each entity, and textbook sandwich errors."""
    dummies = pd.get_dummies(y.index.get_level_values(0)).to_numpy(float)
    design = np.column_stack([x, dummies])
    (rows, size), clusters = design.shape, dummies.shape[1]
    bread = np.linalg.inv(design.T @ design)
    params = bread @ design.T @ y.to_numpy()
    resid = y.to_numpy() - design @ params
    scores = design * resid[:, None]
    sums = dummies.T @ scores
    meat = {
        "unadjusted": design.T @ design * (resid @ resid),
        "white": scores.T @ scores * rows,
        "clustered": sums.T @ sums * (rows - 1) * clusters / (clusters - 1),
    }[cov_type] / (rows - size)
    slopes = x.shape[1]
    bse = np.sqrt(np.diag(bread @ meat @ bread)[:slopes])
    freedom = clusters - 1 if cov_type == "clustered" else rows - size
    return {
        "params": params[:slopes],
        "effects": params[slopes:],
        "bse": bse,
        "pvalues": 2 * stats.t.sf(np.abs(params[:slopes] / bse), freedom),
        "rsquared_adj": 1 - resid @ resid / (rows - size) / y.var(),
        "resid": resid,
    }


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("cov_type", ["white", "clustered", "unadjusted"])
def test_it_equals_a_dummy_variable_regression(cov_type, seed):
    panel = simulated(seed)
    fit = panel_regression(panel, "log(y)", ["u", "v", "n1"], cov_type=cov_type)
    twin = dummy_regression(np.log(panel["y"]), panel[["u", "v", "n1"]], cov_type)
    for name, expected in twin.items():
        np.testing.assert_allclose(getattr(fit, name), expected, rtol=1e-8, atol=1e-12)


def test_units_do_not_matter():
    panel = simulated()
    plain = panel_regression(panel, "log(y)", ["u", "v"])
    scaled = panel_regression(
        panel.assign(u=panel["u"] * 1e15, v=panel["v"] / 1e6), "log(y)", ["u", "v"]
    )
    np.testing.assert_allclose(scaled.tvalues, plain.tvalues)


@pytest.mark.parametrize("as_time", [int, lambda year: pd.Period("2000Q1") + (year - 2000)])
def test_lags_stay_in_their_entity_and_respect_gaps(as_time):
    panel = simulated().rename(index=as_time, level=1)
    earlier = [panel["y"].get((entity, time - 2), np.nan) for entity, time in panel.index]
    by_hand = panel.assign(earlier=np.log(earlier)).dropna()
    with pytest.warns(DataWarning, match=f"leaves out {len(panel) - len(by_hand)} of"):
        fit = panel_regression(panel, "u", ["lag(log(y), 2)"])
    twin = dummy_regression(by_hand["u"], by_hand[["earlier"]], "white")
    np.testing.assert_allclose([fit.params, fit.bse], [twin["params"], twin["bse"]])


def test_lags_reach_before_the_start():
    index = pd.MultiIndex.from_product([["a", "b"], range(2000, 2006)])
    panel = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 2)), index, ["y", "x"])
    fit = panel_regression(panel, "y", "lag(x)", start=2001, end="2004")
    assert sorted(fit.resid.index.unique(1)) == [2001, 2002, 2003, 2004]


def test_general_to_specific():
    panel, terms, removed = simulated(), ["n1", "u", "n2", "v"], []
    fit = panel_regression(panel, "log(y)", terms, select=0.01)
    while (
        p := dummy_regression(np.log(panel["y"]), panel[terms], "white")["pvalues"]
    ).max() > 0.01:
        removed.append((terms.pop(p.argmax()), pytest.approx(p.max())))
    assert list(fit.removed.items()) == removed
    assert list(fit.params.index) == terms == ["u", "v"]
    kept = panel_regression(panel, "log(y)", ["n1", "u", "n2", "v"], select=0.01, keep="n2")
    assert list(kept.params.index) == ["u", "n2", "v"]


def test_selection_keeps_its_sample_and_may_remove_everything():
    panel = simulated()
    panel.iloc[:5, panel.columns.get_loc("n1")] = np.nan
    with pytest.warns(DataWarning, match=r"n1 \(5\)"):
        fit = panel_regression(panel, "n2", ["n1"], select=1e-6)
    assert fit.nobs == len(panel) - 5
    assert "No term is left" in fit.summary()
    assert json.loads(fit.to_json())["params"] == {}


def test_the_log_of_a_zero_riel():
    panel = simulated().sort_index().rename(columns={"y": "riel_i_bp"})
    panel.loc["b", "riel_i_bp"] = 0.0
    with pytest.raises(InputError, match=r"log of zero.*b 200.*rated A or better"):
        panel_regression(panel, "log(riel_i_bp)", "u")
    with pytest.warns(DataWarning, match="They are left out"):
        fit = panel_regression(panel, "log(riel_i_bp)", "u", nonpositive="drop")
    assert fit.nobs == len(panel.drop("b"))


@pytest.mark.parametrize(
    ("y", "x", "options", "message"),
    [
        ("y", ["u", "fixed"], {}, "fixed effects absorb fixed"),
        ("y", ["u", "v", "n1", "sum"], {}, "u, v, sum are collinear"),
        ("fixed", ["u"], {}, "nothing to explain"),
        ("y", ["log(uu)"], {}, "Did you mean 'u'"),
        ("y", ["lag(u, -1)"], {}, "1 period or more"),
        ("y", ["lag(u, 50)"], {}, "no row has a value"),
        ("y", ["text"], {}, "numbers"),
        ("y", ["endless"], {}, "infinite"),
        ("y", ["u", "u"], {}, "each named once"),
        ("y", [], {}, "one or more"),
        ("y", ["u"], {"select": 10}, "between 0 and 1"),
        ("y", ["u"], {"keep": ["v"]}, "keep names"),
        ("y", ["u"], {"start": 2011}, "too few"),
        ("y", ["u"], {"start": 2050}, "no period"),
    ],
)
def test_bad_models(y, x, options, message):
    panel = simulated().eval("sum = u + v + fixed").assign(text="a", endless=np.inf)
    with pytest.raises(InputError, match=message):
        panel_regression(panel, y, x, **options)


def test_the_table():
    panel = simulated()
    first = panel_regression(panel, "log(y)", ["u", "n1"])
    second = panel_regression(panel, "log(y)", ["v", "u"], cov_type="clustered")
    table = regression_table({"A": first, "B": second})
    assert list(table.index[:4]) == ["u", "n1", "v", "Adjusted R-squared"]
    assert table.loc["u", "A"] == f"{first.params['u']:#.3g}*** (0.000)"
    assert table.loc["n1", "B"] == ""
    assert list(table.loc["Errors"]) == ["White", "clustered"]
    assert regression_table([first], show="bse").iloc[0, 0].endswith(f"({first.bse['u']:#.3g})")
