"""Order 1 on the solved instances, against highspy, with one thread on each side."""

from functools import cache

import numpy as np
import pytest

from benchmarks.baselines.first_order import papers_milp, tight_milp
from sdfast import dominating_weights, sde_test

SOLVED = ["euro_external2", "euro_fiscal2", "euro5", "governance6", "emerging9", "hdi3"]


@pytest.fixture(scope="module")
def paper(instance):
    return cache(lambda name: papers_milp(instance(name).to_numpy()))


@pytest.mark.parametrize(
    ("name", "target"), [("euro_external2", 500), ("euro5", 2000), ("emerging9", 1000)]
)
def test_statistic(instance, paper, compare, name, target):
    data = instance(name)
    test = compare(
        job=f"Statistic, `{name}`",
        baseline="the paper's MILP",
        target=target,
        ours=lambda: sde_test(data, replications=0, n_jobs=1),
        theirs=paper(name).seconds,
    )
    assert test.exact
    # The paper's programme may count a tied row on both sides, which can only add to its gap.
    assert 0 <= paper(name).found - round(test.statistic * np.sqrt(len(data))) <= data.shape[1]


@pytest.mark.parametrize(
    ("name", "sampled", "target"),
    [
        ("euro5", None, 300),
        ("emerging9", None, 300),
        ("governance6", 30, 2000),
        ("hdi3", 15, 10_000),
    ],
)
def test_all_levels(instance, compare, name, sampled, target):
    data = instance(name)
    size = len(data)
    chosen = ((np.arange(sampled or size) + 0.5) * size / (sampled or size)).astype(int)
    levels = np.sort(data.mean(axis=1))[chosen]
    solves = [tight_milp(data.to_numpy(), level) for level in levels]
    found = compare(
        job=f"All levels, `{name}`",
        baseline="a tight MILP a level" + (f", scaled from {sampled} levels" if sampled else ""),
        target=target,
        ours=lambda: dominating_weights(data, n_jobs=1),
        theirs=size * np.mean([solve.seconds for solve in solves]),
    )
    assert found.exact
    for solve, share in zip(solves, found.levels["cdf"][chosen], strict=True):
        assert round(share * size) <= solve.found and abs(round(share * size) - solve.bound) <= 1


@pytest.mark.parametrize("replications", [1000, 10_000])
@pytest.mark.parametrize("name", SOLVED)
def test_replications(instance, paper, compare, name, replications):
    data = instance(name)
    test = compare(
        job=f"Statistic and {replications:,} replications, `{name}`",
        baseline="one solve of the paper's MILP on `euro5`",
        target=1,
        ours=lambda: sde_test(data, replications=replications, seed=1, n_jobs=1),
        theirs=paper("euro5").seconds,
    )
    assert test.exact
