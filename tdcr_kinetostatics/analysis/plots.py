"""Figures. Importing this needs Matplotlib."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from ..arrays import Array
from ..errors import TdcrError
from ..mechanics import Shape, Solver, Tracker
from ..robot.description import Robot
from .robot_plot import MM, RobotPlot
from .tip_path import TipPath

if TYPE_CHECKING:
    from .gvs.statics import GvsShape

_COLOURS = ("tab:red", "tab:green", "tab:blue")
_CIRCLES = {"marker": "o", "linestyle": "", "fillstyle": "none", "markersize": 5}
_MAX_NAMES = 12  # in a legend
_S_LABEL = "arc length [mm]"


def _legend(axes: Any, columns: int) -> None:
    """Above the axes, where it hides nothing."""
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1.0), "columnspacing": 1.0}
    legend = axes.legend(ncol=columns, frameon=False, fontsize=9, handlelength=1.5, **place)
    for text in legend.get_texts():
        text.set_text(text.get_text().replace("$", r"\$"))  # a name is no formula


def solution(robot: Robot, shape: Shape, loads: Mapping[str, Any], path: TipPath) -> Figure:
    """The robot with its load and its tip's path, beside its bending and its tendons."""
    figure = Figure(figsize=(12, 6.4), constrained_layout=True)
    grid, plot = figure.add_gridspec(2, 2, width_ratios=(3, 2)), RobotPlot(Solver(robot))
    space = plot.add_axes(figure, grid[:, 0], shape, loads, path.points)
    if path.rows > 1:
        style = {"color": "0.15", "linewidth": 1.0, "marker": "." if path.rows < 100 else ""}
        space.plot(*MM * path.points.T, label=f"tip's path, {path.rows:,} rows", **style)
    tip = ", ".join(f"{round(value, 2) + 0:g}" for value in MM * shape.tip[:3])
    space.set_title(f"Tip at ({tip}) mm" + (", in the last row solved" if path.rows > 1 else ""))
    if space.get_legend_handles_labels()[0]:
        space.legend(loc="upper center", bbox_to_anchor=(0.5, 0.0), ncol=2, frameon=False)
    plot.add_colour_bar(figure, space)

    strains, pulls = (figure.add_subplot(grid[row, 1]) for row in (0, 1))
    strains.plot(MM * shape.s, shape.curvature, color="black", label="bending")
    if np.abs(shape.twist).max() * robot.length > 1e-6:
        strains.plot(MM * shape.s, shape.twist, color="tab:green", label="twist")
    strains.axhline(0, color="0.8", linewidth=0.8)
    strains.set(xlabel=_S_LABEL, ylabel="curvature [rad/m]")
    _legend(strains, 2)
    if not robot.has_tensions:
        names = [name.replace("$", r"\$") for name in robot.tendon_names]
        pulls.bar(names, MM * shape.tendon_displacements, color="0.55")
        what = "pulled in, to be taut" if robot.common_pull == "slack" else "pulled in"
        pulls.set(ylabel=f"{what} [mm]")
        return figure
    runs_there = robot.membership()[robot.segment_at(shape.s)] > 0
    tensions = np.where(runs_there, shape.tensions_along(), np.nan)
    for name, tension in zip(robot.tendon_names, tensions.T, strict=True):
        pulls.plot(MM * shape.s, tension, label=f" {name}")  # a first _ would hide it
    pulls.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    pulls.set(xlabel=_S_LABEL, ylabel="tension [N]", xlim=strains.get_xlim())
    if len(robot.tendons) <= _MAX_NAMES:
        _legend(pulls, 6 if max(map(len, robot.tendon_names)) < 6 else 3)
    return figure


def comparison(cases: list[tuple[str, Solver, Shape, "GvsShape"]]) -> Figure:
    """A row for each case: lines for our model, circles for GVS, and the distance between them."""
    figure = Figure(figsize=(17, 4 * len(cases)), constrained_layout=True)
    grid = figure.add_gridspec(len(cases), 5, width_ratios=(1.5, 1, 1, 1, 1))
    for row, (title, solver, ours, gvs) in enumerate(cases):
        space = RobotPlot(solver).add_axes(figure, grid[row, 0], ours, {}, gvs.positions)
        space.plot(*MM * gvs.positions[::3].T, color="black", **_CIRCLES)
        space.set_title(f"{title}: lines are our model, circles GVS", fontsize=11)
        zero, bending = np.zeros_like(ours.s), np.hypot(*gvs.strains[:, :2].T)
        panels: dict[str, Any] = {
            "position [mm]": ("xyz", MM * ours.positions.T, MM * gvs.positions.T),
            "strain": (
                ("shear x", "shear y", "axial"),
                (zero, zero, ours.axial_strain),
                gvs.strains[:, 3:].T,
            ),
            "curvature [rad/m]": (
                ("bending", "twist"),
                (ours.curvature, ours.twist),
                (bending, gvs.strains[:, 2]),
            ),
        }
        for column, (label, lines) in enumerate(panels.items(), start=1):
            axes: Any = figure.add_subplot(grid[row, column], xlabel=_S_LABEL, ylabel=label)
            for colour, name, line, circles in zip(_COLOURS, *lines, strict=False):
                axes.plot(MM * ours.s, line, color=colour, label=name)
                axes.plot(MM * gvs.s, circles, color=colour, **_CIRCLES)
            _legend(axes, 3)
        gaps = MM * np.linalg.norm(ours.resampled(gvs.s).positions - gvs.positions, axis=1)
        axes = figure.add_subplot(grid[row, 4], xlabel=_S_LABEL, ylabel="distance from GVS [mm]")
        axes.plot(MM * gvs.s, gaps, color="black", label=f"{gaps[-1]:.2g} mm at the end")
        axes.set_ylim(bottom=0)
        _legend(axes, 1)
    return figure


def workspace(solver: Solver, cloud: Array) -> Figure:
    """Tip positions about the robot at rest."""
    figure = Figure(figsize=(15, 5), constrained_layout=True)
    grid, plot = figure.add_gridspec(1, 3, width_ratios=(1.25, 1, 1)), RobotPlot(solver)
    try:
        rest = Tracker(solver.robot).update(solver.robot.rest_input)
    except TdcrError:  # it cannot carry its weight
        rest = solver.shape(np.zeros(len(solver.robot.tendons)), gravity=np.zeros(3))
    dots: dict[str, Any] = {"c": MM * cloud[:, 2], "linewidths": 0, "rasterized": True, "zorder": 0}
    dots["s"] = float(np.clip(40_000 / len(cloud), 2, 16))
    space = plot.add_axes(figure, grid[0], rest, {}, cloud)
    space.scatter(*MM * cloud.T, alpha=0.35, depthshade=False, **dots)
    space.set_title("Tip positions, and the robot at rest")
    for place, (up, title) in enumerate([(2, "From the side"), (1, "From above")], start=1):
        axes = figure.add_subplot(grid[place], title=title)
        points = axes.scatter(MM * cloud[:, 0], MM * cloud[:, up], **dots)
        axes.plot(*MM * rest.positions[:, [0, up]].T, "k-o", markevery=[0], linewidth=2)
        axes.set(xlabel="x [mm]", ylabel=f"{'xyz'[up]} [mm]")
        axes.set_aspect("equal", adjustable="datalim")
    figure.colorbar(points, ax=axes, label="z [mm]")
    return figure
