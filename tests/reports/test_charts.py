import datetime as dt

import numpy as np
import pytest

from tocsin.profile import load_profile
from tocsin.reports.charts import plot_history, plot_roc
from tocsin.reports.history import History
from tocsin.reports.pictures import draw_history
from tocsin.reports.wording import Words

WORDS = Words("en", load_profile("generic"))


def history(*counts):
    nothing = np.full(len(counts), np.nan)
    return History(
        dt.date(2024, 1, len(counts)), np.array(counts, float), nothing, nothing, np.zeros(len(counts), bool)
    )


def test_a_missing_day_breaks_the_line_and_a_zero_does_not():
    chart = plot_history(history(10, 0, None, None, 5), {}, WORDS)
    assert chart.counts == "M0 0l1 400M4 200h0"
    assert [(gap.x, gap.width, gap.text) for gap in chart.gaps] == [(40, 40, "2024-01-03 to 2024-01-04")]
    assert chart.gap_labels == [60]
    assert [dot.text for dot in chart.dots] == ["2024-01-05: 5 visits"]


def test_a_series_without_counts_is_one_gap():
    chart = plot_history(history(None, None), {}, WORDS)
    assert (chart.counts, chart.band, [gap.width for gap in chart.gaps]) == ("", "", [100])


@pytest.mark.parametrize(("highest", "ticks"), [(0, "0 1 2"), (3, "0 2 4"), (9, "0 5 10"), (1001, "0 600 1,200")])
def test_the_axis_starts_at_zero_and_has_whole_ticks(highest, ticks):
    assert [tick.text for tick in plot_history(history(highest), {}, WORDS).y_ticks] == ticks.split()


def test_holidays_are_marked_on_their_days():
    chart = plot_history(history(1, 2), {dt.date(2024, 1, 1): "New Year", dt.date(2024, 1, 3): "Later"}, WORDS)
    assert [(mark.x, mark.text) for mark in chart.holidays] == [(25, "2024-01-01 New Year")]


def test_an_roc_curve_joins_the_corners():
    assert plot_roc([(0.9, 0.5), (0.4, 0.9)]) == [(0, 100), (10, 60), (50, 10), (100, 0)]


def test_a_picture_tells_missing_from_zero_and_is_repeatable():
    assert draw_history(history(3, None, 3)) == draw_history(history(3, None, 3)) != draw_history(history(3, 0, 3))
