"""Plots and the HTML report.

Every `plot_*` function takes `ax=None` and returns a matplotlib Figure. None needs pyplot or a
display.
"""

__all__: list[str] = []
