"""A node's status on /diagnostics."""

from collections.abc import Mapping
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.qos import QoSProfile

from .robot_node import RobotNode

PERIOD = 0.5  # seconds between reports
OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


class Status(NamedTuple):
    level: bytes
    message: str


class DiagnosticPublisher:
    """Publishes one node's status twice: under its full name, and as aggregators expect it."""

    def __init__(self, node: RobotNode, task: str) -> None:
        self._node = node
        self._publisher = node.publisher(DiagnosticArray, "/diagnostics", QoSProfile(depth=10))
        task = " ".join([*filter(None, node.get_namespace().split("/")), task])
        self._names = (node.get_fully_qualified_name(), f"{node.get_name()}: {task}")

    @property
    def has_subscribers(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def publish(self, status: Status, values: Mapping[str, object]) -> None:
        shared = {
            "level": status.level,
            "message": status.message,
            "hardware_id": self._node.frames.base,
            "values": [KeyValue(key=key, value=str(value)) for key, value in values.items()],
        }
        message = DiagnosticArray(
            status=[DiagnosticStatus(name=name, **shared) for name in self._names]
        )
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
