"""Where the robot's frames are: /tf, /tf_static, and the joint states of its URDF."""

import math
import time

from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from ...drawing.linkage import Linkage
from ...mechanics import Shape
from ...rotations import mount_pose
from ..messages import builders
from ..node.robot_node import LATCHED, OUTPUT, RobotNode


class FramePublisher:
    """At most `tf_rate` a second. A shape that comes too soon waits, unless a newer one follows."""

    def __init__(self, node: RobotNode) -> None:
        frames, rate, kind = node.frames, node.settings["tf_rate"], builders.tf_message_class()
        self._tf = self._joints = None
        if kind is None:
            node.get_logger().warning("tf2_msgs is not installed, so no TF is published.")
        else:
            header = Header(stamp=node.get_clock().now().to_msg(), frame_id=frames.base)
            mount = builders.transform_of(header, frames.mount, mount_pose(node.robot).tolist())
            node.create_publisher(kind, "/tf_static", LATCHED).publish(kind(transforms=[mount]))
        if kind and rate != 0:
            self._tf = node.create_publisher(kind, "/tf", OUTPUT)
            self._tf_template = builders.transforms_template(kind, frames)
        if frames.chain:
            self._joints = node.publisher(JointState, "joint_states")
            self._joints_template = builders.joint_template(frames.chain.joints, "position")
            self._linkage = Linkage(node.robot, frames.chain.per_segment)
        self._period = 1 / rate if rate else 0.0
        self._sent_at = -math.inf
        self._unsent: tuple[Shape, int] | None = None
        if self._period:
            node.every(max(self._period / 2, 0.01), lambda: self._flush(time.monotonic()))

    def publish(self, shape: Shape, stamp: int, now: float) -> None:
        self._unsent = (shape, stamp)
        self._flush(now)

    def _flush(self, now: float) -> None:
        if self._unsent is None or now - self._sent_at < self._period:
            return
        (shape, stamp), self._unsent, self._sent_at = self._unsent, None, now
        if self._tf and self._tf.get_subscription_count() > 1:  # one is our own TfListener
            self._tf.publish(self._tf_template.fill(stamp, tip=shape.tip, ends=shape.segment_ends))
        if self._joints and self._joints.get_subscription_count():
            positions = self._linkage.positions(shape)
            self._joints.publish(self._joints_template.fill(stamp, position=positions))
