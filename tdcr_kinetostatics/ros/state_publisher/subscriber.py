"""Subscribes to every source of readings, and hands each message to the synchronizer."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...errors import TdcrError
from ...inputs.readings import Readings
from ...inputs.sources import JOINT_STATE, Decoded, SimulationFilter, Source, source_yaml, sources
from ...inputs.stream import Request
from ..subscriptions.graph import other_publishers
from ..subscriptions.message_types import describe, message_class
from ..subscriptions.synchronized_node import SynchronizedNode
from .duplicates import DuplicateDetector

_MIN_DEPTH = 100  # a shorter queue is one that the user wants to overflow


class ReadingSubscriber:
    def __init__(
        self, node: SynchronizedNode, readings: Readings, reset_tracker: Callable[[], None]
    ) -> None:
        self._node, self._readings, self._reset_tracker = node, readings, reset_tracker
        self._sources = sources(node.settings, describe, node.resolve_topic_name)
        self._simulation_filter = SimulationFilter(self._drop_simulated, self._has_sensors)
        self._duplicates = DuplicateDetector(node, self._sources)
        self._depths: dict[str, int] = {}
        self._taken: dict[str, int] = {}  # from each topic, since the queues were last empty
        self.count = 0  # of readings, for the node to read and reset
        ours = node.resolve_topic_name("joint_states") if node.frames.chain else None
        self._own_joints = node.frames.chain and node.frames.chain.joints
        used = {each.topic_name for each in (*node.publishers, *node.subscriptions)}
        for source in self._sources:
            resolved = node.resolve_topic_name(source.topic)
            if resolved in used and not (resolved == ours and source.type == JOINT_STATE):
                raise TdcrError(f"The topic {resolved} is used twice. Give each input its own.")
            used.add(resolved)
            self._subscribe(source)

    def check_for_overflow(self) -> None:
        while self._taken:
            topic, taken = self._taken.popitem()
            if taken >= self._depths[topic]:
                self._node.synchronizer.on_overflow()

    def check_for_duplicates(self) -> None:
        if found := self._duplicates.find():
            self._node.warn_of_duplicates("the same tendons", found)

    def _subscribe(self, source: Source) -> None:
        node, raw_reader = self._node, source.raw_reader()
        callback = partial(self._on_message, source, raw_reader or source.read)
        subscription = node.subscribe(
            message_class(source.type),
            source.topic,
            node.idle_detector.wrap(callback),
            raw=bool(raw_reader),
        )
        self._depths[source.topic] = max(subscription.qos_profile.depth, _MIN_DEPTH)
        node.graph.expect_type(source.topic, source.type, partial(self._advice, source))

    def _on_message(self, source: Source, read: Callable[[Any], Decoded], message: Any) -> None:
        topic = source.topic
        self._taken[topic] = self._taken.get(topic, 0) + 1
        label, names, values, stamp = read(message)
        if names == self._own_joints:
            return
        reading = source.reading(names, values, self._readings)
        if self._simulation_filter.accepts(label, reading):
            self._duplicates.add(topic, names, reading)
            if reading is not None:
                self.count += 1
                self._node.synchronizer.add(Request(topic, stamp, reading))

    def _has_sensors(self) -> bool:
        """We may have known them for long, when the demo has not discovered them yet. It uses only
        the first topic, and a shared one may be an arm's."""
        others = (source for source in self._sources[1:] if not source.shared)
        return any(other_publishers(self._node, source.topic) for source in others)

    def _drop_simulated(self) -> None:
        node = self._node
        node.synchronizer.clear()
        self._reset_tracker()
        # A wrench holds until the next, so the panel's would go on bending a real robot's pose.
        if {each.node_name for each in other_publishers(node, "tip_wrench")} == {"tdcr_panel"}:
            node.synchronizer.add_wrench(0, "", (0.0, 0.0, 0.0), (0.0, 0.0, 0.0))

    def _advice(self, source: Source, kind: str) -> str:
        lines = source_yaml(self._node.settings, describe, source.topic, kind, source.sensor)
        return f"To hear it, add this to the robot file: {lines}"
