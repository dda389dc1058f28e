"""The robot in Matplotlib, as RViz has it: body, disks, tendons, tip axes and loads."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from ..arrays import Array
from ..drawing import colours
from ..drawing.arrows import Arrows
from ..drawing.body import Drawing, circle
from ..drawing.effort import TendonColours
from ..mechanics import Shape, Solver
from ..rotations import rotate

MM = 1e3
_UNITS = {"force": "N", "moment": "N m", "gravity": "m/s²"}
_FLATTEST = 0.45  # the shortest side of the box, over its longest


class RobotPlot:
    def __init__(self, solver: Solver) -> None:
        self._robot, self._drawing = solver.robot, Drawing(solver.robot)
        self._effort, self._arrows = TendonColours(solver, self._drawing), Arrows(solver.robot)

    def add_axes(
        self, figure: Figure, place: Any, solution: Shape, loads: Mapping[str, Any], others: Array
    ) -> Any:
        """New 3D axes in mm, with one scale, that hold the robot and these other points."""
        drawing = self._drawing
        axes: Any = figure.add_subplot(place, projection="3d", computed_zorder=False)
        shape = solution.resampled(drawing.s)
        vertices, poses = MM * drawing.vertices(shape), shape.poses[drawing.disk_rings, None]
        rims = drawing.disk_diameters[:, None, None] * circle(24)
        disks = MM * (poses[..., :3] + rotate(poses[..., 3:], rims))
        tube = vertices[drawing.tube].reshape(-1, 3, 3)
        axes.add_collection3d(Poly3DCollection(tube, facecolors=colours.BODY, label="_body"))
        if len(disks):
            paint = {"facecolors": colours.DISK, "edgecolors": colours.RIM, "linewidths": 0.8}
            axes.add_collection3d(Poly3DCollection(disks, label="_disks", **paint))
        lines = drawing.each_tendon(vertices[drawing.tendon_points])
        pieces = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
        shades = [each[:-1] for each in drawing.each_tendon(self._effort.colours(shape)[1])]
        axes.add_collection3d(
            Line3DCollection(pieces, colors=np.vstack(shades), linewidths=1.3, label="_tendons")
        )
        tip_axes, arrows = MM * drawing.tip_axes(shape), list(self._load_arrows(solution, loads))
        for ends, colour in zip(tip_axes, colours.AXES, strict=True):
            axes.plot(*ends.T, color=colour, linewidth=1.6)
        for name, label, (start, end) in arrows:
            style = {"color": colours.LOADS[name], "label": label}
            axes.quiver(*MM * start, *MM * (end - start), linewidth=2.5, zorder=5, **style)
        shown = [vertices, disks, tip_axes, MM * others, *(MM * ends for _, _, ends in arrows)]
        _fit_axes(axes, np.vstack([each.reshape(-1, 3) for each in shown]), shape.positions)
        return axes

    def _load_arrows(
        self, shape: Shape, loads: Mapping[str, Any]
    ) -> Iterator[tuple[str, str, Array]]:
        """Each one's kind, label and ends."""
        acting = [("", shape.tip, {"gravity": self._robot.gravity, **loads})]
        for s, force, moment in loads.get("point_loads", ()):
            wrench = {"tip_force": force, "tip_moment": moment, "gravity": np.zeros(3)}
            acting.append((f" at {MM * s:.4g} mm", shape.resampled([s]).poses[0], wrench))
        for where, pose, vectors in acting:
            for name, ends in self._arrows.of(pose, vectors).items():
                size = math.hypot(*vectors[name if name == "gravity" else f"tip_{name}"])
                yield name, f"{name}, {size:.3g} {_UNITS[name]}{where}", ends

    def add_colour_bar(self, figure: Figure, axes: Any) -> None:
        """What the tendons' colours mean."""
        scale = ScalarMappable(Normalize(0, 1), ListedColormap(colours.TENSION))
        bar = figure.colorbar(scale, ax=axes, location="left", shrink=0.45, ticks=[0, 1], pad=0.04)
        robot = self._robot
        lowest = "slack" if robot.has_tensions or robot.common_pull == "slack" else "0"
        bar.set_ticklabels((lowest, "working\ntension" if robot.has_tensions else "pulled\nin"))


def _fit_axes(axes: Any, points: Array, backbone: Array) -> None:
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    sides = 1.05 * np.maximum(high - low, _FLATTEST * (high - low).max())
    for name, middle, side in zip("xyz", (low + high) / 2, sides, strict=True):
        axes.set(**{f"{name}lim": (middle - side / 2, middle + side / 2)})
        axes.set(**{f"{name}label": f"{name} [mm]"})
        axes.locator_params(axis=name, nbins=max(round(4 * side / sides.max()), 3))
    axes.set_box_aspect(sides, zoom=0.9)
    # From the corner that shows more of the bend.
    x, y = (backbone - backbone[0])[:, :2].mean(axis=0)
    axes.view_init(elev=20, azim=-60 if x * y >= 0 else 30 + 30 * (abs(x) > abs(y)))
    axes.tick_params(labelsize=8)
