"""Running many independent re-estimations of one index."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, TypeVar

from sdfast.errors import NotProvedWarning

Outcome = TypeVar("Outcome")

# Worker processes take about this long to start, so shorter work stays in this one.
_WORKER_START_SECONDS = 3.0
# The length of the work is judged from the refits done in this time.
_TRIAL_SECONDS = 0.3


def run_refits(
    refit: Callable[[Any], Outcome],
    jobs: Iterable[Any],
    total: int,
    *,
    label: str,
    n_jobs: int,
    progress: bool | None,
) -> list[Outcome]:
    """`refit` of each job, in order. The caller reports on unproved refits, once for all."""
    from tqdm.auto import tqdm

    hidden = None if progress is None else not progress
    outcomes = _outcomes(refit, iter(jobs), total, n_jobs)
    bar = tqdm(outcomes, label, total, leave=False, disable=hidden, delay=0 if progress else 1)
    return list(bar)


def _outcomes(
    refit: Callable[[Any], Outcome], jobs: Iterator[Any], total: int, n_jobs: int
) -> Iterator[Outcome]:
    from joblib import Parallel, delayed

    started = time.monotonic()
    for done, job in enumerate(jobs):
        spent = time.monotonic() - started
        ahead = spent / done * (total - done) if done and spent > _TRIAL_SECONDS else 0
        if n_jobs != 1 and ahead > _WORKER_START_SECONDS:
            rest = (delayed(_quietly)(refit, later) for later in chain([job], jobs))
            yield from Parallel(n_jobs=n_jobs, return_as="generator")(rest)
            return
        yield _quietly(refit, job)


def _quietly(refit: Callable[[Any], Outcome], job: Any) -> Outcome:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotProvedWarning)
        return refit(job)
