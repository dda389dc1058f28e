"""Recorded tables, as people really save them, read a chunk at a time."""

import codecs
import csv
import io
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import TdcrError, listing, quote
from ..text import detect_encoding, parse_decimal
from .cells import BadCellError, NumberReader
from .headers import Column, find_header, split_rows

MAX_LINE = 1_000_000
_CHUNK_CELLS = 100_000


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "surrogateescape"), error.end


codecs.register_error("tdcr_windows_1252", _as_windows_1252)


@dataclass(frozen=True, eq=False)
class Chunk:
    lines: list[int]  # each row's number in the file, from 1
    values: Array  # the wanted columns, in SI units
    others: list[list[str]]  # the remaining columns, ready to be written


def _is_comment(row: list[str]) -> bool:
    """A spreadsheet's #N/A is a bad cell, not a comment."""
    return row[0] == "#" or (row[0].startswith("# ") and not "".join(row[1:]))


class Table:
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
        head = file.peek(400)
        if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise TdcrError(f"{source} is a workbook or an archive. Save the sheet as CSV.")
        detected = detect_encoding(head)
        self._guessing = encoding is None and detected == "utf-8-sig"
        errors = "surrogateescape" if self._guessing else "strict"
        try:
            self._text = io.TextIOWrapper(file, encoding or detected, errors)
        except LookupError:
            raise TdcrError(
                f"--encoding is {quote(encoding)}, which is not known. Try cp1252."
            ) from None
        header, self._lines = find_header(self._read_lines(), source, columns)
        self._header_line, self._delimiter = header.line, header.delimiter
        self._header = header.names
        self._numbers = NumberReader(decimal, self._delimiter)
        self._places = [header.place_of(column, columns) for column in columns]
        self._factors = np.array(list(map(header.to_si, columns, self._places)))
        self._has_full_rows = False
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
        """A row may leave off empty notes. Otherwise its cells may have shifted."""
        width = len(self._header)
        short = [(line, row) for line, row in block if len(row) < width]
        self._has_full_rows |= len(short) < len(block)
        if not short:
            return
        line, shortest = min(short, key=lambda entry: len(entry[1]))
        left_off = (cell.replace(",", ".") for _, row in block for cell in row[len(shortest) :])
        if (
            len(shortest) <= max(self._places)
            or not self._has_full_rows
            or any(parse_decimal(cell) is not None for cell in left_off)
        ):
            raise TdcrError(
                f"{self.where(line)} has {len(shortest)} cells, but the header has {width}: "
                f"{listing(self._header)}. Give each row a cell for every column, even if empty."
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

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        reader, width = split_rows(self._lines, self._delimiter), len(self._header)
        line = self._header_line
        try:
            for row in reader:
                first, line = line + 1, self._header_line + reader.line_num
                if not "".join(row).strip() or _is_comment(row):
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
