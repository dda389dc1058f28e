"""An MCAP or ROS 1 file with no usable index, read record by record for as long as it is sound.

One pass divides it into blocks. Only those that overlap in time are then in memory together.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import BinaryIO, Protocol

from .contents import Connection, Contents, Message, merged

_BLOCK = 2**18  # bytes, or one chunk if that is more


class Records(Protocol):
    """A format's parser. It raises EOFError where the file is cut, and anything where damaged."""

    magic: bytes
    connections: dict[int, Connection]  # so far
    has_ended: bool  # it has met the record that follows the last message

    def read(self, file: BinaryIO) -> Iterator[Message]:
        """The messages in the next record, which may be a chunk of many."""


@dataclass
class _Block:
    offset: int
    count: int = 0
    start: int = 2**64
    topics: set[str] = field(default_factory=set)


def read_exactly(file: BinaryIO, size: int) -> bytes:
    if len(data := file.read(size)) < size:
        raise EOFError("it is cut short")
    return data


def scan(path: Path, records: Records) -> Contents:
    blocks = _find_blocks(path, records)

    def read_on(file: BinaryIO) -> Iterator[Message]:
        while True:
            yield from records.read(file)

    def read_block(block: _Block, topics: Collection[str]) -> Iterator[Message]:
        with path.open("rb") as file:
            file.seek(block.offset)
            found = [each for each in islice(read_on(file), block.count) if each[0] in topics]
        yield from sorted(found, key=itemgetter(1))

    def messages(topics: Collection[str]) -> Iterator[Message]:
        wanted = [block for block in blocks if not block.topics.isdisjoint(topics)]
        return merged([(block.start, read_block(block, topics)) for block in wanted])

    recorded = {topic for block in blocks for topic in block.topics}
    return Contents(
        [each for each in records.connections.values() if each.topic in recorded],
        sum(block.count for block in blocks),
        min(block.start for block in blocks),
        messages,
        records.has_ended,
    )


def _find_blocks(path: Path, records: Records) -> list[_Block]:
    with path.open("rb") as file:
        if file.read(len(records.magic)) != records.magic:
            raise ValueError("it is in a version of its format that is not known")
        blocks = [block := _Block(file.tell())]
        try:
            while not records.has_ended:
                offset = file.tell()
                for topic, arrival, _ in records.read(file):
                    if offset > block.offset + _BLOCK:
                        blocks.append(block := _Block(offset))
                    block.count, block.start = block.count + 1, min(block.start, arrival)
                    block.topics.add(topic)
        except EOFError:
            pass
        except Exception as error:
            if isinstance(error, ImportError) or not block.count:
                raise
            block.count -= 1  # the damage may begin within it, as the zeros after a power cut do
    return blocks
