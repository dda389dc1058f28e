"""The outputs that follow every input. Each costs nothing while nobody listens."""

from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ...arrays import Array
from ...mechanics.shape import Shape
from ...mechanics.solver import Solver
from ..shared import messages
from ..shared.robot_node import OUTPUT, RobotNode, Stamp


@dataclass(slots=True)
class Solution:
    """One solved input. Its `shape` has only the ends; more is worked out for those who ask."""

    solver: Solver
    tensions: Array | list[float]
    shape: Shape
    wrench: dict[str, Any]  # the solver's keywords, in the base frame

    @property
    def tip(self) -> Array:
        return self.shape.tip

    def sampled(self, points: Array | int) -> Shape:
        return self.solver.shape(self.tensions, points, start=self.shape, **self.wrench)

    def jacobian(self) -> Array:
        return self.solver.jacobian(self.tensions, start=self.shape, **self.wrench)


def _tf_publisher(node: RobotNode) -> Any:
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        node.get_logger().warning("tf2_msgs is not installed, so no TF is published.")
        return None
    try:
        from tf2_ros import TransformBroadcaster
    except ImportError:
        return node.create_publisher(TFMessage, "/tf", OUTPUT)
    # sendTransform would build the message anew each time, so we use the publisher within.
    return TransformBroadcaster(node).pub_tf


class Outputs:
    def __init__(self, node: RobotNode) -> None:
        self._points = node.settings["path_points"]
        names = node.robot.tendon_names
        self._pose = node.publisher(PoseStamped, "tip_pose")
        self._pose_template = messages.pose_template(node.frames.base)
        self._tf = _tf_publisher(node)
        if self._tf is not None:
            self._tf_template = messages.transforms_template(self._tf.msg_type, node.frames)
        self._jacobian = node.publisher(Float64MultiArray, "tip_jacobian")
        self._jacobian_template = messages.jacobian_template(len(names))
        self._states = node.publisher(JointState, "tendon_states")
        self._states_template = messages.joint_template(names, "position", "effort")
        self._path = node.publisher(Path, "backbone", QoSProfile(depth=10))
        self._path_template = messages.path_template(node.frames.base, self._points)

    def publish(self, solution: Solution, stamp: Stamp) -> None:
        tensions, shape = solution.tensions, solution.shape
        self._pose.publish(self._pose_template.fill(stamp, pose=shape.tip))
        if self._tf is not None and self._tf.get_subscription_count():
            self._tf.publish(self._tf_template.fill(stamp, tip=shape.tip, ends=shape.segment_ends))
        if self._jacobian.get_subscription_count():
            self._jacobian.publish(self._jacobian_template.fill(jacobian=solution.jacobian()))
        if self._states.get_subscription_count():
            pulled_in = shape.tendon_displacements
            self._states.publish(
                self._states_template.fill(stamp, position=pulled_in, effort=tensions)
            )
        if self._path.get_subscription_count():
            poses = solution.sampled(self._points).poses
            self._path.publish(self._path_template.fill(stamp, poses=poses))
