"""Publishes the readings of the demo, panel and simulator, while the robot has no real sensors."""

import time
from functools import partial
from itertools import filterfalse
from typing import Any

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from ...arrays import Array
from ...inputs.sources import JOINT_STATE, SIMULATED, Source, sources
from ..messages.builders import joint_template
from ..node.robot_node import NEWEST, RobotNode
from ..subscriptions.graph import full_name
from ..subscriptions.message_types import describe, message_class

_DISCOVERY = 0.5  # seconds for which to look for sensors before the first message
_PRIORITY = ("tdcr_demo", "tdcr_panel", "tdcr_simulator")  # each gives way to those after it


class SimulatedDriver:
    def __init__(self, node: RobotNode, role: str) -> None:
        """`role` is the node's usual name."""
        self._node = node
        self._ignored = {node.get_name(), *_PRIORITY[: _PRIORITY.index(role)]}
        self._sources = sources(node.settings, describe, node.resolve_topic_name)
        self._output = self._sources[0]  # a standard topic
        names, field = node.robot.joint_names, self._output.field.name
        self._template = (
            joint_template(names, field, frame=SIMULATED)
            if self._output.type == JOINT_STATE
            else None
        )
        self._publisher: Any = None
        self._began = time.monotonic()
        self.disabled_reason = ""  # set once real sensors are found
        for source in filter(_is_shared, self._sources):
            callback = partial(self._on_shared, source)
            node.create_subscription(message_class(source.type), source.topic, callback, NEWEST)
        node.every(0.1, self._check_publishers)

    def send(self, values: Array) -> None:
        """Publish what the sensors would read for this input, unless there are real ones."""
        if self._publisher is None:
            return
        readings = self._node.robot.joints.readings(values)
        if self._template:
            stamp = self._node.get_clock().now().nanoseconds
            self._publisher.publish(
                self._template.fill(stamp, **{self._output.field.name: readings})
            )
        else:
            message = Float64MultiArray(data=readings.tolist())
            message.layout.dim = [MultiArrayDimension(label=SIMULATED, size=len(readings))]
            self._publisher.publish(message)

    def _on_shared(self, source: Source, message: Any) -> None:
        names, values, _ = source.field.read(message)
        ours = self._node.robot.joint_names
        if set(names) & set(ours) if any(names) else len(values) == len(ours):
            self._disable(f"Readings come on {self._node.resolve_topic_name(source.topic)}")

    def _check_publishers(self) -> None:
        node = self._node
        for source in () if self.disabled_reason else filterfalse(_is_shared, self._sources):
            topic = node.resolve_topic_name(source.topic)
            for other in node.get_publishers_info_by_topic(topic):
                if other.node_name == "_NODE_NAME_UNKNOWN_":  # its name is still on the way
                    self._began = time.monotonic()
                elif other.node_name not in self._ignored:
                    self._disable(f"{full_name(other)} publishes on {topic}")
        if (
            not (self.disabled_reason or self._publisher)
            and time.monotonic() - self._began > _DISCOVERY
        ):
            kind = JointState if self._template else Float64MultiArray
            self._publisher = node.publisher(kind, self._output.topic)

    def _disable(self, cause: str) -> None:
        """For good: a real robot whose driver has failed must not seem to move on."""
        if not self.disabled_reason:
            self.disabled_reason = (
                f"{cause}, so {self._node.get_name()} stands back until it is restarted."
            )
            self._node.get_logger().warning(self.disabled_reason)
        if self._publisher:
            self._node.destroy_publisher(self._publisher)
            self._publisher = None


def _is_shared(source: Source) -> bool:
    """There a publisher proves nothing, as it may be an arm's."""
    return source.shared and source.field.is_named
