"""Who publishes on a node's inputs, and what follows from that."""

from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

from ..node.robot_node import RobotNode

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

_DEPTH = 100
_PERIOD = 0.1  # seconds


def type_name(kind: Any) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def full_name(endpoint: Any) -> str:
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def other_publishers(node: RobotNode, topic: str) -> list[Any]:
    found = node.get_publishers_info_by_topic(node.resolve_topic_name(topic))
    return [each for each in found if full_name(each) != node.get_fully_qualified_name()]


class GraphMonitor:
    def __init__(self, node: RobotNode) -> None:
        self._node = node
        self._adaptive: list[Any] = []
        self._expected: dict[str, tuple[str, Callable[[str], str]]] = {}
        node.every(_PERIOD, self._match_reliability)

    def expect_type(self, topic: str, kind: str, advice: Callable[[str], str]) -> None:
        """`advice` says what to do about a publisher of another type."""
        self._expected[topic] = (kind, advice)

    def type_mismatch(self) -> str:
        """A warning if some publisher on an input has another type."""
        for topic, (kind, advice) in self._expected.items():
            for other in other_publishers(self._node, topic):
                if other.topic_type != kind:
                    return (
                        f"{full_name(other)} publishes {other.topic_type} on {topic}, where "
                        f"{kind} is expected, so it is not heard. {advice(other.topic_type)}"
                    )
        return ""

    def subscribe_reliably(self, kind: Any, topic: str, callback: Callable[[Any], None]) -> None:
        """Reliable, so that a single message is not lost. While some publisher is best effort, so
        is the subscription, or it would not match that one."""
        node = self._node
        override = f"qos_overrides.{node.resolve_topic_name(topic)}.subscription.reliability"
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        subscription = node.subscribe(
            kind, topic, callback, QoSProfile(depth=_DEPTH), event_callbacks=quiet
        )
        if override not in node.settings.for_ros:
            self._adaptive.append(subscription)
        self.expect_type(topic, type_name(kind), lambda _: f"Publish {type_name(kind)} instead.")

    def _match_reliability(self) -> None:
        for place, old in enumerate(self._adaptive):
            publishers = other_publishers(self._node, old.topic_name)
            wanted = ReliabilityPolicy.BEST_EFFORT
            if all(each.qos_profile.reliability != wanted for each in publishers):
                wanted = ReliabilityPolicy.RELIABLE
            if old.qos_profile.reliability != wanted:
                qos = QoSProfile(depth=old.qos_profile.depth, reliability=wanted)
                quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
                self._adaptive[place] = self._node.create_subscription(
                    old.msg_type, old.topic, old.callback, qos, event_callbacks=quiet
                )
                self._node.destroy_subscription(old)
