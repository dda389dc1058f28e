"""Finding a table's header, its delimiter, and the columns that are wanted."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import TdcrError, listing, quote

FORCE_UNITS = {"N": 1.0, "mN": 1e-3, "gf": 9.80665e-3, "kgf": 9.80665}
LENGTH_UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_SEARCHED_LINES = 200
_UNIT = r"[(\[]\s*([^()\[\]]{1,12}?)\s*[)\]]"


@dataclass(frozen=True)
class Column:
    """A numeric column to find."""

    name: str
    units: dict[str, float]  # the first is the default
    unit: str | None = None


def split_rows(lines: Iterable[str], delimiter: str) -> Any:
    """A csv reader. A space as the delimiter stands for any run of spaces."""
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")


def _fold(name: str) -> str:
    return "".join(name.replace("\ufeff", "").split()).lstrip("#%").casefold()


def _split_unit(heading: str) -> tuple[str, str | None]:
    match = re.fullmatch(rf"(.+?)\s*{_UNIT}", heading[:300])
    return (match[1], match[2]) if match else (heading, None)


def _spellings(heading: str) -> set[str]:
    return {_fold(heading), _fold(_split_unit(heading)[0])}


@dataclass(frozen=True)
class Header:
    line: int
    delimiter: str
    names: list[str]

    @classmethod
    def of(cls, line: int, text: str, delimiter: str) -> "Header":
        if delimiter == " ":  # neither a comment mark nor a unit is a column of its own
            text = re.sub(rf" {{1,4}}{_UNIT}", r"[\1]", text.strip().lstrip("#%"))
        try:
            names = [cell.strip() for cell in next(split_rows([text], delimiter), [])]
        except csv.Error:
            names = []
        while names and not names[-1]:
            names.pop()
        return cls(line, delimiter, names)

    def lacks(self, columns: Sequence[Column]) -> list[str]:
        known = {spelling for name in self.names for spelling in _spellings(name)}
        return [column.name for column in columns if _fold(column.name) not in known]

    def place_of(self, column: Column, columns: Sequence[Column]) -> int:
        """Letter case counts only where it is all that tells two wanted columns apart."""
        wanted = _fold(column.name)
        places = [place for place, name in enumerate(self.names) if wanted in _spellings(name)]
        if sum(_fold(other.name) == wanted for other in columns) > 1:
            places = [p for p in places if _split_unit(self.names[p])[0] == column.name]
        if len(places) != 1:
            raise TdcrError(
                f"The header has {len(places)} columns for '{column.name}'. It needs exactly one."
            )
        return places[0]

    def to_si(self, column: Column, place: int) -> float:
        heading = self.names[place]
        stated = _split_unit(heading)[1]
        units = {name.casefold(): factor for name, factor in column.units.items()}
        stated = stated and stated.casefold()
        if column.unit and stated in units and stated != column.unit.casefold():
            raise TdcrError(f"The column {quote(heading)} is not in {column.unit}, as a flag says.")
        unit = (column.unit or stated or next(iter(units))).casefold()
        if unit not in units:
            raise TdcrError(
                f"The column {quote(heading)} cannot be in {quote(column.unit or stated)}: "
                f"its unit must be one of {listing(list(column.units))}. Check --input and --unit."
            )
        return units[unit]


def find_header(
    lines: Iterator[str], source: str, columns: Sequence[Column]
) -> tuple[Header, Iterator[str]]:
    """The first line that names every column, under any usual delimiter; and the lines below."""
    lacking, closest = [column.name for column in columns], ""
    spaced: Header | None = None
    below: list[str] = []
    for number, text in enumerate(itertools.islice(lines, _SEARCHED_LINES), start=1):
        below += [text] * (spaced is not None)
        for delimiter in ",;\t| ":
            header = Header.of(number, text, delimiter)
            absent = header.lacks(columns)
            if not absent and delimiter != " ":
                return header, lines
            if not absent:  # this may be a title that mentions them, so look a little further
                spaced, below = header, []
            elif len(absent) < len(lacking) or not closest:
                lacking, closest = absent, text.strip()
        if len(below) >= 5:
            break
    if spaced is not None:
        return spaced, itertools.chain(below, lines)
    raise TdcrError(
        f"{source} has no header with the columns {listing(lacking)}; the closest "
        f"line is {quote(closest, 200)}. Rename them, or map them with the flags in --help."
    )
