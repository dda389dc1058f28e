"""What every format comes down to."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ..header.header import Header

_HEAD = 400  # lines: those searched for a header, and as many rows below it


@dataclass(eq=False)
class Sheet:
    """Lines of delimited text, a few thousand at a time."""

    blocks: Iterator[list[str]]
    name: str = ""  # a text file's has none
    header: Header | None = None  # if the format tells it; there are then no lines but rows
    is_grid: bool = False  # a cell's column is certain, however many its row has
    lacks_line_end: bool = False  # these two are set as the last block is read
    ends_in_nuls: bool = False
    notes: list[str] = field(default_factory=list)
    head: list[str] = field(default_factory=list)  # the first lines, taken from `blocks`

    def read_head(self) -> list[str]:
        while len(self.head) < _HEAD and (block := next(self.blocks, None)):
            self.head += block
        return self.head

    def lines_after(self, header: Header) -> Iterator[list[str]]:
        yield self.head[header.line :]
        self.head = []
        yield from self.blocks

    @property
    def margin(self) -> int:
        """The columns to the left of a grid's table, which nothing is in but a title."""
        rows = [text for text in self.head if "," in text.strip(",")] if self.is_grid else []
        return min((len(text) - len(text.lstrip(",")) for text in rows), default=0)
