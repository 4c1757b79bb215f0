"""Timing a call, for the benchmarks and the scripts beside them."""

import statistics
import time


def timed(job):
    """What `job` returns, and the seconds it takes."""
    started = time.perf_counter()
    return job(), time.perf_counter() - started


def seconds(job, rounds=5, patience=2.0):
    """The median time of `job`, repeated only while that is cheap."""
    times = []
    while len(times) < rounds and sum(times) < patience:
        times.append(timed(job)[1])
    return statistics.median(times)
