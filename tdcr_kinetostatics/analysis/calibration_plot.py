"""A calibration on one slide. Importing this needs Matplotlib."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..arrays import Array
from ..calibration.robust import rmse
from ..recordings.measurements import Measurements

_BEFORE, _FITTED, _HELD_OUT = "0.68", "#0072B2", "#E69F00"


def calibration(
    recording: Measurements,
    before: Array,
    after: Array,
    held_out: Array,
    outliers: Array,
    title: str,
) -> Figure:
    """Predicted against measured along each axis, and the error over time. Tips are in metres.

    The legend has the figures of the report's table, so they include the outliers.
    """
    figure = Figure(figsize=(13, 8), constrained_layout=True)
    figure.suptitle(title, fontsize=14)
    grid = figure.add_gridspec(2, 3, height_ratios=(1.25, 1))
    measured = 1e3 * recording.positions
    seen = np.isfinite(measured.sum(axis=1))
    parts = [("fitted", seen & ~held_out, _FITTED), ("held out", seen & held_out, _HELD_OUT)]
    parts = [each for each in parts if each[1].any()]

    def summary(tips: Array, name: str, rows: Array) -> str:
        return f"{name} {float(f'{rmse((1e3 * tips - measured)[rows]):.4g}'):g} mm"

    first = ", ".join(summary(before, name, rows) for name, rows, _ in parts)
    series = [(f"RMSE before: {first}", 1e3 * before, seen & ~outliers, _BEFORE)]
    for name, rows, colour in parts:
        label = f"after: {summary(after, name, rows)}"
        series.append((label, 1e3 * after, rows & ~outliers, colour))
    size = float(np.clip(9000 / len(measured), 5, 36))
    dots = {"s": size, "linewidths": 0, "rasterized": len(measured) > 5000}
    for axis, name in enumerate("xyz"):
        axes: Any = figure.add_subplot(grid[0, axis])
        ends = [extreme(measured[seen & ~outliers, axis]) for extreme in (np.min, np.max)]
        for _, tips, rows, colour in series:
            if colour == _BEFORE:  # in another frame they are so far off that the rest would shrink
                rows = rows & (np.abs(tips[:, axis] - np.mean(ends)) < 1.5 * np.ptp(ends))
            axes.scatter(measured[rows, axis], tips[rows, axis], color=colour, **dots)
        axes.plot(ends, ends, color="black", linewidth=0.8)
        _label(axes, f"measured {name} [mm]", f"predicted {name} [mm]")

    axes = figure.add_subplot(grid[1, :])
    times = recording.times
    if times is not None and (np.diff(times) < 0).any():  # several runs would lie on each other
        times = None
    places = np.array(recording.lines) if times is None else times - times[0]
    errors = [np.linalg.norm(tips - measured, axis=1)[rows] for _, tips, rows, _ in series]
    for (label, _, rows, colour), error in zip(series, errors, strict=True):
        axes.scatter(places[rows], error, color=colour, label=label, **dots)
    # In another frame the first errors are so large that the last would lie flat on the axis.
    tops = [np.nan_to_num(error).max(initial=0) for error in errors]
    if tops[0] > 6 * max(tops[1:]) > 0:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
    else:
        axes.set_ylim(bottom=0)
    for label, rows, marker in (("outliers", outliers, "v"), ("marker lost", ~seen, "x")):
        if rows.any():
            edge = {"transform": axes.get_xaxis_transform(), "color": "#D55E00", "marker": marker}
            label = f"{label}: {rows.sum()}"
            axes.plot(places[rows], np.full(rows.sum(), 0.97), linestyle="", label=label, **edge)
    _label(axes, "row" if times is None else "time [s]", "tip error [mm]")
    above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1.0), "ncol": 5, "frameon": False}
    legend = axes.legend(fontsize=11, handletextpad=0.2, columnspacing=1.2, **above)
    for handle in legend.findobj(lambda artist: hasattr(artist, "set_sizes")):
        handle.set_sizes([50])
    return figure


def _label(axes: Any, across: str, up: str) -> None:
    axes.set_xlabel(across, fontsize=12)
    axes.set_ylabel(up, fontsize=12)
    axes.tick_params(labelsize=11)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
