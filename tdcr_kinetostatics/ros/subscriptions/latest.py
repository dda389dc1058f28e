"""The newest message of a fast topic, for a node that looks at it less often."""

import math
import time
from typing import Any

from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from ..messages.builders import numbers_of
from ..node.robot_node import NEWEST, RobotNode


class LatestMessage:
    """Keeps the newest message as bytes, and decodes only those that are looked at."""

    def __init__(self, node: RobotNode, kind: Any, topic: str, qos: QoSProfile = NEWEST) -> None:
        self._kind = kind
        self._raw: bytes | None = None
        self.received_at = -math.inf
        node.subscribe(kind, topic, self._keep, qos, raw=True)

    def _keep(self, raw: bytes) -> None:
        self._raw, self.received_at = raw, time.monotonic()

    def newer_than(self, moment: float) -> Any:
        """The newest message, or None if it came before this moment."""
        if self._raw is None or self.received_at <= moment:
            return None
        return deserialize_message(self._raw, self._kind)


def describe_pose(message: Any) -> tuple[str, str]:
    """Position and orientation, as text."""
    parts = (message.pose.position, message.pose.orientation)
    position, orientation = (" ".join(f"{x:+.4f}" for x in numbers_of(part)) for part in parts)
    return position, orientation


def print_tip_poses(node: RobotNode, poses: LatestMessage) -> None:
    def show() -> None:
        if message := poses.newer_than(time.monotonic() - 1.0):
            position, orientation = describe_pose(message)
            print(f"tip  xyz {position} m   quaternion {orientation}", flush=True)

    node.every(1.0, show)
