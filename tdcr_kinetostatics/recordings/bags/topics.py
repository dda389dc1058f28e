"""Which of a bag's topics the node would subscribe to. The bag does not record its namespace."""

from dataclasses import dataclass
from functools import partial

from ...errors import TdcrError, listing
from ...inputs.sources import Source, source_of, source_yaml, sources
from ...inputs.topics import INPUT_TOPICS
from ...robot.parameter_file import NODE_NAME
from ...robot.settings import Settings
from .bag import Bag

_WRENCH = "geometry_msgs/msg/WrenchStamped"


@dataclass(frozen=True)
class Topics:
    namespace: str  # the node's, with no last slash
    sources: dict[str, Source]  # by their full names
    wrench: str | None
    notes: list[str]


def _resolve(namespace: str, topic: str) -> str:
    return topic if topic[0] == "/" else f"{namespace}/{topic.replace('~', NODE_NAME)}"


def _namespaces(topics: list[str], wanted: list[Source]) -> set[str]:
    endings = [_resolve("", source.topic) for source in wanted if source.topic[0] != "/"]
    return {topic.removesuffix(end) for topic in topics for end in endings if topic.endswith(end)}


def find_topics(bag: Bag, settings: Settings, topic: str | None, wrench: str | None) -> Topics:
    """`topic` and `wrench` are the user's choice, if any."""
    topic = topic and bag.require("--topic", topic)
    relative = sources(settings, bag.describe, partial(_resolve, ""))
    namespaces = _namespaces([topic] if topic else list(bag.types), relative)
    if len(namespaces) > 1 and not topic:
        raise TdcrError(
            f"{bag.name} has readings in several namespaces. Name one robot's with --topic. "
            f"{bag.contents()}"
        )
    namespace = min(namespaces, key=len, default="")
    resolve = partial(_resolve, namespace)
    wanted = {resolve(each.topic): each for each in sources(settings, bag.describe, resolve)}
    if topic and (topic not in wanted or wanted[topic].sensor is None):
        wanted = {topic: _chosen(bag, settings, topic, wanted.get(topic))}
    notes = [
        f"{name} is a {bag.types[name]}, which the node would not hear. To read it, add to the "
        f"robot file: {source_yaml(settings, bag.describe, name, bag.types[name], source.sensor)}"
        for name, source in wanted.items()
        if bag.types.get(name, source.type) != source.type
    ]
    recorded = {name: each for name, each in wanted.items() if bag.types.get(name) == each.type}
    if not recorded:
        others = [kind for kind, name in INPUT_TOPICS.items() if name in " ".join(bag.types)]
        advice = f", or give --input {others[0]}" if others else ""
        raise TdcrError(
            " ".join(notes)
            or f"{bag.name} has no message on {listing(list(wanted))}. Name the input's topic "
            f"with --topic{advice}. {bag.contents()}"
        )
    if not namespaces:  # a driver's own topic lies somewhere below the node's namespace
        above = [name.removesuffix("/tip_wrench") for name in bag.types]
        above = [name for name in above if next(iter(recorded)).startswith(f"{name}/")]
        namespace = max(above, key=len, default="")
    return Topics(namespace, recorded, _wrench(bag, namespace, wrench, notes), notes)


def _chosen(bag: Bag, settings: Settings, topic: str, usual: Source | None) -> Source:
    """Of whatever type the bag has there."""
    kind = bag.types[topic]
    if usual and usual.type == kind:
        return usual
    flat = settings.as_flat() | {"source.type": kind}
    if (settings["source.type"] or kind).rpartition("/")[2] != kind.rpartition("/")[2]:
        flat.pop("source.field", None)  # it is another type's
    return source_of(Settings(flat), bag.describe, topic, kind, None)


def _wrench(bag: Bag, namespace: str, given: str | None, notes: list[str]) -> str | None:
    topic = bag.require("--wrench-topic", given) if given else f"{namespace}/tip_wrench"
    if bag.types.get(topic, _WRENCH) != _WRENCH:
        problem = f"{topic} is a {bag.types[topic]}, but a load must be a {_WRENCH}."
        if given:
            raise TdcrError(problem)
        notes.append(f"{problem} It was not applied.")
    elif topic in bag.types:
        return topic
    elif others := [name for name, kind in bag.types.items() if kind == _WRENCH]:
        notes.append(
            f"the wrenches on {listing(others)} were not applied. If one is the load on this "
            "robot's tip, name it with --wrench-topic."
        )
    return None
