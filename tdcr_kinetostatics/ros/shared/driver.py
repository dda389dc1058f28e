"""Stands in for a robot's sensors, for the demo and the panel."""

import numpy as np
from sensor_msgs.msg import JointState

from ...arrays import Array
from ...errors import TdcrError
from ...mechanics.solver import limits_of
from .complaints import Complaints
from .messages import joint_template
from .robot_node import RobotNode
from .topics import INPUT_FIELDS, INPUT_TOPICS


class Driver:
    def __init__(self, node: RobotNode) -> None:
        self._node = node
        self._kind = node.settings["input"]
        self._gains = np.array(node.settings.per_tendon("gain"))
        self._offsets = np.array(node.settings.per_tendon("offset"))
        self._publisher = node.publisher(JointState, INPUT_TOPICS[self._kind])
        self._template = joint_template(node.robot.tendon_names, INPUT_FIELDS[self._kind])
        self._complaints = Complaints(node.get_logger().warning)

        robot, limits = node.robot, limits_of(node.solver)
        self._amplitudes = limits.within_limits(limits.working_tensions, 0.75)
        self._angles = np.array([tendon.angle for tendon in robot.tendons])
        last_segment = (robot.membership().T * np.arange(len(robot.segments))).max(axis=1)
        self._speeds = (1 + 0.37 * (last_segment % 3)) * (-1) ** last_segment

    def motion(self, seconds: float) -> Array:
        """Tensions within the robot's limits: each segment's bend circles at its own pace."""
        turn = 2 * np.pi * seconds / self._node.settings["demo.period"]
        swell = np.tanh(turn) * (0.8 + 0.2 * np.sin(0.43 * turn))
        return self._amplitudes * swell * (1 + np.cos(self._speeds * turn - self._angles)) / 2

    def send(self, tensions: Array) -> None:
        """Publish what the sensors would read at these tensions."""
        values = tensions
        if self._kind == "displacement":
            try:
                values = self._node.solver.shape(tensions, 2).tendon_displacements
            except TdcrError as error:
                self._complaints.warn("unsolved", f"No displacements are sent. {error}")
                return
        readings = {INPUT_FIELDS[self._kind]: (values - self._offsets) / self._gains}
        self._publisher.publish(self._template.fill(self._node.stamp_of(), **readings))
