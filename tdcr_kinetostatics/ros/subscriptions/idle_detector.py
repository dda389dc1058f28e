"""Finds when a node's input queues are empty, under a stock executor."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.node import Node

from ..node.spinner import drain

_LONGEST_DRAIN = 0.5  # seconds; under a flood, the queues are never empty


class IdleDetector:
    """A stock executor serves all that is ready once in each round. So a round in which no message
    came shows that the queues are empty, and `on_idle` is then called."""

    def __init__(self, node: Node, on_idle: Callable[[], None]) -> None:
        self._node, self._on_idle = node, on_idle
        self.enabled = True
        self._callbacks: list[Callable[[Any], None]] = []
        self._received = False
        self._began: float | None = None
        self._guard = node.create_guard_condition(self._on_round)

    def wrap(self, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        """The callback to subscribe an input with."""

        def wrapped(message: Any) -> None:
            callback(message)
            if self.enabled:
                self._received = True
                self.trigger()

        self._callbacks.append(wrapped)
        return wrapped

    def trigger(self) -> None:
        if self.enabled and self._began is None:
            self._began = time.monotonic()
            self._guard.trigger()

    def _on_round(self) -> None:
        # Where rclpy lets us, empty the queues at once, since a slow neighbour makes rounds long.
        with suppress(AttributeError):
            drain([each for each in self._node.subscriptions if each.callback in self._callbacks])
            self._received = False
        received, self._received = self._received, False
        if received and time.monotonic() - (self._began or 0) < _LONGEST_DRAIN:
            self._guard.trigger()
        else:
            self._began = None
            self._on_idle()
