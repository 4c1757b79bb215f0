"""Spreads against expected loss by rating: Graph 1 of Remolona, Scatigna and Wu."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sdfast.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from sdfast.ratings import RiskPremia

_BARS = {
    "riel_i_bp": ("RIEL I (sovereign default rates)", "#9ecae1"),
    "riel_ii_bp": ("RIEL II (corporate default rates)", "#3182bd"),
    "riel_bp": ("RIEL", "#3182bd"),
    "spread_bp": ("Spread", "#d95f02"),
}


def plot_spreads(premia: RiskPremia, *, scale: str = "category", ax: Axes | None = None) -> Figure:
    """Plot the mean spread beside the mean RIEL for each rating.

    Parameters
    ----------
    premia : RiskPremia
        From `sdfast.ratings.risk_premia`.
    scale : {"category", "letter", "notch"}
        How ratings are grouped, as in `RiskPremia.by_rating`.
    ax : Axes, optional

    Examples
    --------
    >>> import pandas as pd
    >>> from sdfast.ratings import expected_loss, risk_premia
    >>> loss = expected_loss(pd.DataFrame({"S&P": {"Chile": "A", "Peru": "BB"}}))
    >>> premia = risk_premia(pd.Series({"Chile": 160.7, "Peru": 808.9}), loss, unit="bp")
    >>> plot_spreads(premia).axes[0].get_ylabel()
    'Basis points a year'
    """
    from matplotlib.figure import Figure

    from sdfast.ratings import RiskPremia

    if not isinstance(premia, RiskPremia):
        raise InputError("plot_spreads takes the result of sdfast.ratings.risk_premia.")
    table = premia.by_rating(scale=scale)
    columns = [name for name in _BARS if name in table]
    if "riel_i_bp" in table or "riel_ii_bp" in table:
        columns = [name for name in columns if name != "riel_bp"]
    if ax is None:
        ax = Figure(figsize=(max(7, 0.6 * len(table)), 4.2), layout="constrained").add_subplot()

    places, width = np.arange(len(table)), 0.84 / len(columns)
    for number, name in enumerate(columns):
        label, colour = _BARS[name]
        shift = (number - (len(columns) - 1) / 2) * width
        bars = ax.bar(places + shift, table[name], width, label=label, color=colour)
        if len(table) <= 10:
            ax.bar_label(bars, fmt="{:,.0f}", fontsize=7, padding=1)
    ax.set_xticks(places, [f"{rating}\n({rows:,})" for rating, rows in table["rows"].items()])
    ax.set_xlabel("Average rating (rows)")
    ax.set_ylabel("Basis points a year")
    ax.set_title("Spreads and ratings-implied expected loss")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    figure = ax.figure.figure
    assert isinstance(figure, Figure)
    return figure
