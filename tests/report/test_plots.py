import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from sdfast import InputError, report, risk_index
from sdfast.datasets import simulate_panel
from sdfast.index import bootstrap_intervals, compare, risk_range, rolling_weights

PANEL = simulate_panel(countries=5, periods=6, indicators=2, seed=4)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("direction", ["riskiest", "least_risky"])
def test_the_gap_drawn_is_the_statistic(order, direction):
    tied = (PANEL * 2).round()
    index = risk_index(tied, order=order, direction=direction, replications=0)
    low, high = report.plot_cdfs(index).axes[0].lines[-1].get_ydata()
    assert index.test.statistic > 0
    assert (high - low) * len(PANEL) ** 0.5 == pytest.approx(index.test.statistic)


def test_the_ranking_shows_the_intervals():
    intervals = bootstrap_intervals(risk_index(PANEL, replications=0), replications=10, seed=1)
    ax = report.plot_ranking(intervals, 2003).axes[0]
    table = intervals.ranking(2003)
    assert [label.get_text() for label in ax.get_yticklabels()] == list(table.index)
    bars = np.array(ax.collections[0].get_segments())[:, :, 0]
    assert np.allclose(bars, table[["score_low", "score_high"]])


def test_periods_are_spaced_by_time():
    index = risk_index(PANEL.query("period in (2001, 2002, 2006)"), weights=[1, 0])
    assert report.plot_risk_over_time(index).axes[0].lines[0].get_xdata().tolist() == [
        2001,
        2002,
        2006,
    ]


def test_every_plot_draws_names_as_text_on_the_axes_given():
    names = {"x1": r"_a $\bad{$", "x2": "b $ and $"}
    panel = PANEL.rename(columns=names).rename(index={"C01": r"$\oops$"})
    index = risk_index(panel, replications=0)
    spread = pd.Series(range(5), index.ranking().index, name=r"$\cds$")
    for plot, result, name in [
        (report.plot_weights_by_level, index, names["x1"]),
        (report.plot_risk_over_time, index, r"$\oops$"),
        (report.plot_ranking, risk_range(index), r"$\oops$"),
        (report.plot_rank_shifts, compare(index, spread), r"$\cds$"),
        (report.plot_rolling_weights, rolling_weights(index, 5), names["x1"]),
    ]:
        figure = Figure()
        assert plot(result, ax=figure.add_subplot()) is figure
        figure.savefig(io.BytesIO(), format="png", dpi=30)
        texts = figure.findobj(lambda artist: hasattr(artist, "get_parse_math"))
        showing = [text for text in texts if name in text.get_text()]
        assert showing and not any(text.get_parse_math() for text in showing)


def test_plots_say_what_they_need():
    fixed = risk_index(PANEL.reset_index(drop=True), weights=[1, 0])
    for plot, message in [
        (report.plot_cdfs, "not tested"),
        (report.plot_weights_by_level, "fixed"),
        (report.plot_risk_over_time, "entity, time"),
        (report.plot_rank_shifts, "compare"),
        (report.plot_rolling_weights, "rolling_weights"),
    ]:
        with pytest.raises(InputError, match=message):
            plot(fixed)
