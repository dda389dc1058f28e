"""Recorded tables, as people really save them, read a chunk at a time."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import TdcrError, listing, quote
from ..text import detect_encoding, parse_decimal
from .cells import BadCellError, NumberReader

FORCE_UNITS = {"N": 1.0, "mN": 1e-3, "gf": 9.80665e-3, "kgf": 9.80665}
LENGTH_UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
MAX_LINE = 1_000_000
_HEADER_SEARCH = 200  # lines
_CHUNK_CELLS = 100_000
_UNIT_IN_HEADER = re.compile(r"(.+?)\s*[(\[]\s*([^()\[\]]{1,12}?)\s*[)\]]")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "surrogateescape"), error.end


codecs.register_error("tdcr_windows_1252", _as_windows_1252)


@dataclass(frozen=True)
class Column:
    """A numeric column to find."""

    name: str
    units: dict[str, float]  # the first is the default
    unit: str | None = None


@dataclass(frozen=True, eq=False)
class Chunk:
    lines: list[int]  # each row's number in the file, from 1
    values: Array  # the wanted columns, in SI units
    others: list[list[str]]  # the remaining columns, ready to be written


def _fold(name: str) -> str:
    return "".join(name.replace("\ufeff", "").split()).lstrip("#").casefold()


def _split_unit(heading: str) -> tuple[str, str | None]:
    match = _UNIT_IN_HEADER.fullmatch(heading.strip()[:300])
    return (match[1], match[2]) if match else (heading, None)


class Table:
    """The header is the first line that names every wanted column, under any usual delimiter."""

    def __init__(
        self,
        file: io.BufferedReader,
        source: str,
        columns: Sequence[Column],
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> None:
        self._source = source
        self.guessed_encoding = False
        detected = detect_encoding(file.peek(400))
        self._guessing = encoding is None and detected == "utf-8-sig"
        errors = "surrogateescape" if self._guessing else "strict"
        try:
            self._text = io.TextIOWrapper(file, encoding or detected, errors)
        except LookupError:
            raise TdcrError(
                f"--encoding is {quote(encoding)}, which is not known. Try cp1252."
            ) from None
        self._lines = self._read_lines()
        self._header_line, self._delimiter, self._header = self._find_header(columns)
        self._numbers = NumberReader(decimal, self._delimiter)
        self._places = [self._place_of(column, columns) for column in columns]
        self._factors = np.array(
            [self._factor(*pair) for pair in zip(columns, self._places, strict=True)]
        )
        self._other_places = [i for i in range(len(self._header)) if i not in self._places]
        self.other_names = [self._header[place] for place in self._other_places]

    def where(self, line: int, column: int | None = None) -> str:
        """Name a row, or one of its wanted cells."""
        cell = "" if column is None else f", column {quote(self._header[self._places[column]])}"
        return f"{self._source}, row {line}{cell}"

    def chunks(self) -> Iterator[Chunk]:
        rows, any_rows = self._rows(), False
        while block := list(itertools.islice(rows, max(_CHUNK_CELLS // len(self._header), 1))):
            self._pad_short_rows(block)
            cells = [row[place] for _, row in block for place in self._places]
            try:
                values = self._numbers.read(cells).reshape(len(block), -1)
            except BadCellError as problem:
                row, column = divmod(problem.index, len(self._places))
                shown = quote(cells[problem.index])
                raise TdcrError(
                    f"{self.where(block[row][0], column)}: {shown} {problem}."
                ) from None
            tidy = self._numbers.as_passed_through
            others = [[tidy(row[place]) for place in self._other_places] for _, row in block]
            any_rows = True
            yield Chunk([line for line, _ in block], values * self._factors, others)
        if not any_rows:
            raise TdcrError(f"{self._source} has a header, but no rows below it.")

    def _pad_short_rows(self, block: list[tuple[int, list[str]]]) -> None:
        """A row may leave off empty notes. Where numbers belong, its cells may have shifted."""
        width = len(self._header)
        short = [(line, row) for line, row in block if len(row) < width]
        if not short:
            return
        line, shortest = min(short, key=lambda entry: len(entry[1]))
        left_off = (cell for _, row in block for cell in row[len(shortest) :])
        if len(shortest) > max(self._places) and any(
            parse_decimal(cell.replace(",", ".")) is not None for cell in left_off
        ):
            raise TdcrError(
                f"{self.where(line)} has {len(shortest)} cells, but the header has {width}. "
                "Keep the delimiter of an empty cell."
            )
        for _, row in short:
            row += [""] * (width - len(row))

    def _read_lines(self) -> Iterator[str]:
        try:
            while line := self._text.readline(MAX_LINE):
                if len(line) == MAX_LINE or "\0" in line:
                    raise TdcrError(
                        f"{self._source} is not a text table, or has a line past the limit of "
                        f"{MAX_LINE} characters. Save it as CSV."
                    )
                if self._guessing and not line.isascii():
                    raw = line.encode("utf-8", "surrogateescape")
                    legacy = raw.decode("utf-8", "tdcr_windows_1252")
                    self.guessed_encoding |= legacy != line
                    line = legacy
                yield line.rstrip("\x1a")
        except UnicodeError as error:
            raise TdcrError(f"Cannot decode {self._source}: {error}. Give --encoding.") from None

    def _split(self, lines: Iterator[str], delimiter: str) -> Any:
        if delimiter == " ":
            lines = (line.strip() for line in lines)
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")

    def _find_header(self, columns: Sequence[Column]) -> tuple[int, str, list[str]]:
        fewest_absent, closest = [column.name for column in columns], ""
        for number, line in enumerate(itertools.islice(self._lines, _HEADER_SEARCH), start=1):
            matches = []
            for delimiter in ",;\t| ":
                try:
                    header = [
                        cell.strip() for cell in next(self._split(iter([line]), delimiter), [])
                    ]
                except csv.Error:
                    continue
                names = {_fold(text) for cell in header for text in (cell, _split_unit(cell)[0])}
                absent = [column.name for column in columns if _fold(column.name) not in names]
                if len(absent) < len(fewest_absent) or not closest:
                    fewest_absent, closest = absent, line.strip()
                if not absent:
                    matches.append((delimiter, header))
            if matches:
                delimiter, header = matches[0]
                if delimiter == " " and header[0] == "#":
                    del header[0]
                while not header[-1]:
                    header.pop()
                return number, delimiter, header
        raise TdcrError(
            f"{self._source} has no header with the columns {listing(fewest_absent)}; the closest "
            f"line is {quote(closest, 200)}. Rename them, or map them with the flags in --help."
        )

    def _place_of(self, column: Column, columns: Sequence[Column]) -> int:
        """Letter case counts only where it is all that tells two wanted columns apart."""
        wanted = _fold(column.name)
        places = [
            place
            for place, cell in enumerate(self._header)
            if wanted in (_fold(cell), _fold(_split_unit(cell)[0]))
        ]
        if sum(_fold(other.name) == wanted for other in columns) > 1:
            places = [p for p in places if _split_unit(self._header[p])[0] == column.name]
        if len(places) != 1:
            raise TdcrError(
                f"{self._source} has {len(places)} columns for '{column.name}'. Keep just one."
            )
        return places[0]

    def _factor(self, column: Column, place: int) -> float:
        heading = self._header[place]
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

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        reader, width = self._split(self._lines, self._delimiter), len(self._header)
        line = self._header_line
        try:
            for row in reader:
                first, line = line + 1, self._header_line + reader.line_num
                if not "".join(row).strip() or (row[0].startswith("#") and not "".join(row[1:])):
                    continue
                if "".join(row[width:]).strip():
                    raise TdcrError(
                        f"{self.where(first)} has {len(row)} cells, but the header has {width}. "
                        "Decimal commas need semicolons or tabs between the columns."
                    )
                if line > first and any(cell.count(self._delimiter) >= width - 1 for cell in row):
                    raise TdcrError(f"{self.where(first)} opens a quote that swallows later rows.")
                yield first, row
        except csv.Error as error:
            raise TdcrError(f"{self.where(line + 1)}: {error}. Check its quotes.") from None
