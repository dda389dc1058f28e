"""A line of text as cells, and cells as a line."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any

from .columns import UNIT

_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def split_rows(lines: Iterable[str], delimiter: str) -> Any:
    """A csv reader. A space as the delimiter stands for any run of spaces."""
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")


def split_line(text: str, delimiter: str) -> list[str]:
    """Without the empty cells at its end."""
    try:
        cells = [cell.strip() for cell in next(split_rows([text], delimiter), [])]
    except csv.Error:
        cells = []
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_headings(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":  # neither a comment mark nor a unit is a column of its own
        text = re.sub(rf" {{1,4}}{UNIT}", r"[\1]", text.strip().lstrip("#%"))
    return split_line(text, delimiter)


def cell_at(row: Sequence[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def quoted(cells: list[str]) -> list[str]:
    """Ready to be joined by commas."""
    if not _NEEDS_QUOTES.search("".join(cells)):
        return cells
    return ['"' + c.replace('"', '""') + '"' if _NEEDS_QUOTES.search(c) else c for c in cells]
