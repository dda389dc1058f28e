"""Recorded tables, as people really save them, read a chunk at a time."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, listing, quote
from .cells import BadCellError, NumberReader, is_blank, is_missing
from .columns import Column
from .header_search import SEARCHED_LINES, find_header
from .lines import Lines
from .rows import Cells, Rows
from .sparse import is_sparse
from .times import find_time_column


@dataclass(frozen=True, eq=False)
class Chunk:
    lines: Sequence[int]  # each row's number in the file, from 1
    values: Array  # the wanted columns, in SI units; NaN for a lost marker or a sparse hole
    others: dict[int, list[str]]  # the remaining columns by their place, ready to be written


class Table:
    def __init__(
        self,
        file: io.BufferedReader,
        source: str,
        columns: Sequence[Column],
        encoding: str | None = None,
        decimal: str | None = None,
        field: str | None = None,
        time: Sequence[str] = (),
    ) -> None:
        """`field` is as for `find_header`, and `time` as for `find_time_column`."""
        self.source, self._lines = source, Lines(file, source, encoding)
        head: list[str] = []
        while len(head) < 2 * SEARCHED_LINES and (block := self._lines.block()):
            head += block
        self.header = header = find_header(head, source, columns, field)
        self._first = head[header.line :]
        self._numbers = NumberReader(decimal, header.delimiter)
        self.places = places = [header.place_of(column, columns) for column in columns]
        if len(set(places)) < len(places):
            raise TdcrError(f"A column is used twice among {listing([c.name for c in columns])}.")
        self._factors = np.array(list(map(header.to_si, columns, places)))
        self._rows = Rows(self._lines, source, header, places)
        taken = {*places, *header.repeated}
        self.other_names = {p: name for p, name in enumerate(header.names) if p not in taken}
        self.clock = find_time_column(header, self.other_names, time)
        inputs = [p for p, column in zip(places, columns, strict=True) if not column.is_tracked]
        self.is_sparse = bool(self.clock and is_sparse(header, self._first, inputs, self.clock))
        self._input_count, self.largest = len(inputs), 0.0  # the size of any input so far
        # A tracker has many ways to say that it saw nothing. A tendon's nan is a sensor's fault.
        self._means_no_value = {
            at: is_missing for at, column in enumerate(columns) if column.is_tracked
        }
        if self.is_sparse:
            self._means_no_value = (
                dict.fromkeys(range(len(columns)), is_blank) | self._means_no_value
            )

    @property
    def notes(self) -> list[str]:
        guess = "it is not UTF-8, and was read as Windows-1252. If wrong, give --encoding."
        notes = self.header.notes + ([guess] if self._lines.guessed_encoding else [])
        return [f"{self.source}: {note}" for note in notes]

    def where(self, line: int, column: int | None = None) -> str:
        """Name a row, or one of its wanted cells."""
        names = self.header.names
        cell = "" if column is None else f", column {quote(names[self.places[column]])}"
        return f"{self.source}, row {line}{cell}"

    def times(self, chunk: Chunk) -> Array:
        """In seconds, for rows that are to be joined."""
        if not self.clock:
            raise TdcrError(
                f"{self.source} needs a time column to be joined by. Name it with --time-column or "
                f"--tip-time-column. Its columns are {self.header.describe()}."
            )
        times = self.clock.read(chunk.others)
        if not np.isfinite(times).all():
            where = self.where(chunk.lines[int(np.isfinite(times).argmin())])
            raise TdcrError(f"{where} has no time. Give seconds, or a date as 2026-01-31T12:00:00.")
        return times

    def chunks(self) -> Iterator[Chunk]:
        line, any_rows = self.header.line, False
        for block in filter(None, chain([self._first], iter(self._lines.block, []))):
            if plain := self._read_plain(block, line):
                (cells, values), line = plain, line + len(block)
            else:
                cells, line = self._rows.split(block, line)
                if not cells.lines:
                    continue
                values = self._read(cells)
            self._check_repeated(cells)
            tidy, any_rows = self._numbers.as_passed_through, True
            others = {place: tidy(cells.columns[place]) for place in self.other_names}
            values = np.multiply(values, self._factors, order="C")
            self.largest = np.fmax.reduce(
                np.abs(values[:, : self._input_count]), None, initial=self.largest
            )
            yield Chunk(cells.lines, values, others)
        if not any_rows:
            raise TdcrError(f"{self.source} has a header, but no rows below it.")

    def _read_plain(self, block: list[str], before: int) -> tuple[Cells, Array] | None:
        if (plain := self._rows.split_plain(block, before)) is None:
            return None
        count = len(block) * len(self.places)
        if (values := self._numbers.read_plain(plain[1], self.header.delimiter, count)) is None:
            return None
        return plain[0], values.reshape(len(block), -1)[:, np.argsort(np.argsort(self.places))]

    def _read(self, cells: Cells) -> Array:
        """Row by row, so that the first bad cell in the file is the one that is named."""
        rows = zip(*(cells.columns[place] for place in self.places), strict=True)
        flat, count = [cell for row in rows for cell in row], len(self.places)
        missing = [
            index
            for column, means_no_value in self._means_no_value.items()
            for index in range(column, len(flat), count)
            if means_no_value(flat[index])
        ]
        for index in missing:
            flat[index] = "0"
        try:
            values = self._numbers.read(flat)
        except BadCellError as problem:
            row, column = divmod(problem.index, count)
            where = self.where(cells.lines[row], column)
            raise TdcrError(f"{where}: {quote(flat[problem.index])} {problem}.") from None
        values[missing] = np.nan
        return values.reshape(-1, count)

    def _check_repeated(self, cells: Cells) -> None:
        for place, expected in self.header.repeated.items():
            for line, cell in zip(cells.lines, cells.columns[place], strict=True):
                if cell.strip() != expected:
                    raise TdcrError(
                        f"{self.where(line)} has {quote(cell)} where the first has "
                        f"{quote(expected)}. Record a bag of messages whose joints vary."
                    )
