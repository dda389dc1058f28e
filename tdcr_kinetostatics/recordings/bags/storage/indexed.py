"""An MCAP or ROS 1 file that has its index, through rosbags."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

from .contents import Connection, Contents, Message


def read_indexed(path: Path, stack: ExitStack, *, is_ros1: bool) -> Contents | None:
    """None unless rosbags can open it, and the index leads to every message."""
    library = import_module("rosbags.rosbag1" if is_ros1 else "rosbags.rosbag2.storage_mcap")
    reader = (library.Reader if is_ros1 else library.McapReader)(path)
    try:
        reader.open()
    except Exception:  # it fails in many ways, even over a topic that we would not read
        return None
    stack.callback(reader.close)
    recorded = [each for each in reader.connections if each.msgcount]
    count = sum(each.msgcount for each in recorded)
    if not count or not (is_ros1 or _indexes_all(reader, count)):
        return None
    encodings = {"MSG": "ros1msg" if is_ros1 else "ros2msg", "IDL": "ros2idl", "NONE": ""}
    connections = {
        c.id: Connection.of(c.topic, c.msgtype, c.msgdef.data, encodings[c.msgdef.format.name])
        for c in recorded
    }

    def messages(topics: Collection[str]) -> Iterator[Message]:
        chosen = [each for each in recorded if connections[each.id].topic in topics]
        missing = sum(each.msgcount for each in chosen)
        for connection, arrival, raw in reader.messages(chosen) if chosen else ():
            missing -= 1
            yield connections[connection.id].topic, arrival, raw
        if missing > 0:
            raise EOFError(f"{missing} of the messages that it lists are not there")

    start = (reader if is_ros1 else reader.metadata).start_time
    return Contents(list(connections.values()), count, start, messages)


def _indexes_all(mcap: Any, count: int) -> bool:
    """A writer may leave out any part of an MCAP's index, and rosbags then skips messages."""
    has_types = all(each.msgtype != "__schemaless__" for each in mcap.connections)
    return has_types and count == sum(sum(c.channel_count.values()) for c in mcap.chunks)
