"""The robot as a MarkerArray, thinned to a rate that a viewer can follow."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from ...drawing import colours
from ...drawing.arrows import Arrows
from ...drawing.body import Drawing, circle
from ...drawing.effort import TendonColours
from ...drawing.view import fixed_frame
from ...mechanics import Shape
from ..markers.builder import LIFETIME, MarkerBuilder, rgba
from ..messages.builders import pose_of
from ..messages.template import Slots, Template
from ..node.diagnostics import ERROR, OK, Status
from ..node.robot_node import LATCHED, RobotNode
from .caption import Caption, add_detached_notice

_REPEAT = 0.5  # seconds; markers expire, and RViz forgets them on a reset
_RIM_SIDES = 14
_LIVE = {"body": colours.BODY, "faces": colours.DISK, "rims": colours.RIM, "tips": colours.AXES}
_DEAD = dict.fromkeys([*_LIVE, "along", "at_base"], colours.STALE) | {"body": colours.STALE_BODY}


class MarkerPublisher:
    def __init__(self, node: RobotNode) -> None:
        self.period: float = 1 / node.settings["marker_rate"]
        self._frame, self._lifetime = node.frames.base, max(LIFETIME, math.ceil(3 * self.period))
        self._drawing = drawing = Drawing(node.robot)
        self._effort, self._arrows = TendonColours(node.solver, drawing), Arrows(node.robot)
        self._has_tool = any(node.robot.tip_offset)
        self._node, self._on_arm = node, fixed_frame(node.configuration) != node.frames.base
        self.is_detached = self._on_arm  # TF does not join it to the fixed frame yet
        self._caption = Caption(node, self._lifetime)
        self._line_starts = [part[0] for part in drawing.each_tendon(np.arange(self._points))]
        self._template = Template(self._build)
        self._caption_at = self._caption.start_in(self._template.fill())
        self._publisher = node.publisher(MarkerArray, "markers", LATCHED)
        self._drawn: Shape | None = None
        self._live = False
        self._style: tuple[bool, list[bool]] | None = None
        self.drawn_at = -math.inf

    @property
    def _points(self) -> int:
        return len(self._drawing.tendon_points)

    def set_status(self, status: Status, *, has_pose: bool) -> None:
        """The node's health, for the next drawing."""
        self._live = has_pose and status.level != ERROR
        if self._caption.update(status, has_pose=has_pose):
            self._drawn = None

    def publish_after_pose(self, solution: Shape, loads: Mapping[str, Any], now: float) -> None:
        """A pose has just gone out, so an earlier error is over."""
        if not self._live:
            self.set_status(Status(OK, ""), has_pose=True)
        self.publish(solution, loads, now)

    def publish(self, solution: Shape, loads: Mapping[str, Any], now: float) -> None:
        """Publish if anything changed. All is grey while the pose is not live."""
        if solution is self._drawn and now - self.drawn_at < _REPEAT:
            return
        self._drawn, self.drawn_at, drawing = solution, now, self._drawing
        shape = solution.resampled(drawing.s)
        vertices, disks = drawing.vertices(shape), shape.poses[drawing.disk_rings]
        fields: dict[str, Any] = self._arrows.of(shape.tip, loads) if self._live else {}
        shown = [*(name in fields for name in colours.LOADS), self._caption.is_shown]
        if self._on_arm:
            shown.insert(-1, self.is_detached)
        if (self._live, shown) != self._style:  # these fields seldom change
            self._style = (self._live, shown)
            fields |= _LIVE if self._live else _DEAD
            fields["actions"] = np.where(shown, Marker.ADD, Marker.DELETE)
        if self._live:
            own, fields["along"] = self._effort.colours(shape)
            fields["at_base"] = own[self._line_starts]
        if self._has_tool:
            fields["tool"] = [shape.positions[-1], shape.tip[:3]]
        message = self._template.fill(
            tube=vertices.take(drawing.tube, axis=0),
            tendons=vertices.take(drawing.tendon_points, axis=0),
            disks=disks,
            rim_poses=disks,
            axes=drawing.tip_axes(shape),
            **fields,
        )
        self._publisher.publish(message[: self._caption_at] + self._caption.ending)

    def _build(self, slots: Slots) -> MarkerArray:
        drawing, builder = self._drawing, MarkerBuilder(self._frame, self._lifetime)

        def colour_slots(name: str, count: int) -> Any:
            return slots.numbers(name, count, 4, kind="f4")

        # A colour for each face turns RViz's lighting off, under which the far wall is black.
        tube = slots.numbers("tube", len(drawing.tube), 3)
        faces = [rgba((*colours.BODY[:3], 1.0))] * (len(tube) // 3)
        builder.add(
            "backbone",
            Marker.TRIANGLE_LIST,
            (1, 1, 1),
            colour_slots("body", 1)[0],
            tube,
            colors=faces,
        )
        lines = drawing.each_tendon(np.array(slots.numbers("tendons", self._points, 3)))
        along = drawing.each_tendon(np.array(colour_slots("along", self._points)))
        for line, shades, colour in zip(
            lines, along, colour_slots("at_base", len(lines)), strict=True
        ):
            width = (drawing.tendon_width,) * 3
            builder.add(
                "tendons", Marker.LINE_STRIP, width, colour, line, colors=[*map(rgba, shades)]
            )

        count, diameters = len(drawing.disk_rings), drawing.disk_diameters
        disks = zip(slots.numbers("disks", count, 7), colour_slots("faces", count), strict=True)
        for (pose, colour), diameter in zip(disks, diameters, strict=True):
            size = (diameter, diameter, drawing.disk_thickness)
            builder.add("disks", Marker.CYLINDER, size, colour, pose=pose_of(pose))
        # RViz's one light is the camera's, so a disk seen edge-on is black. Lines are not lit.
        rims = zip(slots.numbers("rim_poses", count, 7), colour_slots("rims", count), strict=True)
        for (pose, colour), diameter in zip(rims, diameters, strict=True):
            rim, width = diameter * circle(_RIM_SIDES), (drawing.rim_width,) * 3
            builder.add("rims", Marker.LINE_STRIP, width, colour, rim, pose=pose_of(pose))

        if self._has_tool:
            width, ends = (drawing.tendon_width,) * 3, slots.numbers("tool", 2, 3)
            builder.add("tool", Marker.LINE_STRIP, width, (*colours.BODY[:3], 1.0), ends)
        arrow = drawing.axis_length * np.array([0.06, 0.15, 0.25])
        for ends, colour in zip(
            slots.numbers("axes", 3, 2, 3), colour_slots("tips", 3), strict=True
        ):
            builder.add("tip", Marker.ARROW, arrow, colour, ends)
        actions = iter(slots.numbers("actions", len(colours.LOADS) + 1 + self._on_arm, kind="i4"))
        for name, colour in colours.LOADS.items():
            ends = slots.numbers(name, 2, 3)
            builder.add(name, Marker.ARROW, 1.8 * arrow, colour, ends, action=next(actions))
        if self._on_arm:
            add_detached_notice(self._node, builder, next(actions))
        self._caption.add_to(builder, action=next(actions))
        return MarkerArray(markers=builder.markers)
