"""What every format comes down to."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from ..header.header import Header

_HEAD = 400  # lines: those searched for a header, and as many rows below it


@dataclass(eq=False)
class Sheet:
    """Lines of delimited text, a few thousand at a time."""

    blocks: Iterator[list[str]]
    name: str = ""  # a text file's has none
    header: Header | None = None  # if the format tells it; there are then no lines but rows
    is_grid: bool = False  # a cell's column is certain, however many its row has
    ending: str = "line"  # once it is known: "none" with no last line end, "zeros" with NULs
    notes: list[str] = field(default_factory=list)

    @cached_property
    def head(self) -> list[str]:
        """The first lines, which `blocks` then no longer gives."""
        lines: list[str] = []
        while len(lines) < _HEAD and (block := next(self.blocks, None)):
            lines += block
        return lines
