import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.stattools import adfuller

from sdfast import DataWarning
from sdfast.datasets import simulate_panel
from sdfast.index import adf_tests, describe


def test_describe_skips_missing_values():
    table = describe(pd.DataFrame({"a": [1, 2, 6, None]}))
    assert table.loc["a"].tolist() == pytest.approx([3, 3, 2, 7**0.5, 1, 6])


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_adf_agrees_with_statsmodels_under_each_criterion():
    distinct = 0
    for seed in range(12):
        noise = np.random.default_rng(seed).standard_normal(200)
        series = lfilter([1, 0.7], [1, -0.9], noise)
        ours = adf_tests(pd.DataFrame({"y": 1e9 * series})).loc["y"]
        store = adfuller(series, maxlag=10, autolag="AIC", regresults=True)[3]
        fits = list(store.autolag_results.values())
        for criterion, name in [("SBIC", "bic"), ("AIC", "aic"), ("HQIC", "hqic")]:
            lags = int(np.argmin([fit.info_criteria(name) for fit in fits]))
            statistic, pvalue, _, nobs, critical = adfuller(series, maxlag=lags, autolag=None)[:5]
            expected = [statistic, pvalue, lags, nobs, critical["1%"], critical["5%"]]
            assert ours.loc[criterion].tolist() == pytest.approx(expected)
        distinct += ours["lags"].nunique() == 3
    assert distinct, "no series told the three criteria apart"


def test_adf_stacks_by_entity_and_time_whatever_the_row_order():
    panel = simulate_panel(countries=3, periods=30, indicators=1, seed=1)
    shuffled = panel.sample(frac=1, random_state=0)
    assert adf_tests(shuffled).equals(adf_tests(panel.reset_index(drop=True)))
    one = adf_tests(shuffled, by_entity=True).xs("C02", level="entity")
    assert one.equals(adf_tests(panel.loc["C02"]))


def test_adf_leaves_out_what_it_cannot_test():
    frame = pd.DataFrame(
        {"flat": 1.0, "trend": np.arange(30.0), "short": pd.Series([1.0, 3, 2])}, range(30)
    )
    with pytest.warns(DataWarning, match="No ADF test for flat, trend, short"):
        assert adf_tests(frame).empty
