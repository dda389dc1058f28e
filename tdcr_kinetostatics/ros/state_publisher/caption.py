"""The status text over the robot: what the node waits for, or why its pose is not to be trusted."""

import struct

from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from ...drawing import colours
from ...drawing.view import TEXT_HEIGHT, caption_place, fixed_frame
from ...errors import listing
from ...inputs.topics import INPUT_TOPICS
from ..markers.builder import MarkerBuilder, plain_text, text_scale
from ..messages.builders import pose_of
from ..node.diagnostics import ERROR, OK, Status
from ..node.robot_node import RobotNode


def _advice(node: RobotNode) -> str:
    settings = node.settings
    own = [topic for topic in (settings["source.topic"], *settings.per_tendon("topic")) if topic]
    topics = [node.resolve_topic_name(each) for each in own or [INPUT_TOPICS[settings["input"]]]]
    where = topics[0] if len(topics) == 1 else listing(topics, 2)
    return f"Publish on {where}, or launch with demo:=true."


def add_detached_notice(node: RobotNode, builder: MarkerBuilder, action: int) -> None:
    """Until TF joins the base to RViz's fixed frame, RViz can show nothing else of the robot."""
    frame, height = fixed_frame(node.configuration), TEXT_HEIGHT * node.robot.length
    text = plain_text(
        f"No transforms join the gravity_frame '{frame}' to '{node.frames.base}'. "
        "Start the arm, or publish a static transform."
    )
    scale = text_scale(1.5 * height)
    notice = builder.add("detached", Marker.TEXT_VIEW_FACING, scale, colours.WARNING, text=text)
    notice.header.frame_id, notice.action = frame, action


class Caption:
    """The last marker of the array. Its length varies, so no template can hold it; but from its
    pose on, a marker's bytes do not depend on what comes before, and can be swapped whole."""

    def __init__(self, node: RobotNode, lifetime: int) -> None:
        self._frame, self._lifetime, self._advice = node.frames.base, lifetime, _advice(node)
        self._place = caption_place(node.robot).tolist()
        self._pose_bytes = struct.pack("=7d", *self._place, 0, 0, 0, 1)
        self._height = TEXT_HEIGHT * node.robot.length
        self._shown: tuple[Status, bool] | None = None
        self.is_shown = False
        self.ending = b""

    def add_to(
        self, builder: MarkerBuilder, colour: tuple[float, ...] = colours.BAD, **fields: object
    ) -> None:
        pose = pose_of([*self._place, 0, 0, 0, 1])
        scale = text_scale(self._height)
        builder.add("status", Marker.TEXT_VIEW_FACING, scale, colour, (), pose=pose, **fields)

    def start_in(self, message: bytes) -> int:
        """Where `ending` belongs."""
        return message.rindex(self._pose_bytes)

    def update(self, status: Status, *, has_pose: bool) -> bool:
        """Whether that changes it."""
        if (status, has_pose) == self._shown:
            return False
        self._shown, self.is_shown = (status, has_pose), status.level != OK
        summary, is_error = status.message, status.level == ERROR
        if is_error:
            summary = f"{'NOT LIVE' if has_pose else 'NO POSE'}. {summary}"
        elif not has_pose:
            summary = f"{summary} {self._advice}"
        text = plain_text(summary) if self.is_shown else ""
        builder = MarkerBuilder(self._frame, self._lifetime)
        self.add_to(builder, colours.BAD if is_error else colours.WARNING, text=text)
        message = serialize_message(MarkerArray(markers=builder.markers))
        self.ending = message[self.start_in(message) :]
        return True
