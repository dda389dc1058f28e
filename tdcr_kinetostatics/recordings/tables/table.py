"""Recorded tables, as people really save them, read a chunk at a time."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, listing, quote
from .cells import BadCellError, NumberReader, is_blank, is_missing
from .columns import Column
from .formats.opening import TableOptions, open_sheet
from .header.units import factors_to_si
from .joint_rows import JointRows
from .last_row import without_cut_row
from .rows import Cells, Rows
from .sparse import is_sparse
from .times import find_time_column
from .vicon_sections import section_end, within_section


@dataclass(frozen=True, eq=False)
class Chunk:
    lines: Sequence[int]  # each row's number in the file, from 1
    values: Array  # the wanted columns, in SI units; NaN for a lost marker or a sparse hole
    others: dict[int, list[str]]  # the remaining columns by their place, ready to be written


class Table:
    def __init__(
        self, file: io.BufferedReader, source: str, columns: Sequence[Column], options: TableOptions
    ) -> None:
        sheet, header = open_sheet(file, source, columns, options)
        self.source, self.header, self._sheet_notes = source, header, sheet.notes
        first, places = sheet.head[header.line :], header.places_of(columns)
        first = first[: section_end(header, first)]
        inputs = [p for p, column in zip(places, columns, strict=True) if column.is_input]
        self._headings = [header.names[place] for place in places]
        self._factors = np.array(factors_to_si(header, columns, places))

        taken = {*places, *header.repeated, *(header.joint_and_value or ()), *range(sheet.margin)}
        self.other_names = {p: name for p, name in enumerate(header.names) if p not in taken}
        self.clock = find_time_column(header, self.other_names, first, places[0], options)
        self.numeric = set(self.clock.places if self.clock else ())  # of the others

        # From lines to values, in this order.
        blocks = within_section(sheet, header, sheet.lines_after(header))
        self._blocks = without_cut_row(sheet, header, blocks, places, self.numeric)
        self._rows = Rows(sheet, source, header, places)
        self._joint_rows: JointRows | None = None
        self._numbers = NumberReader(options.decimal, header.delimiter)
        if header.joint_and_value:
            self._headings[: len(inputs)] = joints = [c.name for c in columns if c.is_input]
            self._joint_rows = JointRows(source, header, joints, self.clock)
            places = self._joint_rows.places + places[len(inputs) :]
        if len(set(places)) < len(places):
            raise TdcrError(f"A column is used twice among {listing([c.name for c in columns])}.")
        self.places = places

        self.is_sparse = self.clock is not None and bool(
            self._joint_rows or is_sparse(header, first, inputs, self.clock)
        )
        # A tracker has many ways to say that it saw nothing. A tendon's nan is a sensor's fault.
        self._means_no_value = {
            at: is_missing if column.is_tracked else is_blank
            for at, column in enumerate(columns)
            if column.is_tracked or self.is_sparse
        }
        self._input_count, self.largest = len(inputs), 0.0  # the size of any input so far
        self.counts: dict[str, str] = {}  # notes that its readers keep up to date, by cause

    @property
    def notes(self) -> list[str]:
        notes = [f"{self.source}: {note}" for note in self._sheet_notes + self.header.notes]
        return notes + list(self.counts.values())

    def where(self, line: int, column: int | None = None) -> str:
        """Name a row, or one of its wanted cells."""
        cell = "" if column is None else f", column {quote(self._headings[column])}"
        return f"{self.source}, row {line}{cell}"

    def times(self, chunk: Chunk) -> Array:
        """In seconds, for rows that are to be joined."""
        if not self.clock:
            raise TdcrError(
                f"{self.source} needs a time column to be joined by. Name it with --time-column or "
                "--tip-time-column; or for a tip table that counts frames, give --tip-rate. Its "
                f"columns are {self.header.describe()}."
            )
        times = self.clock.read(chunk.others, chunk.lines)
        if not np.isfinite(times).all():
            where = self.where(chunk.lines[int(np.isfinite(times).argmin())])
            raise TdcrError(f"{where} has no time. Give seconds, or a date as 2026-01-31T12:00:00.")
        return times

    def chunks(self) -> Iterator[Chunk]:
        any_rows = False
        for cells, values in self._cells_and_values():
            self._check_repeated(cells)
            tidy, any_rows = self._numbers.as_passed_through, True
            others = {
                place: tidy(cells.columns[place], name, is_numeric=place in self.numeric)
                for place, name in self.other_names.items()
            }
            values = np.multiply(values, self._factors, order="C")
            self.largest = np.fmax.reduce(
                np.abs(values[:, : self._input_count]), None, initial=self.largest
            )
            yield Chunk(cells.lines, values, others)
        if not any_rows:
            raise TdcrError(f"{self.source} has a header, but no rows below it.")

    def _cells_and_values(self) -> Iterator[tuple[Cells, Array]]:
        line, joint_rows = self.header.line, self._joint_rows
        for block in filter(None, self._blocks):
            if not joint_rows and (plain := self._read_plain(block, line)):
                line += len(block)
                yield plain
                continue
            cells, line = self._rows.split(block, line)
            cells = joint_rows.merged(cells) if joint_rows else cells
            if cells.lines:
                yield cells, self._read(cells)
        if joint_rows and (cells := joint_rows.rest()).lines:
            yield cells, self._read(cells)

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
