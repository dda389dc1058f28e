"""The other processes of tdcr_latency: bare relays, and a subscriber to the node's outputs."""

import signal
from collections.abc import Callable
from contextlib import suppress

import rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.serialization import serialize_message
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from ..node.robot_node import INPUT, LATCHED, OUTPUT
from ..node.spinner import Spinner

_STAMP_END = 12  # in the bytes of a message that starts with a header


def relay(node: Node, topic: str) -> None:
    """One empty pose for each input, as an rclpy node is usually written."""
    publisher = node.create_publisher(PoseStamped, "tip_pose", OUTPUT)

    def answer(joints: JointState) -> None:
        publisher.publish(PoseStamped(header=joints.header))

    node.create_subscription(JointState, topic, answer, INPUT)


def raw_relay(node: Node, topic: str) -> None:
    """The least that an rclpy node can do: it copies the stamp's bytes into a serialized pose."""
    publish = node.create_publisher(PoseStamped, "tip_pose", OUTPUT).publish
    rest = serialize_message(PoseStamped())[_STAMP_END:]
    node.create_subscription(
        JointState, topic, lambda raw: publish(raw[:_STAMP_END] + rest), INPUT, raw=True
    )


def listen(node: Node, *namespaces: str) -> None:
    """Takes every message, but decodes none: that cost is the subscriber's, not the node's."""
    for space in namespaces:
        node.create_subscription(TFMessage, f"/{space}/tf", lambda _: None, OUTPUT, raw=True)
        node.create_subscription(Path, f"/{space}/backbone", lambda _: None, 10, raw=True)
        node.create_subscription(
            MarkerArray, f"/{space}/markers", lambda _: None, LATCHED, raw=True
        )


_ROLES: dict[str, Callable[..., None]] = {
    "relay": relay,
    "spinner_relay": relay,
    "raw_relay": raw_relay,
    "listen": listen,
}

if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    role, *words = rclpy.utilities.remove_ros_args()[1:]
    peer = rclpy.create_node(f"tdcr_latency_{role}")
    _ROLES[role](peer, *words)
    peer.create_timer(0.5, lambda: None)  # wakes Python, so that it sees a signal
    with suppress(KeyboardInterrupt):
        if role == "relay":  # the only one on the stock executor
            rclpy.spin(peer)
        else:
            spinner = Spinner(peer)
            while True:
                spinner.spin_once()
    peer.destroy_node()
    rclpy.try_shutdown()
