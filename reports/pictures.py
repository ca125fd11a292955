"""Charts for mail, as PNG. They hold no text, so they need no font and suit every language."""

from io import BytesIO

import numpy as np

from tocsin.reports.history import History

# In CSS pixels. The file has twice as many each way, for phones' screens.
WIDTH, HEIGHT = 520, 96
_COLOURS = 16


def draw_history(history: History) -> bytes:
    """Counts as bars from zero, alerts in orange under a triangle, the expected count as a line, gaps hatched.

    A hidden count is solid up to the least that it may be, and an outline up to the most. A provisional day's bar is
    green, under a dot for its nowcast and a line for the interval.
    """
    from matplotlib.figure import Figure  # Slow to import, and a quiet day draws nothing.
    from PIL import Image

    low, high = (history.ranges.low, history.ranges.high) if history.ranges else (history.counts, history.counts)
    figure = Figure(figsize=(WIDTH / 100, HEIGHT / 100), dpi=200, facecolor="white")
    axes = figure.add_axes((0, 0.02, 1, 0.98))
    days, top = (
        np.arange(len(history)),
        float(np.nanmax([*high, *history.expected, *(most for *_, most in history.estimates), 1])),
    )
    is_known, is_hidden = ~np.isnan(low), history.is_hidden
    colours = np.where(history.is_alert, "#c2410c", np.where(np.isin(days, history.provisional), "#8fd0b9", "#b4c2d1"))
    axes.bar(days[is_known], low[is_known], width=0.74, color=colours[is_known].tolist())
    if is_hidden.any():
        axes.bar(days[is_hidden], high[is_hidden], width=0.66, fill=False, edgecolor=colours[is_hidden], linewidth=0.7)
    axes.plot(days, history.expected, color="#1f5f99", linewidth=1.2)
    axes.plot(days[history.is_alert], high[history.is_alert] + 0.09 * top, "v", color="#c2410c", markersize=4)
    for at, nowcast, least, most in history.estimates:
        axes.plot([at, at], [least, most], color="#0b7a5c", linewidth=0.8)
        axes.plot(at, nowcast, "o", color="#0b7a5c", markersize=2.5)
    for gap in history.gaps:
        axes.axvspan(gap.start - 0.5, gap.stop - 0.5, facecolor="white", edgecolor="#98a2ae", hatch="////", linewidth=0)
    axes.axhline(0, color="#98a2ae", linewidth=0.8, clip_on=False)
    axes.set(xlim=(-0.6, len(history) - 0.4), ylim=(0, 1.18 * top), xticks=[], yticks=[])
    axes.set_axis_off()
    drawn, packed = BytesIO(), BytesIO()
    figure.savefig(drawn, format="png", dpi=200)
    # With a palette, the file has a quarter of the size.
    Image.open(drawn).convert("RGB").quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(packed, "png", optimize=True)
    return packed.getvalue()
