"""A spin loop that costs little for each message.

rclpy's executor rebuilds its wait set and wraps a task around every message, which takes several
times as long as all our own work. Here subscriptions and timers are served directly, and only
services go to the executor. That needs calls that rclpy does not promise to keep.
"""

from collections.abc import Callable, Collection
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

_MAX_ROUNDS = 2000  # so that a flood cannot keep the node from answering


class UnsupportedError(RuntimeError):
    """This rclpy lacks one of the private calls."""


def _take_one(subscription: Any) -> bool:
    taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    if taken:
        subscription.callback(taken[0])
    return bool(taken)


def drain(subscriptions: list[Any]) -> None:
    """One message from each in turn, which keeps the topics roughly in step."""
    for _ in range(_MAX_ROUNDS):
        if not (subscriptions := [each for each in subscriptions if _take_one(each)]):
            break


class Spinner:
    """After each turn, when it has emptied the node's queues, it calls `on_idle`.

    `polled` subscriptions never wake it: their owner takes from them when it needs to.
    """

    def __init__(
        self,
        node: Node,
        on_idle: Callable[[], None] = lambda: None,
        polled: Collection[Any] = (),
    ) -> None:
        self._node, self._on_idle, self._polled = node, on_idle, polled
        self._streaming = False
        try:
            from rclpy.impl.implementation_singleton import rclpy_implementation as private

            self._make_wait_set = private.WaitSet
            self._build_wait_set()
            _ = (private.Subscription.take_message, private.Timer.call_timer, self._wait_set.wait)
            _ = (self._wait_set.clear_entities, self._wait_set.is_ready)
        except (ImportError, AttributeError, TypeError) as error:
            raise UnsupportedError(error) from None
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)

    def spin_once(self, seconds: float | None = None) -> None:
        """Wait for work, at most this long, and do all that there is."""
        wait_set = self._wait_set
        wait_set.clear_entities()
        for add, handle in self._entities:
            add(handle)
        services = [] if self._streaming else self._services
        for _, service in services:
            wait_set.add_service(service.handle)
        wait_set.wait(-1 if seconds is None else max(int(seconds * 1e9), 0))
        is_ready = wait_set.is_ready
        ready = [each for place, each in self._subscriptions if is_ready("subscription", place)]
        drain(ready)
        self._on_idle()
        timers = [each for place, each in self._timers if is_ready("timer", place)]
        for timer in timers:
            timer.handle.call_timer()
            timer.callback()
        requested = services and any(is_ready("service", place) for place, _ in services)
        if requested:
            self._executor.spin_once(timeout_sec=0)
        # Each entity slows every wait, so while messages come, services wait for the next timer.
        self._streaming = bool(ready and self._timers) and not (timers or requested)
        if (timers or requested) and list(self._node.subscriptions) != self._known:
            self._build_wait_set()

    def close(self) -> None:
        self._executor.shutdown()
        self._wait_set.destroy_when_not_in_use()

    def _build_wait_set(self) -> None:
        node = self._node
        self._known = list(node.subscriptions)
        waited_on = [each for each in self._known if each not in self._polled]
        timers, services = list(node.timers), list(node.services)
        self._subscriptions, self._timers = list(enumerate(waited_on)), list(enumerate(timers))
        self._services = list(enumerate(services))
        self._wait_set = wait_set = self._make_wait_set(
            len(waited_on), 0, len(timers), 0, len(services), 0, node.context.handle
        )
        self._entities = [
            *((wait_set.add_subscription, each.handle) for each in waited_on),
            *((wait_set.add_timer, each.handle) for each in timers),
        ]
