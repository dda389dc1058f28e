"""A table's header: where each wanted column is, and in what unit."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import TdcrError, listing, quote
from .cells import is_number
from .columns import UNIT, Column, factor_of, fold, is_quantity, is_unit, spellings, split_unit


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


@dataclass
class Header:
    line: int  # the last before the data, from 1
    delimiter: str
    names: list[str]
    above: list[list[str]] = field(default_factory=list)  # the rows before that of the names
    below: list[list[str]] = field(default_factory=list)  # and those after it, such as units
    repeated: dict[int, str] = field(default_factory=dict)  # cells that every row must repeat
    notes: list[str] = field(default_factory=list)
    units_above: dict[int, str] = field(default_factory=dict)  # by place

    def places_for(self, column: Column) -> list[int]:
        if column.place is not None:
            return [column.place] if column.place < len(self.names) else []
        wanted, endings = fold(column.name), tuple(map(fold, column.endings))
        named = list(enumerate(self.names))
        return [place for place, name in named if wanted in spellings(name)] or [
            place for place, name in named if endings and fold(name).endswith(endings)
        ]

    def missing_names(self, columns: Sequence[Column]) -> list[str]:
        known = {spelling for name in self.names for spelling in spellings(name)}
        paths = any("/" in name for name in known)
        return [
            column.name
            for column in columns
            if fold(column.name) not in known and not (paths and self.places_for(column))
        ]

    def place_of(self, column: Column, columns: Sequence[Column] = ()) -> int:
        """Letter case counts only where it is all that tells two wanted columns apart."""
        places = self.places_for(column)
        if sum(fold(other.name) == fold(column.name) for other in columns) > 1:
            places = [p for p in places if column.name in split_unit(self.names[p])] or places
        if len(places) != 1:
            flag = "--tip-columns" if column.is_tracked else "--columns"
            raise TdcrError(
                f"The header has {len(places)} columns for '{column.name}'. It needs exactly one, "
                f"or give columns by position, as in {flag} @3,@4,@5. They are {self.describe()}."
            )
        return places[0]

    def describe(self) -> str:
        """Each column's position and name, after what the rows above call it."""
        worded = [row for row in self.above if not any(map(is_number, row))]
        groups = [row for row in worded[-2:] if 2 * len(row) > len(self.names)]
        titles = [
            " ".join(filter(None, (f"@{place + 1}", *(cell_at(r, place) for r in groups), name)))
            for place, name in enumerate(self.names)
        ]
        return listing(titles, 80)

    def unit_of(self, place: int) -> str | None:
        """From its heading, or else from a row of units below it or above."""
        words = []
        for row in self.below:
            cell = (split_unit(cell_at(row, place))[1] or cell_at(row, place)).strip("()[]- ")
            describes = is_quantity(cell) or (" " in cell and not any(map(is_unit, row)))
            if cell and not describes:
                words.append(cell)
        words += filter(None, [self.units_above.get(place)])
        return split_unit(self.names[place])[1] or next(filter(is_unit, words), cell_at(words, 0))

    def to_si(self, column: Column, place: int) -> float:
        if column.units is None:
            return 1.0
        heading = self.names[place]
        stated = self.unit_of(place) or (self._length_unit() if column.is_tracked else None)
        factor = factor_of(column.unit or stated or next(iter(column.units)), column.units)
        if stated and factor_of(stated, column.units) not in (None, factor):
            raise TdcrError(f"The column {quote(heading)} is not in {column.unit}, as a flag says.")
        if factor is None:
            raise TdcrError(
                f"The column {quote(heading)} cannot be in {quote(column.unit or stated)}: "
                f"its unit must be one of {listing(list(column.units))}. Check --input and --unit, "
                "or give --raw for a sensor's own counts."
            )
        return factor

    def _length_unit(self) -> str | None:
        """Motive states it once, in its first line."""
        rows = (row for row in self.above if "Length Units" in row)
        return next((cell_at(row, row.index("Length Units") + 1) for row in rows), None)
