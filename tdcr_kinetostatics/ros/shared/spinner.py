"""A spin loop that costs little for each message.

rclpy's executor rebuilds its wait set and wraps a task around every message, which takes several
times as long as all our own work. Here subscriptions are served directly, and only timers and
services go to the executor. The handles used are those of rclpy's own `wait_for_message`.
"""

import math
import time
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node


class Spinner:
    """Create it once the node has its subscriptions.

    A message that has waited longer than `max_age` seconds gives way to a newer one, if any.
    """

    def __init__(self, node: Node, max_age: float = math.inf) -> None:
        self._max_age = max_age * 1e9
        self._node = node
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._gather()

    def spin_once(self, seconds: float | None = None) -> None:
        """Wait for work, at most this long, and take one message from each topic that has any."""
        wait_set = self._wait_set
        wait_set.clear_entities()
        for add, handle in self._entities:
            add(handle)
        wait_set.wait(-1 if seconds is None else max(int(seconds * 1e9), 0))
        for index, subscription in enumerate(self._subscriptions):
            if wait_set.is_ready("subscription", index):
                self._serve(subscription)
        if wait_set.get_ready_entities("timer") or wait_set.get_ready_entities("service"):
            self._executor.spin_once(timeout_sec=0)
            self._gather()  # setting use_sim_time adds or removes a subscription

    def close(self) -> None:
        self._executor.shutdown()
        self._wait_set.destroy_when_not_in_use()

    def _serve(self, subscription: Any) -> None:
        message = None
        while taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
            message, received = taken[0], taken[1]["received_timestamp"]
            if not received or time.time_ns() - received < self._max_age:  # 0: not supported
                break
        if message is not None:
            subscription.callback(message)

    def _gather(self) -> None:
        node = self._node
        self._subscriptions = list(node.subscriptions)
        timers, services = list(node.timers), list(node.services)
        self._wait_set = wait_set = rclpy_implementation.WaitSet(
            len(self._subscriptions), 0, len(timers), 0, len(services), 0, node.context.handle
        )
        self._entities = [
            *((wait_set.add_subscription, each.handle) for each in self._subscriptions),
            *((wait_set.add_timer, each.handle) for each in timers),
            *((wait_set.add_service, each.handle) for each in services),
        ]
