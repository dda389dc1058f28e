"""A target as markers: green where it is reached, and red where it is out of reach."""

import math
from collections.abc import Sequence

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from ...drawing import colours
from ...drawing.view import TEXT_HEIGHT
from ...mechanics import InverseResult
from ..messages.builders import pose_of
from ..node.robot_node import RobotNode
from .builder import MarkerBuilder, text_scale


def shortfall(result: InverseResult) -> str:
    turn = f" and {math.degrees(result.direction_error):.2g} deg" if result.direction_error else ""
    millimetres = np.format_float_positional(1e3 * result.error, 3, fractional=False, trim="-")
    return f"{millimetres} mm{turn} out of reach"


def target_markers(
    node: RobotNode,
    position: Sequence[float],
    direction: Sequence[float] | None,
    result: InverseResult,
    *,
    outdated: bool = False,
) -> MarkerArray:
    """`outdated` if the answer no longer holds, as when the load has changed."""
    builder, length, place = MarkerBuilder(node.frames.base), node.robot.length, np.array(position)
    reached = colours.WARNING if outdated else colours.GOOD
    colour = reached if result.reached else colours.BAD
    builder.add(
        "target", Marker.SPHERE, [length / 22] * 3, colour, pose=pose_of([*place, 0, 0, 0, 1])
    )
    axis = np.array(direction or (0, 0, 1))
    size = length * np.array([0.008, 0.02, 0.03])
    arrow = builder.add("target", Marker.ARROW, size, colour, [place, place + length / 6 * axis])
    arrow.action = Marker.ADD if direction else Marker.DELETE
    gap = builder.add("gap", Marker.LINE_STRIP, [length / 300] * 3, colour, [result.tip[:3], place])
    label = builder.add(
        "gap",
        Marker.TEXT_VIEW_FACING,
        text_scale(0.8 * TEXT_HEIGHT * length),
        colour,
        pose=pose_of([*place[:2], place[2] + length / 5, 0, 0, 0, 1]),
        text=shortfall(result),
    )
    gap.action = label.action = Marker.DELETE if result.reached else Marker.ADD
    return MarkerArray(markers=builder.markers)
