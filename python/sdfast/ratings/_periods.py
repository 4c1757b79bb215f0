"""The time index of a panel: its checks, windows and changes of frequency."""

from typing import Any

import numpy as np
import pandas as pd

from sdfast._checks import listing
from sdfast.errors import InputError

# From coarse to fine.
FREQUENCIES = {"annual": "Y", "quarterly": "Q", "monthly": "M"}


def check_panel(name: str, panel: Any, *, timed: bool = False) -> None:
    """Refuse what is not a table with one row for each entity, or each entity and time."""
    if not isinstance(panel, pd.DataFrame) or panel.index.nlevels not in (
        (2,) if timed else (1, 2)
    ):
        index = "an (entity, time) index" + ("" if timed else ", or an index of entities")
        raise InputError(f"{name} must be a DataFrame with {index}, as sdfast.read_panel gives.")
    if panel.empty:
        raise InputError(f"there are no values in {name}.")
    if panel.index.to_frame().isna().any(axis=None):
        raise InputError(f"some rows of {name} have no entity or no time. Label or remove them.")
    for kind, labels in (("row", panel.index), ("column", panel.columns)):
        if labels.has_duplicates:
            repeated = listing(labels[labels.duplicated()].unique(), 5)
            raise InputError(f"there is more than one {kind} for {repeated} in {name}.")


def window(start: Any, end: Any) -> tuple[pd.Timestamp | None, pd.Timestamp | None]:
    """The first moment of `start` and the last of `end`."""
    first = None if start is None else _one_period("start", start).start_time
    last = None if end is None else _one_period("end", end).end_time
    if first is not None and last is not None and first > last:
        raise InputError(f"start ({start}) comes after end ({end}).")
    return first, last


def within_window(times: pd.Index, start: Any, end: Any) -> np.ndarray:
    """Which of `times` overlap the periods from `start` to `end`."""
    wanted = np.ones(len(times), dtype=bool)
    if start is None and end is None:
        return wanted
    if pd.api.types.is_integer_dtype(times) and all(
        isinstance(bound, (int, np.integer)) for bound in (start, end) if bound is not None
    ):
        # Counters are no dates, so compare them as they are.
        first, last, begins, ends = start, end, times, times
    else:
        periods = as_periods("the panel", times)
        (first, last), begins, ends = window(start, end), periods.start_time, periods.end_time
    if first is not None:
        wanted &= ends >= first
    if last is not None:
        wanted &= begins <= last
    if not wanted.any():
        raise InputError(
            f"no period lies between start and end. The data run from {times.min()} to "
            f"{times.max()}."
        )
    return wanted


def as_periods(name: str, times: pd.Index) -> pd.PeriodIndex:
    """Years, Periods or dates as Periods."""
    if isinstance(times, pd.PeriodIndex):
        return times
    if isinstance(times, pd.DatetimeIndex):
        return times.tz_localize(None).to_period("D")
    if pd.api.types.is_integer_dtype(times) and times.min() >= 1700 and times.max() <= 2200:
        return pd.PeriodIndex.from_ordinals(times.to_numpy(dtype="int64") - 1970, freq="Y")
    raise InputError(
        f"the times in {name} must be years, pandas Periods or dates, but begin with "
        f"{times[:1].tolist()[0]!r}. sdfast.io.parse_periods converts text."
    )


def frequency_of(name: str, times: pd.Index) -> str:
    """A key of FREQUENCIES, or "daily" for anything finer."""
    code = as_periods(name, times).freqstr[0]
    return next((word for word, letter in FREQUENCIES.items() if letter == code), "daily")


def to_frequency(name: str, times: pd.Index, frequency: str) -> pd.Index:
    """The period that holds each of `times`, labelled as panels are: a year is an integer."""
    periods = as_periods(name, times).asfreq(FREQUENCIES.get(frequency, "D"))
    if frequency == "daily":
        return periods.to_timestamp()
    return periods.year.astype("int64") if frequency == "annual" else periods


def _one_period(name: str, value: Any) -> pd.Period:
    try:
        period = value if isinstance(value, pd.Period) else pd.Period(str(value))
    except (ValueError, OverflowError):
        period = None
    iso_like = str(value)[:4].isdigit()  # 01/02/2006 could be either of two days
    if not isinstance(period, pd.Period) or not iso_like or not 1700 <= period.year <= 2200:
        raise InputError(
            f"{name} must look like 2006, 2006Q2, 2006-06 or 2006-06-30, not {value!r}."
        )
    return period
