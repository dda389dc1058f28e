"""The force that the panel puts on the tip, as `tip_wrench`."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3, WrenchStamped
from rclpy.duration import Duration

from ..messages.builders import xyz
from ..node.robot_node import RobotNode
from ..subscriptions.graph import other_publishers


class TipLoad:
    """It publishes nothing until it is first used. A wrench holds until the next, so it ends by
    taking its force away, unless another publisher has taken over."""

    def __init__(self, node: RobotNode) -> None:
        self._node = node
        self._publisher: Any = None
        self._sent: tuple[list[float], int] | None = None
        self.force = np.zeros(3)

    @property
    def is_in_use(self) -> bool:
        return bool(self._publisher or self.force.any())

    @property
    def has_other_publisher(self) -> bool:
        return bool(other_publishers(self._node, "tip_wrench"))

    def send(self) -> None:
        if not self.is_in_use:
            return
        if self._publisher is None:
            self._publisher = self._node.publisher(WrenchStamped, "tip_wrench")
        state = (self.force.tolist(), self._publisher.get_subscription_count())
        if state != self._sent or self._node.settings["wrench_timeout"]:
            self._sent, message = state, WrenchStamped()
            message.header.frame_id = self._node.frames.base
            message.wrench.force = xyz(Vector3, state[0])
            self._publisher.publish(message)

    def withdraw(self) -> None:
        self.force[:] = 0.0
        if self._publisher:
            if not self.has_other_publisher:
                self.send()
                self._publisher.wait_for_all_acked(Duration(seconds=0.2))
            self._node.destroy_publisher(self._publisher)
            self._publisher = self._sent = None
