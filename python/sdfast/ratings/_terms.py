"""Regression terms, such as `log(lag(gdp, 2))`, worked out on a panel."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sdfast._checks import check_columns, listing, warn
from sdfast.errors import InputError

_LOG = re.compile(r"log\s*\((.+)\)")
_LAG = re.compile(r"lag\s*\((.+?)(?:,\s*([+-]?\d{1,6})\s*)?\)")


def build_sample(
    panel: pd.DataFrame, terms: Sequence[str], wanted: np.ndarray, nonpositive: str
) -> pd.DataFrame:
    """The `wanted` rows on which every term has a value. Lags may reach into the other rows."""
    evaluated = {term: _evaluate(panel, term) for term in terms}
    values = pd.DataFrame({term: pair[0] for term, pair in evaluated.items()}, panel.index)[wanted]
    no_log = pd.DataFrame({term: pair[1] for term, pair in evaluated.items()}, panel.index)[wanted]
    missing = values.isna() & ~no_log
    complete = ~missing.any(axis=1)
    gaps = listing(f"{term} ({count:,})" for term, count in missing.sum().items() if count)
    if not complete.any():
        raise InputError(f"no row has a value for every term. Values are missing in {gaps}.")
    if gaps:
        warn(
            f"the regression of {terms[0]} leaves out {(~complete).sum():,} of {len(values):,} "
            f"rows, for missing values in {gaps}."
        )
    for term in terms:
        rows = values.index[no_log[term] & complete]
        if len(rows):
            _report_log(term, rows, nonpositive)
    return values.dropna()


def _report_log(term: str, rows: pd.MultiIndex, nonpositive: str) -> None:
    where = listing((f"{entity} {time}" for entity, time in rows), 5)
    message = f"{term} takes the log of zero or less in {len(rows):,} of the rows: {where}."
    if nonpositive == "drop":
        warn(f"{message} They are left out.")
        return
    if "riel" in term.lower():
        message += (
            " RIEL is zero where the default rate is, as for sovereigns rated A or better."
            " RIEL II and the average of RIEL I and II draw on corporate defaults too."
        )
    raise InputError(
        f"{message} Use another measure, or leave those rows out with nonpositive='drop' "
        "(--drop-nonpositive)."
    )


def _evaluate(panel: pd.DataFrame, term: str) -> tuple[np.ndarray, np.ndarray]:
    """The term's values, and the rows that have none because a log does not exist."""
    if term not in panel.columns:
        term = term.strip()
    if term not in panel.columns:
        if found := _LOG.fullmatch(term):
            values, no_log = _evaluate(panel, found[1])
            return np.log(np.where(values > 0, values, np.nan)), no_log | (values <= 0)
        if found := _LAG.fullmatch(term):
            values, no_log = _evaluate(panel, found[1])
            rows = _earlier_rows(panel.index, term, int(found[2] or 1))
            return np.where(rows >= 0, values[rows], np.nan), (rows >= 0) & no_log[rows]
    check_columns("the regression", [term], panel.columns)
    column = panel[term]
    if not pd.api.types.is_numeric_dtype(column):
        raise InputError(f"the column {term!r} must be one column of numbers.")
    values = column.to_numpy(dtype=float, na_value=np.nan)
    if np.isinf(values).any():
        entity, time = panel.index[np.isinf(values).argmax()]
        raise InputError(f"the column {term!r} is infinite, first for {entity} in {time}.")
    return values, np.zeros(len(values), dtype=bool)


def _earlier_rows(index: pd.MultiIndex, term: str, periods: int) -> Any:
    """For each row, the same entity's row so many periods before, or -1."""
    if periods < 1:
        raise InputError(f"{term} must lag by 1 period or more.")
    times = index.get_level_values(1)
    if not isinstance(times, pd.PeriodIndex) and not pd.api.types.is_integer_dtype(times):
        raise InputError(
            f"{term} needs times that are integers or pandas Periods, to know which period comes "
            "before. Convert dates with to_period."
        )
    return index.get_indexer(
        pd.MultiIndex.from_arrays([index.get_level_values(0), times - periods])
    )
