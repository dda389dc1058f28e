"""MCAP's records, as https://mcap.dev/spec lays them out, for a scan."""

import struct
from collections.abc import Iterator
from io import BytesIO
from typing import BinaryIO
from zlib import crc32

from .compression import decompress
from .contents import Connection, Message
from .scan import read_exactly

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 2, 3, 4, 5, 6, 15


class McapRecords:
    magic = b"\x89MCAP0\r\n"

    def __init__(self) -> None:
        self.connections: dict[int, Connection] = {}
        self.has_ended = False
        self._schemas = {0: ("", "", "")}  # a type, its definition, and that one's encoding

    def read(self, file: BinaryIO) -> Iterator[Message]:
        opcode, size = struct.unpack("<BQ", read_exactly(file, 9))
        if opcode == _CHUNK:
            yield from self._read_chunk(BytesIO(file.read(size)))
            return
        body = read_exactly(file, size)
        if opcode == _MESSAGE:
            channel, _, arrival, _ = struct.unpack_from("<HIQQ", body)
            yield self.connections[channel].topic, arrival, body[22:]
        elif opcode == _SCHEMA:
            (schema,), rest = struct.unpack_from("<H", body), BytesIO(body[2:])
            kind, encoding, text = (_string(rest) for _ in range(3))
            self._schemas[schema] = kind, text, encoding
        elif opcode == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            topic = _string(BytesIO(body[4:]))
            self.connections[channel] = Connection.of(topic, *self._schemas[schema])
        elif opcode in (_DATA_END, _FOOTER):
            self.has_ended = True
        elif not opcode:
            raise ValueError("it has zeros in place of a record")

    def _read_chunk(self, chunk: BinaryIO) -> Iterator[Message]:
        _, _, size, checksum = struct.unpack("<QQQI", read_exactly(chunk, 28))
        method, (packed_size,) = _string(chunk), struct.unpack("<Q", read_exactly(chunk, 8))
        data = decompress(chunk.read(packed_size), method)
        if checksum and len(data) == size and crc32(data) != checksum:
            raise ValueError("a chunk fails its checksum")
        records = BytesIO(data)
        while records.tell() < size:
            yield from self.read(records)


def _string(file: BinaryIO) -> str:
    (size,) = struct.unpack("<I", read_exactly(file, 4))
    return read_exactly(file, size).decode(errors="replace")
