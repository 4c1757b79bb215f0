"""The panel ordered probit, on panels simulated at the type 6 estimates of González and Mínguez."""

import warnings

import numpy as np
import pytest
from statsmodels.miscmodels.ordinal_model import OrderedModel

from benchmarks.baselines import numpy_ghk
from benchmarks.timing import seconds
from sdfast.errors import ConvergenceWarning
from sdfast.probit import PanelOrderedProbit, select_model, simulate_ratings

SLOPES = [0.14, 0.01, -0.60, -0.07]


def simulated(entities=40, periods=19, slopes=SLOPES, lag=0):
    """The outcome, the regressors and five groups."""
    options = {"cuts": [-0.45, 2.31, 3.26], "sigma": [0.88] * 5, "rho": 0.68, "seed": 1}
    data = simulate_ratings(entities, periods, slopes=slopes, lag=lag, **options)
    return data["rating"], data.filter(regex="^x"), data["group"]


def type_6(y, X, **options):
    return PanelOrderedProbit(y, X, effects="common", ar1="common").fit(**options)


def test_type_1(compare):
    y, X, _ = simulated()

    def theirs():
        # Of statsmodels' Nelder-Mead, Newton, L-BFGS and BFGS, the last gets there soonest.
        return OrderedModel(y, X, distr="probit").fit(method="bfgs", disp=False)

    fit = compare(
        job="Probit type 1, 760 rows",
        baseline="statsmodels OrderedModel",
        target=10,
        ours=lambda: PanelOrderedProbit(y, X).fit(),
        theirs=theirs,
    )
    assert fit.llf == pytest.approx(theirs().llf, abs=1e-4)


def test_type_6(compare):
    y, X, _ = simulated()
    found = []
    panels = y.to_numpy().reshape(40, 19), X.to_numpy().reshape(40, 19, -1)
    fit = compare(
        job="Probit type 6, 40 × 19, one thread",
        baseline="numpy GHK, 500 draws, BFGS",
        target=100,
        ours=lambda: type_6(y, X, n_jobs=1),
        theirs=lambda: found.append(numpy_ghk.fit(*panels)),
    )
    params, llf = found[0]
    assert fit.converged and fit.llf == pytest.approx(llf, abs=3)
    assert (np.abs(fit.params - params) < 0.5 * fit.bse).all()


def test_selection(benchmark, record):
    y, X, groups = simulated(periods=21, slopes=SLOPES + [0] * 5, lag=1)
    # With eight countries to a group, some sigma is often at 0.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        chosen = benchmark.pedantic(lambda: select_model(y, X, groups=groups), rounds=1)
    assert len(chosen.candidates) == 18 and chosen.best().nobs == 760
    assert chosen.criteria["converged"].tolist() == [True] * 7
    taken = benchmark.stats.stats.median
    record(
        job="Probit selection, 7 types, 18 candidates",
        ours=taken,
        figure=f"{taken:.1f} s",
        target="under 60 s",
        met=taken < 60,
    )


@pytest.mark.parametrize(("larger", "shape"), [("countries", (400, 19)), ("periods", (40, 190))])
def test_ten_times_the_size(benchmark, record, larger, shape):
    small, large = simulated()[:2], simulated(*shape)[:2]
    base = seconds(lambda: type_6(*small, n_jobs=1), rounds=15)
    assert benchmark.pedantic(lambda: type_6(*large, n_jobs=1), rounds=5).converged
    taken = benchmark.stats.stats.median
    record(
        job=f"Probit type 6, ten times the {larger}",
        baseline="itself on 40 × 19",
        ours=taken,
        theirs=base,
        figure=f"{taken / base:.1f}× the time",
        target="linear: under 12×",
        met=taken / base < 12,
    )
