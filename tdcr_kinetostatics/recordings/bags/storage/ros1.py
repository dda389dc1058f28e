"""The records of a ROS 1 bag of format 2.0, for a scan."""

import struct
from collections.abc import Iterator
from io import BytesIO
from typing import BinaryIO

from .compression import decompress
from .contents import Connection, Message
from .scan import read_exactly

_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\x02", b"\x05", b"\x06", b"\x07"


class Ros1Records:
    magic = b"#ROSBAG V2.0\n"

    def __init__(self) -> None:
        self.connections: dict[int, Connection] = {}
        self.has_ended = False

    def read(self, file: BinaryIO) -> Iterator[Message]:
        header = _fields(_sized(file))
        if header.get("encryptor"):
            raise ValueError("it is encrypted")
        if (operation := header.get("op")) == _CHUNK:
            yield from self._read_chunk(file, header["compression"].decode())
            return
        body, number = _sized(file), int.from_bytes(header.get("conn", b""), "little")
        if operation == _MESSAGE:
            seconds, nanoseconds = struct.unpack("<II", header["time"])
            yield self.connections[number].topic, seconds * 1_000_000_000 + nanoseconds, body
        elif operation == _CONNECTION:
            about = _fields(body)
            texts = header["topic"], about["type"], about["message_definition"]
            topic, kind, text = (each.decode(errors="replace") for each in texts)
            self.connections[number] = Connection.of(topic, kind, text, "ros1msg")
        elif operation == _CHUNK_INFO:
            self.has_ended = True
        elif not operation:
            raise ValueError("it has zeros in place of a record")

    def _read_chunk(self, file: BinaryIO, method: str) -> Iterator[Message]:
        # The recorder fills in the size when it closes the chunk.
        data = decompress(file.read(_size(file) or -1), method)
        records = BytesIO(data)
        while records.tell() < len(data):
            yield from self.read(records)


def _size(file: BinaryIO) -> int:
    return int.from_bytes(read_exactly(file, 4), "little")


def _sized(file: BinaryIO) -> bytes:
    return read_exactly(file, _size(file))


def _fields(data: bytes) -> dict[str, bytes]:
    fields, file = {}, BytesIO(data)
    while file.tell() < len(data):
        name, _, value = _sized(file).partition(b"=")
        fields[name.decode()] = value
    return fields
