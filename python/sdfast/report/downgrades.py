"""The probability of a downgrade over time: the political risk of González and Mínguez (2005)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sdfast._checks import listing
from sdfast.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from sdfast.probit import ProbitFit

_MOST_LINES = 5


def plot_downgrades(
    fit: ProbitFit | pd.Series, *, entities: Iterable[Any] | None = None, ax: Axes | None = None
) -> Figure:
    """Plot the probability of a downgrade for some entities, over the spread of all of them.

    Parameters
    ----------
    fit : ProbitFit or Series
        A fit, or the result of its `downgrade_probability`.
    entities : iterable, optional
        Those to draw. By default, the five with the highest mean probability.
    ax : Axes, optional

    Examples
    --------
    >>> from sdfast.probit import PanelOrderedProbit, simulate_ratings
    >>> data = simulate_ratings(10, 12, rho=0.7, seed=1)
    >>> fit = PanelOrderedProbit(data["rating"], data[["x1"]], ar1="common").fit()
    >>> plot_downgrades(fit, entities=["E01", "E02"]).axes[0].get_ylabel()
    'Probability of a downgrade'
    """
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    table = _by_period(fit)
    if entities is None:
        chosen = list(table.mean().nlargest(_MOST_LINES).index)
    else:
        single = isinstance(entities, str) or not isinstance(entities, Iterable)
        chosen = [entities] if single else list(entities)
    if unknown := [repr(entity) for entity in chosen if entity not in table.columns]:
        raise InputError(
            f"entities names {listing(unknown)}, with no probability to plot. "
            f"Choose among: {listing(table.columns, 30)}."
        )
    if ax is None:
        ax = Figure(figsize=(8, 4.2), layout="constrained").add_subplot()

    periods = table.index
    times = (periods.to_timestamp() if isinstance(periods, pd.PeriodIndex) else periods).to_numpy()
    handles: list[Any] = []
    labels = [str(entity) for entity in chosen]
    for entity in chosen:
        handles += ax.plot(times, table[entity], ".-", linewidth=1.1, clip_on=False)
    if table.shape[1] > len(chosen):
        low, high = (table.quantile(share, axis=1) for share in (0.1, 0.9))
        handles += ax.plot(times, table.mean(axis=1), color="black", linewidth=2)
        handles.append(ax.fill_between(times, low, high, color="0.88", zorder=0))
        labels += [f"Mean of all {table.shape[1]:,}", "10th to 90th\npercentile"]
    legend = ax.legend(handles, labels, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    for text in legend.get_texts():
        text.set_parse_math(False)
    if times.dtype.kind in "iu":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_ylim(bottom=0)
    ax.set_ylabel("Probability of a downgrade")
    ax.set_title("Risk of a worse rating, given the earlier ones")
    ax.spines[["top", "right"]].set_visible(False)
    figure = ax.figure.figure
    assert isinstance(figure, Figure)
    return figure


def _by_period(fit: Any) -> pd.DataFrame:
    """Periods by entities."""
    from sdfast.io import parse_periods
    from sdfast.probit import ProbitFit

    series = fit.downgrade_probability() if isinstance(fit, ProbitFit) else fit
    if not isinstance(series, pd.Series) or series.index.nlevels != 2 or not series.index.is_unique:
        raise InputError("plot_downgrades takes a ProbitFit or its downgrade_probability().")
    if series.isna().all():
        raise InputError("No entity has two periods, so there is no downgrade to plot.")
    table = series.dropna().unstack(0)
    if not isinstance(table.index, pd.PeriodIndex):
        table.index = parse_periods(table.index)
    return table.sort_index().astype(np.float64)
