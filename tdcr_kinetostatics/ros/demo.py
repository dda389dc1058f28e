"""tdcr_demo: invented tensions that move the loaded robot, and the pose that comes back."""

import time

from geometry_msgs.msg import PoseStamped

from .shared.driver import Driver
from .shared.robot_node import RobotNode
from .shared.startup import Arguments
from .shared.watch import Latest, print_tip_poses


class Demo(RobotNode):
    def __init__(self, arguments: Arguments) -> None:
        super().__init__("tdcr_demo", arguments)
        driver, began = Driver(self), time.monotonic()
        self.every(
            1 / self.settings["demo.rate"],
            lambda: driver.send(driver.input_for(driver.motion(time.monotonic() - began))),
        )
        print_tip_poses(self, Latest(self, PoseStamped, "tip_pose"))
