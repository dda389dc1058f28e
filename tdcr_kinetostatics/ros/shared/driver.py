"""Stands in for a robot's sensors, for the demo and the panel, while it has no real ones."""

import time
from functools import partial
from itertools import filterfalse
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from ...arrays import Array
from ...inputs.sources import INVENTED, JOINT_STATE, Source, sources
from .graph import full_name
from .messages import joint_template
from .robot_node import NEWEST, RobotNode
from .sources import describe, message_class

_DISCOVERY = 0.5  # seconds for which to look for sensors before the first message


class Driver:
    def __init__(self, node: RobotNode) -> None:
        self._node = node
        self._gains = np.array(node.settings.per_tendon("gain"))
        self._offsets = np.array(node.settings.per_tendon("offset"))
        self._sources = sources(node.settings, describe, node.resolve_topic_name)
        self._outlet = self._sources[0]  # a standard topic
        names, field = node.robot.tendon_names, self._outlet.field.name
        self._template = (
            joint_template(names, field, frame=INVENTED)
            if self._outlet.type == JOINT_STATE
            else None
        )
        self._publisher: Any = None
        self._began = time.monotonic()
        self.stands_back = ""  # why, if it does
        for source in filter(_is_shared, self._sources):
            hear = partial(self._on_shared, source)
            node.create_subscription(message_class(source.type), source.topic, hear, NEWEST)
        node.every(0.1, self._look_around)

        robot = node.robot
        self._amplitudes = node.solver.ranges.safe
        self._angles = np.arctan2(*robot.tendon_offsets().T[::-1])
        last_segment = (robot.membership().T * np.arange(len(robot.segments))).max(axis=1)
        self._speeds = (1 + 0.37 * (last_segment % 3)) * (-1) ** last_segment

    def motion(self, seconds: float) -> Array:
        """Pulls within the robot's limits: each segment's bend circles at its own pace."""
        turn = 2 * np.pi * seconds / self._node.settings["demo.period"]
        swell = np.tanh(turn) * (0.8 + 0.2 * np.sin(0.43 * turn))
        return self._amplitudes * swell * (1 + np.cos(self._speeds * turn - self._angles)) / 2

    def send(self, values: Array) -> None:
        """Publish what the sensors would read for this input, unless there are real ones."""
        if self._publisher is None:
            return
        readings = (values - self._offsets) / self._gains
        if self._template:
            stamp = self._node.get_clock().now().nanoseconds
            self._publisher.publish(
                self._template.fill(stamp, **{self._outlet.field.name: readings})
            )
        else:
            message = Float64MultiArray(data=readings.tolist())
            message.layout.dim = [MultiArrayDimension(label=INVENTED, size=len(readings))]
            self._publisher.publish(message)

    def _on_shared(self, source: Source, message: Any) -> None:
        names, values, _ = source.field.read(message)
        ours = self._node.robot.tendon_names
        if set(names) & set(ours) if any(names) else len(values) == len(ours):
            self._stand_back(f"Readings come on {self._node.resolve_topic_name(source.topic)}")

    def _look_around(self) -> None:
        """The demo gives way to the panel, too."""
        node, ourselves = self._node, {self._node.get_name(), "tdcr_demo", "_NODE_NAME_UNKNOWN_"}
        for source in () if self.stands_back else filterfalse(_is_shared, self._sources):
            topic = node.resolve_topic_name(source.topic)
            for other in node.get_publishers_info_by_topic(topic):
                if other.node_name not in ourselves:
                    self._stand_back(f"{full_name(other)} publishes on {topic}")
        if (
            not (self.stands_back or self._publisher)
            and time.monotonic() - self._began > _DISCOVERY
        ):
            kind = JointState if self._template else Float64MultiArray
            self._publisher = node.publisher(kind, self._outlet.topic)

    def _stand_back(self, cause: str) -> None:
        """For good: a real robot whose driver has failed must not seem to move on."""
        if not self.stands_back:
            self.stands_back = (
                f"{cause}, so {self._node.get_name()} stands back until it is restarted."
            )
            self._node.get_logger().warning(self.stands_back)
        if self._publisher:
            self._node.destroy_publisher(self._publisher)
            self._publisher = None


def _is_shared(source: Source) -> bool:
    """There a publisher proves nothing, as it may be an arm's."""
    return source.shared and source.field.is_named
