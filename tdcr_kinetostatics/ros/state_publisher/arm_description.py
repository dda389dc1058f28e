"""The arm for RViz, without this robot's own links.

A description from `tdcr urdf` holds them. RViz would draw them as a second body, out of step with
the markers and never grey, and a layout cannot untick the links of a description that comes later.
"""

from functools import partial

from std_msgs.msg import String

from ...drawing.urdf_text import UrdfText
from ...drawing.view import ARM_TOPIC, DESCRIPTION_TOPIC
from ...errors import TdcrError
from ...robot.frames import Chain
from ..node.robot_node import LATCHED, RobotNode


class ArmDescriptionRelay:
    """A description in the node's own namespace comes before the global one."""

    def __init__(self, node: RobotNode, chain: Chain) -> None:
        self._links, self._warn = {*chain.links, chain.tip}, node.get_logger().warning
        self._publisher = node.create_publisher(String, ARM_TOPIC, LATCHED)
        self._own_topic, self._has_own = node.resolve_topic_name(DESCRIPTION_TOPIC), False
        self._joints = node.resolve_topic_name("joint_states")
        for topic in {self._own_topic, f"/{DESCRIPTION_TOPIC}"}:
            node.create_subscription(String, topic, partial(self._relay, topic), LATCHED)

    def _relay(self, topic: str, message: String) -> None:
        if self._has_own and topic != self._own_topic:
            return
        self._has_own = topic == self._own_topic
        try:
            text = UrdfText(message.data, topic)
            message.data = text.with_empty_links(self._links)
            has_links = any(child.name in self._links for child in text.children)
            if has_links and not self._has_own and self._joints != "/joint_states":
                self._warn(
                    f"{topic} has this robot's links, but their joints go to {self._joints}, which "
                    "a robot_state_publisher outside this namespace does not hear. Launch with no "
                    "namespace, or list that topic in a joint_state_publisher's source_list."
                )
        except TdcrError as error:
            self._warn(f"{error} RViz gets it as it is.")
        self._publisher.publish(message)
