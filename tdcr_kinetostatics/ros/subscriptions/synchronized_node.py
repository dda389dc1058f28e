"""A node whose inputs go through a `Synchronizer`, with their wrenches, TF and clocks."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from geometry_msgs.msg import WrenchStamped

from ...errors import listing
from ...inputs import synchronizer
from ...inputs.input_log import InputLog
from ...inputs.loads import Loads
from ...inputs.stream import InputStream
from ...inputs.transforms import TransformBuffer
from ..messages.builders import nanoseconds_of
from ..node.robot_node import RobotNode
from ..node.spinner import Spinner, drain
from .graph import Graph, full_name
from .tf_listener import TfListener

_LONGEST_DRAIN = 0.5  # seconds; under a flood, a stock executor's queues are never empty


class SynchronizedNode(RobotNode):
    def _set_up(self) -> None:
        super()._set_up()
        self.input_log = InputLog(self.get_logger().warning, time.monotonic)
        self.transforms = TransformBuffer(time.monotonic)
        self.loads = Loads(self.configuration, self.transforms)
        self.graph = Graph(self)
        self._tf = TfListener(self, self.transforms)
        self._spun = False  # by our own spinner, which knows when the queues are empty
        self._callbacks: list[Callable[[Any], None]] = []
        self._heard = False
        self._drain_began: float | None = None
        self._round = self.create_guard_condition(self._on_round)

    def synchronize(
        self, stream: InputStream, answer: synchronizer.Answer
    ) -> synchronizer.Synchronizer:
        def stamp_now() -> int:
            return int(self.get_clock().now().nanoseconds)

        self._stream = stream
        self.synchronizer = synchronizer.Synchronizer(
            stream, self.loads, answer, self.input_log, time.monotonic, stamp_now
        )
        self.graph.subscribe_surely(WrenchStamped, "tip_wrench", self.noticing(self._on_wrench))
        self.every(synchronizer.PERIOD, self._start_round)
        return self.synchronizer

    def noticing(self, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        """A callback after which the synchronizer is told when the queues are empty."""

        def heard(message: Any) -> None:
            callback(message)
            if not self._spun:
                self._heard = True
                self._start_round()

        self._callbacks.append(heard)
        return heard

    def review(self) -> None:
        """Complain, before a report, of what is lacking, not heard, or sent by several."""
        self.synchronizer.log_missing_input()
        if mismatch := self.graph.mismatch():
            self.input_log.warn("wrong_type", mismatch)
        if (
            self.loads.age(time.monotonic()) < 1
            and len(found := self.graph.publishers("tip_wrench")) > 1
        ):
            self.complain_of_rivals("tip_wrench", [full_name(each) for each in found])

    def complain_of_rivals(self, what: str, rivals: list[str]) -> None:
        self.input_log.warn(
            "two_publishers",
            f"Several publishers send {what}, {listing(rivals)}, so results may alternate between "
            "them. Stop all but one.",
        )

    def make_spinner(self) -> Spinner:
        spinner = Spinner(self, self.process, self._tf.unwatched)
        self._spun = True
        return spinner

    def process(self) -> None:
        if self.loads.need_transforms or self._stream.waits_for_transforms:
            self._tf.update()
        self.synchronizer.process()

    def _on_wrench(self, message: WrenchStamped) -> None:
        force, moment = message.wrench.force, message.wrench.torque
        self.synchronizer.add_wrench(
            nanoseconds_of(message.header.stamp),
            message.header.frame_id,
            (force.x, force.y, force.z),
            (moment.x, moment.y, moment.z),
        )

    def _start_round(self) -> None:
        if not self._spun and self._drain_began is None:
            self._drain_began = time.monotonic()
            self._round.trigger()

    def _on_round(self) -> None:
        """A stock executor serves all that is ready once in each round. So a round in which no
        message came shows that the queues are empty. Where rclpy lets us, we empty them at once,
        since a slow neighbour makes the rounds long."""
        with suppress(AttributeError):
            drain([each for each in self.subscriptions if each.callback in self._callbacks])
            self._heard = False
        heard, self._heard = self._heard, False
        if heard and time.monotonic() - (self._drain_began or 0) < _LONGEST_DRAIN:
            self._round.trigger()
        else:
            self._drain_began = None
            self.process()
