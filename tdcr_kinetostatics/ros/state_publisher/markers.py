"""The robot as a MarkerArray, thinned to a rate that a viewer can follow."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ...drawing.body import Drawing
from ...mechanics.shape import Shape
from ..shared.messages import pose_of, xyz
from ..shared.robot_node import LATCHED, RobotNode
from ..shared.template import Slots, Template

_REPEAT = 1.0  # seconds; RViz forgets markers on a reset, and does not subscribe again
_CURRENT, _DOUBTFUL = [0.42, 0.46, 0.54, 1.0], [0.6, 0.6, 0.6, 0.35]
_SLACK, _TAUT = np.array([0.1, 0.45, 1.0, 1.0]), np.array([1.0, 0.15, 0.05, 1.0])
_DISK = (0.95, 0.85, 0.55, 1.0)


class Markers:
    def __init__(self, node: RobotNode) -> None:
        self._frame = node.frames.base
        self._drawing = Drawing(node.robot)
        lines = self._drawing.tendon_lines
        self._line_tendons = np.array([tendon for tendon, _ in lines])
        self._vertex_order = np.concatenate([self._drawing.tube, *(line for _, line in lines)])
        self._full_scale = node.solver.ranges.working if node.robot.has_tensions else None
        self._stroke = np.pi * self._drawing.widest
        self._template = Template(self._build)
        self._publisher = node.publisher(MarkerArray, "markers", LATCHED)
        self.period: float = 1 / node.settings["marker_rate"]
        self._drawn: tuple[Shape | None, bool] = (None, False)
        self.drawn_at = -math.inf

    def show(self, solution: Shape, current: bool, now: float) -> None:
        """Publish if anything changed. The backbone fades when no fresh input stands behind it."""
        unchanged = solution is self._drawn[0] and current == self._drawn[1]
        if unchanged and now - self.drawn_at < _REPEAT:
            return
        self._drawn, self.drawn_at = (solution, current), now
        drawing = self._drawing
        shape = solution.resampled(drawing.s)
        if self._full_scale is None:  # arcs have no tensions, so red is what is pulled in most
            effort = np.maximum(solution.tendon_displacements / self._stroke, 0.0)
        else:
            effort = solution.tensions / self._full_scale
        effort = np.minimum(effort, 1.0)[self._line_tendons, None]
        self._publisher.publish(
            self._template.fill(
                vertices=drawing.vertices(shape).take(self._vertex_order, axis=0),
                disks=shape.poses[drawing.disk_rings],
                axes=drawing.tip_axes(shape),
                tendon_colours=_SLACK + effort * (_TAUT - _SLACK),
                backbone_colour=_CURRENT if current else _DOUBTFUL,
            )
        )

    def _build(self, slots: Slots) -> MarkerArray:
        drawing, array = self._drawing, MarkerArray()

        def add(
            space: str, index: int, kind: int, scale: Sequence[float], rgba: Any, **fields: Any
        ) -> None:
            colour = ColorRGBA(**dict(zip("rgba", map(float, rgba), strict=True)))
            marker = Marker(ns=space, id=index, type=kind, color=colour, **fields)
            marker.header.frame_id = self._frame
            marker.scale = xyz(Vector3, scale)
            array.markers.append(marker)

        vertices = iter(slots.numbers("vertices", len(self._vertex_order), 3))

        def points(count: int) -> list[Point]:
            return [xyz(Point, next(vertices)) for _ in range(count)]

        # One colour for the whole mesh: a colour for each vertex would turn RViz's lighting off.
        colour = slots.numbers("backbone_colour", 4, kind="f4")
        add(
            "backbone", 0, Marker.TRIANGLE_LIST, (1, 1, 1), colour, points=points(len(drawing.tube))
        )
        colours = slots.numbers("tendon_colours", len(drawing.tendon_lines), 4, kind="f4")
        for index, (_, line) in enumerate(drawing.tendon_lines):
            width = (drawing.tendon_width,) * 3
            add(
                "tendons", index, Marker.LINE_STRIP, width, colours[index], points=points(len(line))
            )
        for index, pose in enumerate(slots.numbers("disks", len(drawing.disk_rings), 7)):
            size = (*[drawing.disk_diameters[index]] * 2, drawing.disk_thickness)
            add("disks", index, Marker.CYLINDER, size, _DISK, pose=pose_of(pose))
        arrow = [share * drawing.axis_length for share in (0.07, 0.16, 0.25)]
        for index, ends in enumerate(slots.numbers("axes", 3, 2, 3)):
            colour = [*np.eye(3)[index], 1.0]
            add("tip", index, Marker.ARROW, arrow, colour, points=[xyz(Point, end) for end in ends])
        return array
