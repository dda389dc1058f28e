"""tdcr_demo: simulated tensions that move the loaded robot, and the pose that comes back."""

import time
from typing import Any

from geometry_msgs.msg import PoseStamped

from ..drawing.motion import DemoMotion
from .node.robot_node import RobotNode
from .simulation.driver import SimulatedDriver
from .subscriptions.latest import LatestMessage, print_tip_poses


class Demo(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("tdcr_demo", **options)

    def _set_up(self) -> None:
        super()._set_up()
        driver, motion, began = (
            SimulatedDriver(self, "tdcr_demo"),
            DemoMotion(self.solver),
            time.monotonic(),
        )
        period = self.settings["demo.period"]
        self.every(
            1 / self.settings["demo.rate"],
            lambda: driver.send(motion.input_at((time.monotonic() - began) / period)),
        )
        print_tip_poses(self, LatestMessage(self, PoseStamped, "tip_pose"))
