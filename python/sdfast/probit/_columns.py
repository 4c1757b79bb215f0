"""Outcomes, regressors and groups as the user gives them, turned into plain arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sdfast.errors import InputError
from sdfast.probit._rows import name_rows


def as_outcome(y: Any) -> pd.Series:
    """`y` as a Series."""
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        return y.iloc[:, 0]
    if isinstance(y, pd.Series):
        return y
    if isinstance(y, np.ndarray) and y.ndim == 2 and y.shape[1] == 1:
        y = y[:, 0]
    if not isinstance(y, (list, tuple)) and np.ndim(y) != 1:
        raise InputError("y must be one column of outcomes: a Series, a list or a 1-D array.")
    return pd.Series(y)


def as_frame(X: Any, rows: int = 0) -> pd.DataFrame:
    """`X` as a DataFrame. None stands for `rows` rows of no regressors."""
    if isinstance(X, pd.DataFrame):
        return X
    if isinstance(X, pd.Series):
        return X.to_frame("x1" if X.name is None else X.name)
    try:
        values = np.empty((rows, 0)) if X is None else np.asarray(X, dtype=float)
    except (TypeError, ValueError):
        raise InputError("X must be a DataFrame or a rectangular array of numbers.") from None
    if values.ndim not in (1, 2):
        raise InputError(f"X must have rows and columns, but its shape is {values.shape}.")
    values = values[:, None] if values.ndim == 1 else values
    return pd.DataFrame(values, columns=[f"x{j + 1}" for j in range(values.shape[1])])


def align(y: Any, X: Any) -> tuple[pd.Series, pd.DataFrame]:
    """The outcome and regressors on one index: by label if both have labels, else by position."""
    outcome = as_outcome(y)
    frame = as_frame(X, len(outcome))
    if len(frame) != len(outcome):
        raise InputError(f"y has {len(outcome):,} rows but X has {len(frame):,}.")
    if not isinstance(X, (pd.Series, pd.DataFrame)):
        return outcome, frame.set_axis(outcome.index)
    if not isinstance(y, (pd.Series, pd.DataFrame)):
        return outcome.set_axis(frame.index), frame
    return outcome, match_rows("X", frame, outcome.index)


def match_rows(name: str, data: Any, index: pd.Index) -> Any:
    """`data` with its rows in the order of `index`, all of which it must have."""
    if data.index.equals(index):
        return data
    if data.index.nlevels != index.nlevels or not data.index.is_unique:
        raise InputError(f"{name} and y must have the same index.")
    places = data.index.get_indexer(index)
    if (places < 0).any():
        raise InputError(f"{name} lacks {name_rows(index, places < 0)} that y has.")
    return data.iloc[places]


def as_numbers(frame: pd.DataFrame) -> np.ndarray:
    """A copy of the columns as floats, with NaN where a value is missing."""
    for at, (name, dtype) in enumerate(zip(frame.columns, frame.dtypes, strict=True)):
        if dtype.kind in "biuf":
            continue
        present = frame.iloc[:, at].dropna()
        if dtype != np.dtype(object) or present.infer_objects().dtype.kind not in "biuf":
            example = f", such as {present.iloc[0]!r}" if len(present) else ""
            raise InputError(
                f"The column {name!r} holds {dtype} values{example}, not numbers. "
                "Convert it, or turn its categories into dummies."
            )
        frame = frame.where(frame.notna(), np.nan)
    values = np.array(frame.to_numpy(float, na_value=np.nan), order="F")
    infinite = np.isinf(values)
    if infinite.any():
        at = int(infinite.any(axis=0).argmax())
        rows = name_rows(frame.index, infinite[:, at])
        raise InputError(f"The column {frame.columns[at]!r} is infinite in {rows}.")
    return values


def row_groups(groups: Any, index: pd.Index) -> np.ndarray:
    """Each row's group, from labels given by row or by entity."""
    entities = index.get_level_values(0)
    if isinstance(groups, Mapping):
        groups = pd.Series(dict(groups), dtype=object)
    if isinstance(groups, pd.DataFrame) and groups.shape[1] == 1:
        groups = groups.iloc[:, 0]
    if not isinstance(groups, pd.Series):
        labels = np.asarray(groups, dtype=object)
        if labels.shape != (len(index),):
            raise InputError(
                f"groups must give a label for each of the {len(index):,} rows, or be a mapping "
                "from each entity to its group."
            )
        return labels
    if groups.index.nlevels > 1 or groups.index.equals(index):
        return match_rows("groups", groups, index).to_numpy(object)
    if not groups.index.is_unique:
        raise InputError("groups names an entity twice. Give each entity one group.")
    return groups.reindex(entities).to_numpy(object)
