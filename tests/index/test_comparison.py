import pandas as pd
import pytest

from sdfast import DataWarning, InputError, risk_index
from sdfast.index import compare

CODES = ["EL", "UK", "DE", "FR"]
NAMES = ["Greece", "united kingdom", "DEU", "France"]


def panel(entities, periods, values):
    return pd.DataFrame({"x": values}, pd.MultiIndex.from_product([entities, periods]))


def index_of(period):
    return risk_index(panel(CODES, [period], [4, 3, 1, 2]), weights=[1])


def correlation(found):
    return found.pairwise["correlation"].item()


def test_countries_match_across_names_and_measures_can_be_reversed():
    rating = pd.Series([1, 10, 21, 20], NAMES, name="rating")
    assert correlation(compare(index_of(2012), rating)) == pytest.approx(-1)
    found = compare(index_of(2012), rating, lower_is_riskier="rating")
    assert correlation(found) == pytest.approx(1)
    assert found.rank_shifts()["value"].tolist() == [1, 10, 20, 21]


def test_a_move_within_a_tie_is_no_shift():
    shifts = compare(index_of(2012), pd.Series(["AAA", "AAA", "AAA", "BB"], NAMES)).rank_shifts()
    assert shifts["shift"].to_dict() == {"EL": 1, "UK": 0, "FR": -2, "DE": 0}


def test_a_finer_measure_gives_its_last_value_and_none_later():
    months = pd.PeriodIndex(["2012-01", "2012-11", "2013-01"], freq="M")
    spreads = panel(NAMES, months, [0, 9, 0, 1, 8, 1, 2, 6, 2, 3, 7, 3])
    assert compare(index_of(2012), spreads).measures["x"].tolist() == [9, 8, 6, 7]


def test_a_coarser_measure_that_looks_ahead_is_reported():
    spreads = panel(NAMES, [2012], [9, 8, 6, 7])
    assert correlation(compare(index_of(pd.Period("2012Q4")), spreads)) == pytest.approx(1)
    with pytest.warns(DataWarning, match="2012Q1, which ends earlier"):
        compare(index_of(pd.Period("2012Q1")), spreads)


def test_entities_without_a_value_are_listed():
    with pytest.warns(DataWarning, match="no value in 2012 for: FR"):
        found = compare(index_of(2012), pd.Series(["SD", "AA", "AAA"], NAMES[:3]))
    assert found.pairwise["nobs"].item() == 3


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        (panel(NAMES, [2010], range(4)), "none for 2012"),
        (pd.Series([1, 2], NAMES[:2]), "needs 3"),
        (pd.Series(["A", "B", "good", "C"], NAMES), "good"),
        (pd.Series(range(5), [*NAMES, "GRC"]), "Greece, GRC"),
        (pd.Series(range(4), NAMES, name="overall"), "name of an index"),
        ([1, 2, 3, 4], "DataFrame or a Series"),
    ],
)
def test_bad_measures(measures, message):
    with pytest.raises(InputError, match=message):
        compare(index_of(2012), measures)
