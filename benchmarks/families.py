"""Simulated samples of any size."""

import numpy as np


def flat(rows: int, columns: int) -> np.ndarray:
    """Correlated columns with one law, so that none leads: the hard case."""
    rng = np.random.default_rng([rows, columns])
    return rng.normal(size=(rows, 1)) + rng.normal(size=(rows, columns))


def leading(rows: int, columns: int) -> np.ndarray:
    """The same with means spread over two standard deviations, as in normalised real data."""
    return flat(rows, columns) + np.linspace(0, 2 * np.sqrt(2), columns)
