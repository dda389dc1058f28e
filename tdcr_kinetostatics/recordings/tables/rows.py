"""Lines below a header, as cells. A row that does not fit the header is refused."""

import csv
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, repeat

from ...errors import TdcrError, listing
from .cells import is_number
from .formats.sheet import Sheet
from .header.header import Header
from .splitting import split_rows


@dataclass(frozen=True)
class Cells:
    lines: Sequence[int]  # each row's number in the file, from 1
    columns: dict[int, list[str]]  # by their place


def _cut(
    split: Callable[[str, str, int], list[str]], lines: list[str], delimiter: str, cuts: int
) -> list[list[str]]:
    """By way of one flat list, as a list for each row would keep the garbage collector busy."""
    cells = list(chain.from_iterable(map(split, lines, repeat(delimiter), repeat(cuts))))
    return [cells[at :: cuts + 1] for at in range(cuts + 1)]


class Rows:
    def __init__(self, sheet: Sheet, source: str, header: Header, wanted: list[int]) -> None:
        self._sheet, self._source, self._header = sheet, source, header
        self._delimiter, self._width = header.delimiter, len(header.names)
        self._wanted, self._has_full_rows = sorted(wanted), False

    def split_plain(self, block: list[str], before: int) -> tuple[Cells, str] | None:
        """Quickly, if there are no quotes or comments, and every line has all its cells. The
        wanted ones stay one text, in the file's order: splitting costs more than parsing."""
        delimiter, first, last = self._delimiter, self._wanted[0], self._wanted[-1]
        if delimiter == " ":
            block = [" ".join(filter(None, line.split(" "))) for line in block]
        text, counts = "".join(block), set(map(str.count, block, repeat(delimiter)))
        width = counts.pop() + 1
        if counts or width < self._width or '"' in text or "#" in text:
            return None
        lines = range(before + 1, before + 1 + len(block))
        columns: dict[int, list[str]] = {}
        if first:
            *left, block = _cut(str.split, block, delimiter, first)
            columns |= dict(enumerate(left))
        if after := width - 1 - last:
            block, *right = _cut(str.rsplit, block, delimiter, after)
            columns |= dict(enumerate(right, start=last + 1))
        if any(any(columns[place]) for place in range(self._width, width)):
            return None
        text, step = delimiter.join(block), last + 1 - first
        if step > len(self._wanted):
            cells = text.split(delimiter)
            columns |= {first + at: cells[at::step] for at in range(step)}
            rows = zip(*(columns[place] for place in self._wanted), strict=True)
            text = delimiter.join(chain.from_iterable(rows))
        self._has_full_rows |= bool(block[0].strip(f"{delimiter} "))
        return Cells(lines, columns), text

    def split(self, block: list[str], before: int) -> tuple[Cells, int]:
        """Also the last line that was read: a quoted cell may run on into the next block."""
        waiting, width = deque(block), self._width
        reader = split_rows(self._feed(waiting), self._delimiter)
        line, numbers, rows = before, [], []
        try:
            while waiting and (row := next(reader, None)) is not None:
                first, line = line + 1, before + reader.line_num
                if self._sheet.is_grid and self._delimiter == ",":
                    row = (row + [""] * width)[:width]  # what stands beside a table is not of it
                if not "".join(row).strip() or self._is_comment(row):
                    continue
                if "".join(row[width:]).strip():
                    raise TdcrError(
                        f"{self._where(first)} has {len(row)} cells, but the header has {width}. "
                        "Decimal commas need semicolons or tabs between the columns."
                    )
                if line > first and any(cell.count(self._delimiter) >= width - 1 for cell in row):
                    raise TdcrError(f"{self._where(first)} opens a quote that swallows later rows.")
                numbers.append(first)
                rows.append(row)
        except csv.Error as error:
            raise TdcrError(f"{self._where(line + 1)}: {error}. Check its quotes.") from None
        self._pad_short_rows(numbers, rows)
        return Cells(numbers, {at: [row[at] for row in rows] for at in range(width)}), line

    def _feed(self, waiting: deque[str]) -> Iterator[str]:
        while waiting:
            yield waiting.popleft() + "\n"
            if not waiting:
                waiting.extend(next(self._sheet.blocks, []))

    def _where(self, line: int) -> str:
        return f"{self._source}, row {line}"

    def _is_comment(self, row: list[str]) -> bool:
        """A spreadsheet's #N/A is a bad cell, and a `#` beside numbers is a label."""
        if row[0] != "#" and not row[0].startswith("# "):
            return False
        return self._delimiter == " " or not any(map(is_number, row[1:]))

    def _pad_short_rows(self, numbers: list[int], rows: list[list[str]]) -> None:
        """A row may leave off empty notes. Otherwise its cells may have shifted."""
        width = self._width
        short = [(line, row) for line, row in zip(numbers, rows, strict=True) if len(row) < width]
        self._has_full_rows |= len(short) < len(rows)
        if not short:
            return
        line, shortest = min(short, key=lambda entry: len(entry[1]))
        if (
            len(shortest) <= self._wanted[-1]
            or not self._has_full_rows
            or any(is_number(cell) for row in rows for cell in row[len(shortest) :])
        ):
            raise TdcrError(
                f"{self._where(line)} has {len(shortest)} cells, but the header has {width}: "
                f"{listing(self._header.names)}. Give each row a cell for every column, even if "
                "empty."
            )
        for _, row in short:
            row += [""] * (width - len(row))
