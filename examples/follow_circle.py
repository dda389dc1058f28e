"""A resolved-rate controller that leads the tip round a circle.

It closes its loop through `tip_pose` and `tip_jacobian`. Here its commands go straight to
`tendon_tensions`, as if the motors were perfect; on a robot, send them to the tension controllers.
Run it beside the state publisher of the three-segment robot.
"""

import time

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

TENDONS = [f"t{number}" for number in range(1, 10)]
HEIGHT, RADIUS, PERIOD = 0.33, 0.1, 6.0  # m, m, s
GAIN, LARGEST_STEP = 0.5, 0.005  # of the error in each cycle; m


class CircleFollower(Node):
    def __init__(self) -> None:
        super().__init__("circle_follower")
        self.tensions = np.full(len(TENDONS), 0.1)
        self.jacobian = np.zeros((3, len(TENDONS)))
        self.commands = self.create_publisher(JointState, "tendon_tensions", 10)
        self.create_subscription(Float64MultiArray, "tip_jacobian", self.on_jacobian, 1)
        self.create_subscription(PoseStamped, "tip_pose", self.on_pose, 1)
        self.create_timer(0.01, self.send)

    def on_jacobian(self, message: Float64MultiArray) -> None:
        self.jacobian = np.reshape(message.data, (6, -1))[:3]

    def on_pose(self, message: PoseStamped) -> None:
        angle, tip = 2 * np.pi * time.monotonic() / PERIOD, message.pose.position
        target = np.array([RADIUS * np.cos(angle), RADIUS * np.sin(angle), HEIGHT])
        step = GAIN * (target - [tip.x, tip.y, tip.z])
        step *= LARGEST_STEP / max(float(np.linalg.norm(step)), LARGEST_STEP)
        change = np.linalg.pinv(self.jacobian) @ step
        self.tensions = np.maximum(self.tensions + change, 0.0)  # a tendon cannot push

    def send(self) -> None:
        self.commands.publish(JointState(name=TENDONS, effort=self.tensions.tolist()))


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(CircleFollower())
    except KeyboardInterrupt:
        pass
    except Exception:
        if rclpy.ok():  # else it was shut down from outside, which can fail any call
            raise
