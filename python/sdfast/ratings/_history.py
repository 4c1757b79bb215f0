"""Rating actions as a panel of the ratings in force at the end of each period."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from sdfast._checks import check_choice
from sdfast.errors import InputError
from sdfast.ratings._actions import read_actions, settle
from sdfast.ratings._panel import RatingPanel, agency_keys, rated_rows
from sdfast.ratings._periods import FREQUENCIES, frequency_of, to_frequency, window
from sdfast.ratings._scales import AGENCY_NAMES


def rating_history(
    actions: pd.DataFrame,
    *,
    entity: str | None = None,
    agency: str | None = None,
    rating: str | None = None,
    outlook: str | None = None,
    time: str | None = None,
    agencies: str | Iterable[str] | None = None,
    frequency: str | None = None,
    start: Any = None,
    end: Any = None,
    dayfirst: bool | None = None,
    errors: str = "raise",
) -> RatingPanel:
    """The rating in force at the end of each period, from dated actions in any order.

    A rating holds until the same agency's next action, and a missing one (`NR`, `WR`, `N/A` or
    an empty cell) ends it. No value depends on a later action.

    Parameters
    ----------
    actions : DataFrame
        A row for each action.
    entity, agency, rating, outlook, time : str, optional
        The columns, where their names are unusual. The outlook is optional. If all actions are
        one agency's, `agency` may be its name.
    agencies : list of str, optional
        Use only these agencies' rows.
    frequency : {"monthly", "quarterly", "annual"}, optional
        Monthly by default, unless the actions are dated by quarter or year.
    start, end : optional
        Such as 2002 or "2006-06"; by default the first and last action. Earlier actions still
        count, and later ones never do.
    dayfirst : bool, optional
        How to read 01/02/2012, where no other date settles it.
    errors : {"raise", "skip"}
        List bad rows in an error, or skip them with a warning and keep them in `skipped`.

    Examples
    --------
    >>> actions = pd.DataFrame(
    ...     {"country": "Chile", "rating": ["A-", "A"], "date": ["2003-12-31", "2004-02-01"]}
    ... )
    >>> rating_history(actions, agency="S&P").notches["sp"].tolist()
    [7.0, 7.0, 6.0]
    """
    check_choice("errors", errors, ("raise", "skip"))
    if frequency is not None:
        check_choice("frequency", frequency, FREQUENCIES)
    first, last = window(start, end)
    if not isinstance(actions, pd.DataFrame) or actions.empty or actions.columns.has_duplicates:
        raise InputError(
            "actions must be a DataFrame with rows, and a name of its own for each column."
        )
    if actions.index.names == [None]:
        actions = actions.rename_axis("row")
    columns = {
        "entity": entity,
        "agency": agency,
        "rating": rating,
        "outlook": outlook,
        "time": time,
    }
    good, skipped = read_actions(actions, columns, agency_keys(agencies), dayfirst, errors)
    if last is not None:
        good = good[good["period"].dt.end_time <= last]
    if good.empty:
        raise InputError("there is no usable action" + ("." if last is None else f" up to {end}."))
    settled, conflicts = settle(good)

    dated = pd.PeriodIndex(settled["period"])
    if frequency is None:
        frequency = frequency_of("the actions", dated).replace("daily", "monthly")
    # An action dated by its year alone is known only at the end of that year.
    periods = dated.asfreq(FREQUENCIES[frequency], how="end")
    calendar = pd.period_range(periods.min(), last or periods.max(), freq=FREQUENCIES[frequency])
    if first is not None:
        calendar = calendar[calendar.end_time >= first]
        if calendar.empty:
            raise InputError(
                f"start ({start}) comes after the last action ({dated.max()}). Give an end to "
                "carry the ratings further."
            )

    owners, entities = pd.factorize(settled["entity"], sort=True)
    agency_codes = pd.Index(list(AGENCY_NAMES)).get_indexer(settled["agency"])
    steps = np.maximum(periods.asi8 - calendar[0].ordinal, 0)
    # Each series' actions are numbered in order of time, so the one in force is the highest so far.
    latest = np.full((len(entities), len(calendar), len(AGENCY_NAMES)), -1)
    np.maximum.at(latest, (owners, steps, agency_codes), np.arange(len(settled)))
    in_force = np.maximum.accumulate(latest, axis=1).reshape(-1, len(AGENCY_NAMES))

    times = to_frequency("the actions", calendar, frequency)
    index = pd.MultiIndex.from_product([entities, times], names=["entity", "time"])
    notches, scores = (
        pd.DataFrame(np.append(settled[field], np.nan)[in_force], index, list(AGENCY_NAMES))
        for field in ("notch", "risk_score")
    )
    return rated_rows(notches, scores, skipped, conflicts)
