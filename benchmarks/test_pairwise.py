"""The pairwise test against PySDTest, with one thread on each side."""

import numpy as np
import pytest

from sdfast import pairwise_test

pysdtest = pytest.importorskip("pysdtest", reason="PySDTest is in the bench extra")

GRID = 100


@pytest.fixture(scope="module")
def samples():
    rng = np.random.default_rng(1)
    return rng.normal(0.02, 1.1, 1000), rng.normal(0, 1, 1000)


def assert_close(ours, theirs):
    """The grid misses a little of the supremum, and the two draw different resamples."""
    assert 0.85 * ours.statistic <= theirs.result["test_stat"] <= ours.statistic * (1 + 1e-9)
    assert ours.pvalue == pytest.approx(theirs.result["p_val"], abs=0.12)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_bootstrap(samples, order, compare):
    np.random.seed(1)  # PySDTest draws from the global generator.
    theirs = pysdtest.test_sd(*samples, GRID, order, "bootstrap", nboot=200, quiet=True)
    ours = compare(
        job=f"Pairwise test, order {order}, 1,000 rows a sample, 200 replications",
        baseline=f"PySDTest on {GRID} grid points",
        target=50,
        ours=lambda: pairwise_test(*samples, order=order, replications=200, seed=1, n_jobs=1),
        theirs=theirs.testing,
    )
    assert_close(ours, theirs)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_subsampling(samples, order, compare):
    theirs = pysdtest.test_sd(*samples, GRID, order, "subsampling", b1=100, b2=100, quiet=True)
    options = {"order": order, "method": "subsampling", "subsample_size": 100, "n_jobs": 1}
    ours = compare(
        job=f"Pairwise test, order {order}, 1,000 rows a sample, 901 subsamples of 100",
        baseline=f"PySDTest on {GRID} grid points",
        target=50,
        ours=lambda: pairwise_test(*samples, **options),
        theirs=theirs.testing,
    )
    assert_close(ours, theirs)
