"""Charts for mail, as PNG. They hold no text, so they need no font and suit every language."""

from io import BytesIO

import numpy as np

from tocsin.reports.history import History

# In CSS pixels. The file has twice as many each way, for phones' screens.
WIDTH, HEIGHT = 520, 96


def draw_history(history: History) -> bytes:
    """Counts as bars from zero, alerts in orange under a triangle, the expected count as a line, gaps hatched."""
    from matplotlib.figure import Figure  # Slow to import, and a quiet day draws nothing.

    figure = Figure(figsize=(WIDTH / 100, HEIGHT / 100), dpi=200, facecolor="white")
    axes = figure.add_axes((0, 0.02, 1, 0.98))
    days, top = np.arange(len(history)), float(np.nanmax([*history.counts, *history.expected, 1]))
    is_known = ~np.isnan(history.counts)
    colours = np.where(history.is_alert, "#c2410c", "#c3ceda")
    axes.bar(days[is_known], history.counts[is_known], width=0.74, color=colours[is_known].tolist())
    axes.plot(days, history.expected, color="#1f5f99", linewidth=1.2)
    axes.plot(days[history.is_alert], history.counts[history.is_alert] + 0.09 * top, "v", color="#c2410c", markersize=4)
    for gap in history.gaps:
        axes.axvspan(gap.start - 0.5, gap.stop - 0.5, facecolor="white", edgecolor="#98a2ae", hatch="////", linewidth=0)
    axes.axhline(0, color="#98a2ae", linewidth=0.8, clip_on=False)
    axes.set(xlim=(-0.6, len(history) - 0.4), ylim=(0, 1.18 * top), xticks=[], yticks=[])
    axes.set_axis_off()
    file = BytesIO()
    figure.savefig(file, format="png", dpi=200, metadata={"Software": None})
    return file.getvalue()
