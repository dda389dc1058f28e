"""Stands in for a robot's sensors, for the demo and the panel."""

import numpy as np
from sensor_msgs.msg import JointState

from ...arrays import Array
from ...mechanics.closed_form.model import Model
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
        self._model = Model(node.robot)

        robot, limits = node.robot, node.solver.limits
        self._amplitudes = limits.within_limits(limits.working_tensions, 0.75)
        self._angles = np.array([tendon.angle for tendon in robot.tendons])
        last_segment = (robot.membership().T * np.arange(len(robot.segments))).max(axis=1)
        self._speeds = (1 + 0.37 * (last_segment % 3)) * (-1) ** last_segment

    def motion(self, seconds: float) -> Array:
        """Tensions within the robot's limits: each segment's bend circles at its own pace."""
        turn = 2 * np.pi * seconds / self._node.settings["demo.period"]
        swell = np.tanh(turn) * (0.8 + 0.2 * np.sin(0.43 * turn))
        return self._amplitudes * swell * (1 + np.cos(self._speeds * turn - self._angles)) / 2

    def input_for(self, tensions: Array) -> Array:
        """The robot's own input. Motors go where these tensions would take them with no load."""
        return self._model.displacements(tensions) if self._node.robot.holds_motors else tensions

    def send(self, values: Array) -> None:
        """Publish what the sensors would read for this input."""
        readings = {INPUT_FIELDS[self._kind]: (values - self._offsets) / self._gains}
        self._publisher.publish(self._template.fill(self._node.stamp_of(), **readings))
