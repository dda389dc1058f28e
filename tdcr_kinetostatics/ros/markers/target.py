"""A target as markers: green where it is reached, and red where it is out of reach or refused."""

import math
from collections.abc import Sequence

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from ...drawing import colours
from ...drawing.view import TEXT_HEIGHT
from ...mechanics import InverseResult
from ..messages.builders import pose_of
from ..node.robot_node import RobotNode
from .builder import MarkerBuilder, plain_text, text_scale

CHANGED_POSTURE = "The robot changed its posture."


def shortfall(result: InverseResult) -> str:
    turn = f" and {math.degrees(result.direction_error):.2g} deg" if result.direction_error else ""
    millimetres = np.format_float_positional(1e3 * result.error, 3, fractional=False, trim="-")
    return f"{millimetres} mm{turn} out of reach"


def target_markers(
    node: RobotNode,
    position: Sequence[float],
    direction: Sequence[float] | None,
    result: InverseResult | None,
    *,
    note: str = "",
    outdated: bool = False,
) -> MarkerArray:
    """`result` is None for a target that was refused, and `note` is a warning to show by it.
    `outdated` if the answer no longer holds, as when the load has changed."""
    builder, length, place = MarkerBuilder(node.frames.base), node.robot.length, np.array(position)
    colour = colours.BAD
    if result and result.reached:
        colour = colours.WARNING if outdated or note else colours.GOOD
    builder.add(
        "target", Marker.SPHERE, [length / 22] * 3, colour, pose=pose_of([*place, 0, 0, 0, 1])
    )
    axis = np.array(direction or (0, 0, 1))
    size = length * np.array([0.008, 0.02, 0.03])
    arrow = builder.add("target", Marker.ARROW, size, colour, [place, place + length / 6 * axis])
    arrow.action = Marker.ADD if direction else Marker.DELETE

    def add_label(namespace: str, text: str, height: float) -> None:
        scale = text_scale(0.8 * TEXT_HEIGHT * length)
        pose = pose_of([*place[:2], place[2] + height * length, 0, 0, 0, 1])
        label = builder.add(namespace, Marker.TEXT_VIEW_FACING, scale, colour, pose=pose, text=text)
        label.action = Marker.ADD if text else Marker.DELETE

    missed = result if result and not result.reached else None
    ends = [missed.tip[:3], place] if missed else []
    gap = builder.add("gap", Marker.LINE_STRIP, [length / 300] * 3, colour, ends)
    gap.action = Marker.ADD if missed else Marker.DELETE
    add_label("gap", shortfall(missed) if missed else "", 0.2)
    add_label("note", plain_text(note), -0.27)  # below, clear of the state publisher's caption
    return MarkerArray(markers=builder.markers)
