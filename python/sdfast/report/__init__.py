"""Plots and the HTML report.

Every `plot_*` function takes `ax=None` and returns a matplotlib Figure. None needs pyplot or a
display.
"""

from sdfast.report.downgrades import plot_downgrades
from sdfast.report.spreads import plot_spreads

__all__ = ["plot_downgrades", "plot_spreads"]
