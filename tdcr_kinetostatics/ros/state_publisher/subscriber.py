"""Subscribes to every source of readings, and hands each message to the synchronizer."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ...errors import TdcrError
from ...inputs.readings import Reading, Readings
from ...inputs.sources import JOINT_STATE, Decoded, SimulationFilter, Source, lines_for, sources
from ...inputs.stream import Request
from ...inputs.stream_tracker import StreamTracker
from ..simulation.driver import forget_invented_load
from ..subscriptions.graph import full_name
from ..subscriptions.message_types import describe, message_class
from ..subscriptions.synchronized_node import SynchronizedNode

_RECENT = 3.0  # seconds
_TAKEOVERS = 4  # of a tendon from one topic by another, in twice that time, are no coincidence
_SHALLOWEST = 100  # a shorter queue is one that the user wants to overflow


@dataclass(eq=False, slots=True)
class _Channel:
    source: Source
    depth: int = 0
    unsettled: int = 0
    voices: dict[Sequence[str], float] = field(default_factory=dict)  # when each set of names came


class Listener:
    def __init__(self, node: SynchronizedNode, readings: Readings, tracker: StreamTracker) -> None:
        self._node, self._readings, self._tracker = node, readings, tracker
        self._channels = [
            _Channel(each) for each in sources(node.settings, describe, node.resolve_topic_name)
        ]
        self._busy: list[_Channel] = []
        self._heard = 0
        self._simulation_filter = SimulationFilter(self._forget_invented, self._has_sensors)
        self._heard_on: set[str] = set()
        self._topics: dict[int, str] = {}  # on which each tendon came last
        self._takeovers: deque[tuple[float, str]] = deque(maxlen=_TAKEOVERS)
        ours = node.resolve_topic_name("joint_states") if node.frames.chain else None
        self._own_joints = node.frames.chain and node.frames.chain.joints
        taken = {each.topic_name for each in (*node.publishers, *node.subscriptions)}
        for channel in self._channels:
            source, resolved = channel.source, node.resolve_topic_name(channel.source.topic)
            echoes = resolved == ours and source.type == JOINT_STATE
            if resolved in taken and not echoes:
                raise TdcrError(f"The topic {resolved} is used twice. Give each input its own.")
            taken.add(resolved)
            raw_reader = source.raw_reader()
            read, raw = raw_reader or source.read, bool(raw_reader)
            hear = node.noticing(partial(self._hear, channel, read))
            subscription = node.subscribe(message_class(source.type), source.topic, hear, raw=raw)
            channel.depth = max(subscription.qos_profile.depth, _SHALLOWEST)
            node.graph.expect(source.topic, source.type, partial(self._remedy, source))

    def check_for_overflow(self) -> None:
        while self._busy:
            channel = self._busy.pop()
            if channel.unsettled >= channel.depth:
                self._node.synchronizer.on_overflow()
            channel.unsettled = 0

    def review(self) -> int:
        """Complain of publishers that compete, and count the messages since the last review."""
        now = time.monotonic()
        rivals = sorted({topic for _, topic in self._takeovers})
        if len(self._takeovers) < _TAKEOVERS or now - self._takeovers[0][0] > 2 * _RECENT:
            rivals = []
        for channel in self._channels:
            channel.voices = {key: at for key, at in channel.voices.items() if now - at < _RECENT}
            rivals = self._rivals_on(channel) or rivals
        if rivals:
            self._node.complain_of_rivals("the same tendons", rivals)
        heard, self._heard = self._heard, 0
        return heard

    def _hear(self, channel: _Channel, read: Callable[[Any], Decoded], message: Any) -> None:
        if not channel.unsettled:
            self._busy.append(channel)
        channel.unsettled += 1
        source, (label, names, values, stamp) = channel.source, read(message)
        if names == self._own_joints:
            return
        reading = source.reading(names, values, self._readings)
        if not self._simulation_filter.accepts(label, reading):
            return
        if len(channel.voices) < 100:
            channel.voices[tuple(names)] = time.monotonic()
        if reading is None:
            return
        if len(self._heard_on) > 1 or source.topic not in self._heard_on:
            self._note_topic(source.topic, reading)
        self._heard += 1
        self._node.synchronizer.add(Request(source.topic, stamp, reading))

    def _has_sensors(self) -> bool:
        """We may have known them for long, when the demo has not discovered them yet. It uses only
        the first topic, and a shared one may be an arm's."""
        others = (each.source for each in self._channels[1:] if not each.source.shared)
        return any(self._node.graph.publishers(source.topic) for source in others)

    def _forget_invented(self) -> None:
        self._node.synchronizer.clear()
        self._tracker.reset()
        forget_invented_load(self._node)

    def _note_topic(self, topic: str, reading: Reading) -> None:
        self._heard_on.add(topic)
        if any(self._topics.get(index, topic) != topic for _, index in reading.route):
            self._takeovers.append((time.monotonic(), topic))
        self._topics.update((index, topic) for _, index in reading.route)

    def _rivals_on(self, channel: _Channel) -> list[str]:
        """A message does not say who sent it, but each set of names takes a publisher."""
        source, ours = channel.source, set(self._readings.names)
        parts = [ours.intersection(names) if any(names) else ours for names in channel.voices]
        if not any(parts):
            return []
        found = [
            e for e in self._node.graph.publishers(source.topic) if e.topic_type == source.type
        ]
        overlapping = sum(map(len, parts)) > len(set().union(*parts))
        # Among other joints, a further publisher is more likely one of theirs, and silent.
        if len(found) > 1 and (overlapping or (len(found) > len(parts) and all(parts))):
            return [f"{full_name(each)} on {source.topic}" for each in found]
        return []

    def _remedy(self, source: Source, kind: str) -> str:
        lines = lines_for(self._node.settings, describe, source.topic, kind, source.sensor)
        return f"To hear it, add this to the robot file: {lines}"
