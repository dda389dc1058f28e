"""Subscribes to every source of readings, and hands each message to the arbiter."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ...errors import TdcrError, listing
from ...inputs import cdr
from ...inputs.readings import Readings
from ...inputs.subject import Request
from ..shared.arbitrated_node import ArbitratedNode
from ..shared.driver import INVENTED
from ..shared.graph import full_name
from ..shared.sources import ARRAY, JOINT_STATE, Source, lines_for, message_class, sources

_REAL_LASTS = 2.0  # seconds after a real reading for which invented ones are ignored
_PARTS_LAST = 3.0  # seconds for which a message shows that some publisher sends only a part
_SHALLOWEST = 100  # a shorter queue is one that the user wants to overflow


_Content = tuple[str, Sequence[str], Sequence[float], int]  # a label, names, values and stamp


def _read(source: Source, message: Any) -> _Content:
    label = message.layout.dim[0].label if source.type == ARRAY and message.layout.dim else ""
    return label, *source.field.read(message)


@dataclass(eq=False, slots=True)
class _Channel:
    source: Source
    depth: int = 0
    unsettled: int = 0
    wholes: int = 0  # messages in this report's period that had every value that the topic can
    was_whole: bool = False  # in the period before
    parts: dict[int, float] = field(default_factory=dict)  # when each other set of names came


class Listener:
    def __init__(self, node: ArbitratedNode, readings: Readings) -> None:
        self._node, self._readings = node, readings
        self._channels = [
            _Channel(each) for each in sources(node.settings, node.resolve_topic_name)
        ]
        self._busy: list[_Channel] = []
        self._heard = 0
        self._real_at, self._inventing = -math.inf, False
        ours = node.resolve_topic_name("joint_states") if node.frames.chain else None
        self._own_joints = node.frames.chain and node.frames.chain.joints
        taken = {each.topic_name for each in (*node.publishers, *node.subscriptions)}
        for channel in self._channels:
            source, resolved = channel.source, node.resolve_topic_name(channel.source.topic)
            echoes = resolved == ours and source.type == JOINT_STATE
            if resolved in taken and not echoes:
                raise TdcrError(f"The topic {resolved} is used twice. Give each input its own.")
            taken.add(resolved)
            raw = source.type == JOINT_STATE and source.field.name in cdr.JOINT_FIELDS
            read = cdr.JointStates(source.field.name).read if raw else partial(_read, source)
            hear = node.noticing(partial(self._hear, channel, read))
            subscription = node.subscribe(message_class(source.type), source.topic, hear, raw=raw)
            channel.depth = max(subscription.qos_profile.depth, _SHALLOWEST)
            node.graph.expect(source.topic, source.type, partial(self._remedy, source))

    def check_for_overflow(self) -> None:
        while self._busy:
            channel = self._busy.pop()
            if channel.unsettled >= channel.depth:
                self._node.arbiter.overflow()
            channel.unsettled = 0

    def review(self) -> int:
        """Complain of publishers that are not heard or that compete, and count the messages."""
        for cause, warning in (
            ("wrong_type", self._node.graph.mismatch()),
            ("two_publishers", self._competition()),
        ):
            if warning:
                self._node.complaints.warn(cause, warning)
        recently = time.monotonic() - _PARTS_LAST
        for channel in self._channels:
            channel.was_whole, channel.wholes = channel.wholes > 0, 0
            channel.parts = {key: at for key, at in channel.parts.items() if at > recently}
        heard, self._heard = self._heard, 0
        return heard

    def _hear(self, channel: _Channel, read: Callable[[Any], _Content], message: Any) -> None:
        if not channel.unsettled:
            self._busy.append(channel)
        channel.unsettled += 1
        source, (label, names, values, stamp) = channel.source, read(message)
        if names == self._own_joints:
            return
        reading = source.reading(names, values, self._readings)
        if reading and (
            source.sensor is not None or len(reading.route) == len(self._readings.names)
        ):
            channel.wholes += 1
        elif len(channel.parts) < 100:
            channel.parts[hash(tuple(names))] = time.monotonic()
        if reading and self._admits(label == INVENTED):
            self._heard += 1
            self._node.arbiter.hear(Request(source.topic, stamp, reading))

    def _admits(self, invented: bool) -> bool:
        """The demo and the panel stand back for real sensors, but take a moment to notice them."""
        now = time.monotonic()
        if invented:
            self._inventing = now - self._real_at > _REAL_LASTS
            return self._inventing
        if self._inventing:
            self._node.arbiter.discard()
        self._real_at, self._inventing = now, False
        return True

    def _competition(self) -> str:
        steady = [each for each in self._channels if each.wholes and each.was_whole]
        rivals = [each.source.topic for each in steady]
        if all(each.source.sensor is not None for each in steady):
            rivals.clear()
        for channel in steady:
            topic, kind = channel.source.topic, channel.source.type
            found = [each for each in self._node.graph.publishers(topic) if each.topic_type == kind]
            # A message does not say who sent it, but each other set of names takes a publisher.
            if len(found) - len(channel.parts) > 1:
                rivals = [f"{full_name(each)} on {topic}" for each in found]
        if len(rivals) < 2:
            return ""
        return (
            f"Several publishers send the same tendons, {listing(rivals)}, so poses may alternate "
            "between them. Stop all but one."
        )

    def _remedy(self, source: Source, kind: str) -> str:
        lines = lines_for(self._node.settings, source.topic, kind, source.sensor)
        return f"To hear it, add this to the robot file: {lines}"
