"""The words over the robot: what the node waits for, or why its pose is not to be trusted."""

import struct
import textwrap

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from ...drawing import colours
from ...drawing.view import TEXT_COLUMNS, TEXT_HEIGHT, TEXT_LINES, caption_place
from ...errors import listing
from ...inputs.topics import INPUT_TOPICS
from ..markers.factory import Pen, text_scale
from ..messages.builders import pose_of
from ..node.robot_node import RobotNode


def _advice(node: RobotNode) -> str:
    settings = node.settings
    own = [topic for topic in (settings["source.topic"], *settings.per_tendon("topic")) if topic]
    topics = [node.resolve_topic_name(each) for each in own or [INPUT_TOPICS[settings["input"]]]]
    where = topics[0] if len(topics) == 1 else listing(topics, 2)
    return f"Publish on {where}, or launch with demo:=true."


class Caption:
    """The last marker of the array. Its length varies, so no template can hold it; but from its
    pose on, a marker's bytes do not depend on what comes before, and can be swapped whole."""

    def __init__(self, node: RobotNode, lifetime: int) -> None:
        self._frame, self._lifetime, self._advice = node.frames.base, lifetime, _advice(node)
        self._place = caption_place(node.robot).tolist()
        self._pose_bytes = struct.pack("=7d", *self._place, 0, 0, 0, 1)
        self._height = TEXT_HEIGHT * node.robot.length
        self._said: tuple[bytes, str, bool] | None = None
        self.is_shown = False
        self.ending = b""

    def add_to(self, pen: Pen, colour: tuple[float, ...] = colours.BAD, **fields: object) -> None:
        pose = pose_of([*self._place, 0, 0, 0, 1])
        scale = text_scale(self._height)
        pen.add("status", Marker.TEXT_VIEW_FACING, scale, colour, (), pose=pose, **fields)

    def start_in(self, message: bytes) -> int:
        """Where `ending` belongs."""
        return message.rindex(self._pose_bytes)

    def say(self, level: bytes, summary: str, posed: bool) -> bool:
        """Whether that changes it."""
        if (level, summary, posed) == self._said:
            return False
        self._said, self.is_shown = (level, summary, posed), level != DiagnosticStatus.OK
        is_error = level == DiagnosticStatus.ERROR
        if is_error:
            summary = f"{'NOT LIVE' if posed else 'NO POSE'}. {summary}"
        elif not posed:
            summary = f"{summary} {self._advice}"
        # RViz's font has no other letters.
        plain = summary.encode("ascii", "replace").decode() if self.is_shown else ""
        text = textwrap.fill(plain, TEXT_COLUMNS, max_lines=TEXT_LINES, placeholder=" ...")
        pen = Pen(self._frame, self._lifetime)
        self.add_to(pen, colours.BAD if is_error else colours.DOUBTFUL, text=text)
        message = serialize_message(MarkerArray(markers=pen.markers))
        self.ending = message[self.start_in(message) :]
        return True
