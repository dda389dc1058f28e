"""The outputs that follow every input. Each costs nothing while it has no subscriber."""

import time

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, Header

from ...mechanics import Shape
from ..messages import builders
from ..node.robot_node import RobotNode
from .frames import FramePublisher

_LINGER = 0.1  # seconds; the last message can be lost if the node exits at once


class Outputs:
    def __init__(self, node: RobotNode) -> None:
        self._points = node.settings["path_points"]
        names = node.robot.tendon_names
        self._pose = node.publisher(PoseStamped, "tip_pose")
        self._pose_template = builders.pose_template(node.frames.base)
        self._frames = FramePublisher(node)
        self._per_newton = node.publisher(Float64MultiArray, "tip_jacobian")
        self._per_metre = node.publisher(Float64MultiArray, "tip_jacobian_per_metre")
        self._log, self._explained = node.get_logger().info, False
        self._jacobian_template = builders.jacobian_template(len(names))
        self._fields = builders.tendon_fields(node.robot)
        self._states = node.publisher(JointState, "tendon_states")
        self._states_template = builders.joint_template(names, *self._fields)
        self._path = node.publisher(Path, "backbone", QoSProfile(depth=10))
        self._path_template = builders.path_template(node.frames.base, self._points)

    def publish_for_control(self, shape: Shape, stamp: int) -> None:
        self._pose.publish(self._pose_template.fill(stamp, pose=shape.tip))
        if self._per_metre.get_subscription_count():
            jacobian = shape.jacobian_per_metre()
            self._per_metre.publish(self._jacobian_template.fill(jacobian=jacobian))
        if shape.needs_held_motors():
            self._explain_missing_jacobian()
        elif self._per_newton.get_subscription_count():
            jacobian = shape.jacobian_per_newton()
            self._per_newton.publish(self._jacobian_template.fill(jacobian=jacobian))
        if self._states.get_subscription_count():
            states = {field: getattr(shape, name) for field, name in self._fields.items()}
            self._states.publish(self._states_template.fill(stamp, **states))

    def publish_frames(self, shape: Shape, stamp: int, now: float) -> None:
        self._frames.publish(shape, stamp, now)
        if self._path.get_subscription_count():
            poses = shape.resampled(self._points).poses
            self._path.publish(self._path_template.fill(stamp, poses=poses))

    def erase_path(self, node: RobotNode) -> None:
        """RViz shows the last Path for ever. No other subscriber expects an empty one."""
        subscribers = node.get_subscriptions_info_by_topic(self._path.topic_name)
        if subscribers and all(each.node_name.startswith("rviz") for each in subscribers):
            self._path.publish(Path(header=Header(frame_id=node.frames.base)))
            time.sleep(_LINGER)

    def _explain_missing_jacobian(self) -> None:
        if not self._explained:
            self._explained = True
            self._log(
                "tip_jacobian is not published for shapes that no tensions could keep, as this "
                "one: only held motors make it stable, or the model is arcs. "
                "Use tip_jacobian_per_metre."
            )
