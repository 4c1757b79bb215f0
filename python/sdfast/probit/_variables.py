"""The variables of González and Mínguez (2005): wealth, ratings, growth rates and lags."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from sdfast._checks import check_integer, warn
from sdfast.errors import InputError
from sdfast.probit._columns import as_frame, as_numbers
from sdfast.probit._rows import name_rows, panel_keys


def net_wealth_change(saving: Any, depreciation: Any, capital_transfers: Any = 0) -> Any:
    """The change in a country's net wealth, equation (2.9).

    Parameters
    ----------
    saving, depreciation, capital_transfers : Series, array or number
        Gross saving, consumption of fixed capital, and net capital transfers received from
        abroad, in one unit. Series are matched by their index.

    Examples
    --------
    >>> net_wealth_change(120.0, 95.0, -30.0)
    -5.0
    """
    parts = {"saving": saving, "depreciation": depreciation, "capital_transfers": capital_transfers}
    for name, part in parts.items():
        if isinstance(part, pd.Series):
            parts[name] = _numbers(name, part)
        elif not isinstance(part, Real):
            try:
                parts[name] = np.asarray(part, dtype=float)
            except (TypeError, ValueError):
                raise InputError(f"{name} must hold numbers.") from None
    try:
        change = parts["saving"] - parts["depreciation"] + parts["capital_transfers"]
    except ValueError:
        raise InputError(f"{', '.join(parts)} must have the same rows.") from None
    return change.rename("wealth_change") if isinstance(change, pd.Series) else change


def rule_based_ratings(
    wealth_change: pd.Series, reserves: pd.Series, short_term_debt: pd.Series
) -> pd.Series:
    """Ratings from 0 (no risk) to 3 (repudiation), equations (2.10) to (2.12).

    A rating is 3 if the change in wealth is negative and below the last period's negative change,
    and 2 (renegotiation) for any other negative change. Otherwise it is 1 (transfer risk) if
    reserves are below short-term external debt, and else 0. It is missing where a value that the
    rule needs is missing.

    Parameters
    ----------
    wealth_change, reserves, short_term_debt : Series
        With an (entity, time) index. The result has the rows of the first.

    Examples
    --------
    >>> rows = pd.MultiIndex.from_product([["Peru"], range(1990, 1995)])
    >>> change = pd.Series([4, 2, -1, -3, -2], rows)
    >>> reserves, debt = pd.Series([9, 5, 5, 5, 5], rows), pd.Series(7, rows)
    >>> rule_based_ratings(change, reserves, debt).tolist()
    [0, 1, 2, 3, 2]
    """
    keys = panel_keys("wealth_change", wealth_change)
    change = _numbers("wealth_change", wealth_change).to_numpy()
    stocks = []
    for name, series in (("reserves", reserves), ("short_term_debt", short_term_debt)):
        panel_keys(name, series)
        stocks.append(_numbers(name, series).reindex(wealth_change.index).to_numpy())
    held, owed = stocks
    before = _shift(change, keys, 1)
    falling = change < 0
    rating = np.where(falling, 2 + ((change < before) & (before < 0)), held < owed)
    unknown = np.isnan(change) | np.isnan(np.where(falling, before, held - owed))
    if (lopsided := ~unknown & np.isnan(held - owed)).any():
        warn(
            f"Reserves or debt are missing in {name_rows(wealth_change.index, lopsided)} rated 2 "
            "or 3. Such rows get a rating only in bad periods, which would bias a fit."
        )
    return pd.Series(rating, wealth_change.index, dtype="Int64", name="rating").mask(unknown)


def growth_rates(data: Any) -> Any:
    """The change since the period before, as a fraction of that period's absolute value.

    The sign is thus the direction of the change, also for a flow that can be negative. The rate is
    missing in an entity's first period, after a gap, and (with a warning) after a value of 0.

    Examples
    --------
    >>> rows = pd.MultiIndex.from_product([["Peru"], [1990, 1991, 1993, 1994]])
    >>> growth_rates(pd.Series([100, 110, 120, 90], rows)).tolist()
    [nan, 0.1, nan, -0.25]
    """
    keys, frame = panel_keys("data", data), as_frame(data)
    values = as_numbers(frame)
    before = _shift(values, keys, 1)
    for name, zero in zip(frame.columns, ((before == 0) & ~np.isnan(values)).T, strict=True):
        if zero.any():
            warn(f"{name!r} has no growth rate in {name_rows(frame.index, zero)}: it was 0 before.")
    rates = (values - before) / np.where(before == 0, np.nan, np.abs(before))
    if isinstance(data, pd.Series):
        return pd.Series(rates[:, 0], data.index, name=data.name)
    return pd.DataFrame(rates, frame.index, frame.columns)


def lagged(data: Any, *, lags: int | Iterable[int] = (1, 2)) -> pd.DataFrame:
    """Each column's value some periods earlier in the same entity, as `name_lag1` and so on.

    A value is missing where that period is absent. Lag 0 is the column itself, under its own name.

    Examples
    --------
    >>> rows = pd.MultiIndex.from_product([["Peru"], [1990, 1991, 1993]])
    >>> lagged(pd.Series([1, 2, 3], rows, name="debt")).to_dict("list")
    {'debt_lag1': [nan, 1.0, nan], 'debt_lag2': [nan, nan, 2.0]}
    """
    listed = list(lags) if isinstance(lags, Iterable) else [lags]
    distances = list(dict.fromkeys(check_integer("Each lag", lag, 0, 10**6) for lag in listed))
    if not distances:
        raise InputError("lags is empty. Give 0 for the columns as they are.")
    keys, frame = panel_keys("data", data), as_frame(data)
    values = as_numbers(frame)
    shifted = np.stack([_shift(values, keys, lag) for lag in distances], axis=2)
    names = [f"{name}_lag{lag}" if lag else name for name in frame.columns for lag in distances]
    return pd.DataFrame(shifted.reshape(len(frame), len(names)), frame.index, names)


def warm_up_rows(data: pd.DataFrame, periods: int) -> np.ndarray:
    """The incomplete rows in each entity's first `periods` periods, which lags must cost."""
    keys = panel_keys("data", data)
    times = pd.Series(keys.get_level_values(1))
    age = times - times.groupby(keys.get_level_values(0)).transform("min")
    return (age < periods).to_numpy() & data.isna().any(axis=1).to_numpy()


def _numbers(name: str, series: Any) -> pd.Series:
    if not isinstance(series, pd.Series):
        raise InputError(f"{name} must be one column, as a Series.")
    return pd.Series(as_numbers(series.to_frame(series.name or name))[:, 0], series.index)


def _shift(values: np.ndarray, keys: pd.MultiIndex, lag: int) -> np.ndarray:
    earlier = pd.MultiIndex.from_arrays([keys.get_level_values(0), keys.get_level_values(1) - lag])
    places = keys.get_indexer(earlier)
    shifted = values[places]
    shifted[places < 0] = np.nan
    return shifted
