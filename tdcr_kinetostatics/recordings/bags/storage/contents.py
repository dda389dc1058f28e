"""What every format gives."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from heapq import merge
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple

Message = tuple[str, int, bytes]  # topic, time of arrival [ns] and bytes


class Connection(NamedTuple):
    topic: str  # with its leading slash
    type: str  # package/msg/Name
    definition: str = ""  # if the file has one that we can parse
    is_idl: bool = False
    is_ros1: bool = False

    @classmethod
    def of(cls, topic: str, kind: str, text: str, encoding: str) -> "Connection":
        """`encoding` is the definition's, as MCAP names it."""
        return cls(
            absolute(topic),
            kind.replace("/", "/msg/") if kind.count("/") == 1 else kind,
            text if encoding in ("ros1msg", "ros2msg", "ros2idl", "omgidl") else "",
            is_idl=encoding.endswith("idl"),
            is_ros1=encoding == "ros1msg",
        )


@dataclass(frozen=True)
class Contents:
    connections: list[Connection]  # those with a message
    count: int  # of messages
    start: int  # no message arrived earlier [ns]
    messages: Callable[[Collection[str]], Iterator[Message]]  # on these topics, by arrival
    is_whole: bool = True


def absolute(topic: str) -> str:
    return topic if topic.startswith("/") else f"/{topic}"


def merged(streams: list[tuple[int, Iterator[Message]]]) -> Iterator[Message]:
    """By arrival. Each stream comes with its start, and is not touched until that is reached."""
    if len(streams) == 1:
        return streams[0][1]
    marked: list[Any] = [chain([(None, start, b"")], stream) for start, stream in streams]
    return filter(itemgetter(0), merge(*marked, key=itemgetter(1)))
