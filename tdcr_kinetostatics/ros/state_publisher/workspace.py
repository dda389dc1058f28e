"""The cloud of places that the tip can reach."""

import numpy as np
from rclpy.serialization import serialize_message
from sensor_msgs.msg import PointCloud2

from ...analysis.sweeps import TensionSamples
from ...analysis.workspace import reachable_tips
from ..messages.builders import cloud_message
from ..node.robot_node import LATCHED, RobotNode

_REPEAT = 2.0  # seconds; RViz forgets the cloud on a reset, and does not subscribe again
_POINTS_PER_SECOND = 20_000  # a large one holds up the node, so it is repeated less often


def publish_workspace(node: RobotNode) -> None:
    upper, count = node.statics.ranges.working, node.settings["workspace_samples"]
    sweep = TensionSamples(upper, count, joints=node.robot.joints)
    positions = np.concatenate([tips for _, _, tips in reachable_tips(node.solver, sweep)])
    cloud = serialize_message(cloud_message(node.frames.base, positions))
    publisher = node.publisher(PointCloud2, "workspace", LATCHED)
    publisher.publish(cloud)

    def repeat() -> None:
        if publisher.get_subscription_count():
            publisher.publish(cloud)

    node.every(max(_REPEAT, len(positions) / _POINTS_PER_SECOND), repeat)
