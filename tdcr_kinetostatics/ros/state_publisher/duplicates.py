"""Detects several publishers that send readings of the same tendons."""

import time
from collections import deque
from collections.abc import Sequence

from ...inputs.readings import Reading
from ...inputs.sources import Source
from ..node.robot_node import RobotNode
from ..subscriptions.graph import full_name, other_publishers

_RECENT = 3.0  # seconds
_SWITCHES = 4  # of a tendon from one topic to another, in twice that time, are no coincidence
_MAX_NAME_LISTS = 100  # kept for each topic


class DuplicateDetector:
    def __init__(self, node: RobotNode, sources: list[Source]) -> None:
        self._node, self._sources = node, sources
        # For each topic, when each list of names last came on it.
        self._names: dict[str, dict[Sequence[str], float]] = {each.topic: {} for each in sources}
        self._active_topics: set[str] = set()
        self._topic_of: dict[int, str] = {}  # on which each tendon came last
        self._switches: deque[tuple[float, str]] = deque(maxlen=_SWITCHES)

    def add(self, topic: str, names: Sequence[str], reading: Reading | None) -> None:
        now, seen = time.monotonic(), self._names[topic]
        if len(seen) < _MAX_NAME_LISTS:
            seen[tuple(names)] = now
        if reading is not None and (
            len(self._active_topics) > 1 or topic not in self._active_topics
        ):
            self._active_topics.add(topic)
            if any(self._topic_of.get(index, topic) != topic for _, index in reading.route):
                self._switches.append((now, topic))
            self._topic_of.update((index, topic) for _, index in reading.route)

    def find(self) -> list[str]:
        """The publishers that compete on one topic, or else the topics that compete."""
        now, found = time.monotonic(), []
        if len(self._switches) == _SWITCHES and now - self._switches[0][0] <= 2 * _RECENT:
            found = sorted({topic for _, topic in self._switches})
        for source in self._sources:
            seen = self._names[source.topic].items()
            self._names[source.topic] = {names: at for names, at in seen if now - at < _RECENT}
            found = self._find_on(source) or found
        return found

    def _find_on(self, source: Source) -> list[str]:
        """A message does not say who sent it, but each list of names takes a publisher."""
        ours, topic = set(self._node.robot.joint_names), source.topic
        parts = [ours.intersection(names) if any(names) else ours for names in self._names[topic]]
        if not any(parts):
            return []
        found = [e for e in other_publishers(self._node, topic) if e.topic_type == source.type]
        overlapping = sum(map(len, parts)) > len(set().union(*parts))
        # Among other joints, a further publisher is more likely one of theirs, and silent.
        if len(found) > 1 and (overlapping or (len(found) > len(parts) and all(parts))):
            return [f"{full_name(each)} on {topic}" for each in found]
        return []
