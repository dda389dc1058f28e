"""tdcr_simulator: perfect motors, whose commands come back as readings."""

import math
import time
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState

from ..errors import listing
from ..inputs.input_log import InputLog
from ..inputs.topics import INPUT_FIELDS
from .node.robot_node import RobotNode
from .simulation.driver import SimulatedDriver
from .subscriptions.graph import GraphMonitor

_RATE = 50.0  # readings a second, besides one for each command
_ROUNDING = 1e-5  # of L


class Simulator(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("tdcr_simulator", **options)

    def _set_up(self) -> None:
        super()._set_up()
        self._driver = SimulatedDriver(self, "tdcr_simulator")
        self._input_log = InputLog(self.get_logger().warning, time.monotonic)
        self._field = INPUT_FIELDS[self.settings["input"]]
        self._values = self.robot.rest_input
        graph = GraphMonitor(self)
        # No real robot is given the second, but without it one whose tip keeps to a surface
        # would never follow the mouse.
        for topic in ("tendon_commands", "nearest_commands"):
            graph.subscribe_reliably(JointState, topic, self._on_command)
        self.every(1 / _RATE, lambda: self._driver.send(self._values))
        self.get_logger().info("Ready for tendon_commands.")

    def _on_command(self, message: JointState) -> None:
        names, values = self.robot.tendon_names, getattr(message, self._field)
        given = dict(zip(message.name, values, strict=False))
        ours = {index: given[name] for index, name in enumerate(names) if name in given}
        if len(message.name) != len(values) or not ours or not math.isfinite(sum(ours.values())):
            self._input_log.warn(
                "bad_command",
                f"A command is ignored. It must name some of {listing(names)}, and have one "
                f"finite value in '{self._field}' for each name.",
            )
            return
        named, wanted = list(ours), list(ours.values())
        if self.robot.holds_motors:  # a motor moves all its tendons, whichever of them is named
            moved = self.robot.joints.moved(self._values, named, wanted)
            if np.abs(moved[named] - wanted).max() > _ROUNDING * self.robot.length:
                self._input_log.warn(
                    "bad_command",
                    "A command is ignored. It asks of two tendons what their one motor cannot do.",
                )
                return
            self._values = moved
        else:
            self._values[named] = wanted
        self._driver.send(self._values)
