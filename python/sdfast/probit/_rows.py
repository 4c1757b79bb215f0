"""Which entity and period each row belongs to, and how to name rows in a message."""

from typing import Any

import numpy as np
import pandas as pd

from sdfast._checks import listing, warn
from sdfast.errors import InputError

SET_INDEX = "Give the data an (entity, time) index, as with frame.set_index(['country', 'year'])."
UNEVEN_DATES = (
    "The dates are not evenly spaced, so each distinct date counts as one period. "
    "For other gaps, use years, quarters, months or a counter as the time index."
)


def name_rows(index: pd.Index, chosen: np.ndarray) -> str:
    """Count the rows in the mask `chosen`, and name the first few."""
    count = int(chosen.sum())
    labels = [_label(label) for label in index[chosen][:5]]
    rest = ", ..." if count > len(labels) else ""
    return f"{count:,} row{'s' * (count != 1)} ({listing(labels)}{rest})"


def _label(label: Any) -> str:
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def entity_numbers(index: pd.Index) -> tuple[np.ndarray, pd.Index] | None:
    """Each row's entity as a number, and the entities' labels, in sorted order.

    A single level counts as the entity if it has a name and repeats its labels.
    """
    if index.nlevels > 2:
        raise InputError(f"The index has {index.nlevels} levels. {SET_INDEX}")
    if isinstance(index, pd.MultiIndex):
        codes, labels = np.asarray(index.codes[0]), index.levels[0]
    elif index.name is None or index.is_unique:
        return None
    else:
        codes, labels = pd.factorize(index)
    if (codes < 0).any():
        raise InputError(f"The entity is missing in {name_rows(index, codes < 0)}.")
    used = np.flatnonzero(np.bincount(codes, minlength=len(labels)))
    if not labels.is_monotonic_increasing:
        used = used[labels[used].astype(str).argsort()]
    numbers = np.zeros(len(labels), dtype=np.int64)
    numbers[used] = np.arange(len(used))
    return numbers[codes], labels[used]


def period_numbers(index: pd.Index) -> tuple[np.ndarray, bool]:
    """Each row's period on a scale where the next period is one more, and whether that is sure."""
    if not isinstance(index, pd.MultiIndex) or index.nlevels != 2:
        raise InputError(f"The rows have no periods. {SET_INDEX}")
    codes, labels = np.asarray(index.codes[1]), index.levels[1]
    if (codes < 0).any():
        raise InputError(f"The period is missing in {name_rows(index, codes < 0)}.")
    # Larger integers may be months or dates, such as 201203.
    if labels.dtype.kind in "iu" and labels.to_numpy().max(initial=0) < 10_000:
        return labels.to_numpy(np.int64)[codes], True
    used, codes = np.unique(codes, return_inverse=True)
    labels = labels[used]
    if not isinstance(labels, pd.PeriodIndex):
        from sdfast.io import parse_periods

        labels = parse_periods(labels)
    if isinstance(labels, pd.PeriodIndex):
        return labels.asi8[codes] // labels.freq.n, True
    if not isinstance(labels, pd.DatetimeIndex):
        return labels.to_numpy(np.int64)[codes], True
    dates, ranks = np.unique(labels.asi8, return_inverse=True)
    if len(dates) < 3:
        return ranks[codes], True
    # Months and years differ a little in length, so near multiples of the shortest step count.
    spacing = np.diff(dates)
    steps = spacing / spacing[spacing < 1.15 * spacing.min()].mean()
    if np.abs(steps - steps.round()).max() > 0.15:
        return ranks[codes], False
    return np.append(0, steps.round().cumsum()).astype(np.int64)[ranks][codes], True


def panel_keys(name: str, data: Any) -> pd.MultiIndex:
    """The (entity number, period number) of each row of a Series or DataFrame."""
    if not isinstance(data, (pd.Series, pd.DataFrame)) or data.index.nlevels != 2:
        raise InputError(f"{name} must be a pandas Series or DataFrame of a panel. {SET_INDEX}")
    entities = entity_numbers(data.index)
    assert entities is not None
    periods, sure = period_numbers(data.index)
    if not sure:
        warn(UNEVEN_DATES)
    keys = pd.MultiIndex.from_arrays([entities[0], periods])
    if not keys.is_unique:
        raise InputError(repeated_rows(data.index, keys.duplicated()) + " Keep one row for each.")
    return keys


def repeated_rows(index: pd.Index, repeated: np.ndarray) -> str:
    """The message for rows that share an entity and a period."""
    return f"An entity and period are repeated in {name_rows(index, repeated)}."
