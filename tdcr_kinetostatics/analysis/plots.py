"""Figures. Importing this needs Matplotlib."""

from typing import TYPE_CHECKING, Any

import mpl_toolkits.mplot3d  # noqa: F401  (registers the 3D projection)
import numpy as np
from matplotlib.figure import Figure

from ..arrays import Array
from ..mechanics.shape import Shape

if TYPE_CHECKING:
    from .gvs.statics import GvsShape

_COLOURS = ("tab:red", "tab:green", "tab:blue")


def _space(figure: Figure, place: tuple[int, int, int], points: Array) -> Any:
    """3D axes with one scale, around these points."""
    axes: Any = figure.add_subplot(*place, projection="3d")
    low, high = points.min(axis=0), points.max(axis=0)
    half = max((high - low).max() / 2, 1e-6)
    limits = [(middle - half, middle + half) for middle in (low + high) / 2]
    axes.set(xlim=limits[0], ylim=limits[1], zlim=limits[2])
    axes.set(xlabel="x [m]", ylabel="y [m]", zlabel="z [m]")
    axes.set_box_aspect((1, 1, 1), zoom=0.85)
    axes.locator_params(nbins=3)
    axes.tick_params(labelsize=8)
    return axes


def shapes(cases: list[tuple[str, Shape, "GvsShape | None"]]) -> Figure:
    """The paper's four panels for each case: lines for our model, circles for GVS."""
    figure = Figure(figsize=(15, 3.6 * len(cases)), constrained_layout=True)
    for row, (title, ours, gvs) in enumerate(cases):
        space = _space(figure, (len(cases), 4, 4 * row + 1), ours.positions)
        space.set_title(title)
        space.plot(*ours.positions.T, color="black", label="this model")
        circles = {"marker": "o", "linestyle": "", "fillstyle": "none", "markersize": 5}
        zero = np.zeros_like(ours.s)
        panels = {
            "position [m]": {
                "x": ours.positions[:, 0],
                "y": ours.positions[:, 1],
                "z": ours.positions[:, 2],
            },
            "strain": {"shear x": zero, "shear y": zero, "axial": ours.axial_strain},
            "strain [1/m]": {"bending": ours.curvature, "twist": ours.twist},
        }
        reference: list[Any] = [[], [], []]
        if gvs is not None:
            space.plot(*gvs.positions.T, color="tab:orange", label="GVS", **circles)
            space.legend(loc="upper left")
            bending = np.hypot(gvs.strains[:, 0], gvs.strains[:, 1])
            reference = [gvs.positions.T, gvs.strains[:, 3:].T, [bending, gvs.strains[:, 2]]]
        for column, (label, lines) in enumerate(panels.items()):
            axes: Any = figure.add_subplot(len(cases), 4, 4 * row + 2 + column)
            for index, (name, values) in enumerate(lines.items()):
                axes.plot(ours.s, values, color=_COLOURS[index], label=name)
                if gvs is not None:
                    axes.plot(gvs.s, reference[column][index], color=_COLOURS[index], **circles)
            axes.set(xlabel="s [m]", ylabel=label)
            axes.legend()
    return figure


def workspace(cloud: Array, origin: Array) -> Figure:
    figure = Figure(figsize=(13, 5), constrained_layout=True)
    dots: dict[str, Any] = {"c": cloud[:, 2], "s": 2, "linewidths": 0, "rasterized": True}
    space = _space(figure, (1, 3, 1), np.vstack([cloud, origin]))
    space.scatter(*cloud.T, **dots)
    space.set_title("Tip positions, coloured by z")
    for place, (up, title) in enumerate([(2, "From the side"), (1, "From above")], start=2):
        axes = figure.add_subplot(1, 3, place, aspect="equal", title=title)
        axes.scatter(cloud[:, 0], cloud[:, up], **dots)
        axes.plot(origin[0], origin[up], "r^", label="base")
        axes.set(xlabel="x [m]", ylabel=f"{'xyz'[up]} [m]")
        axes.legend(loc="upper right")
    return figure
