"""A load in each row of a table. Its columns stay among those that are passed through, so that
they reach the output, and can choose rows to hold out."""

import re
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, listing, quote
from .cells import is_blank, numbers_in
from .columns import FORCE_UNITS, LENGTH_UNITS, Column, factor_of
from .header.units import unit_of
from .splitting import cell_at
from .table import Chunk, Table

MOMENT_UNITS = {
    f"{force} {length}": FORCE_UNITS[force] * LENGTH_UNITS[length]
    for force in ("N", "mN", "gf", "kgf", "g", "kg")
    for length in LENGTH_UNITS
}
_TIMES = re.compile(r"[\s*.·⋅_-]")  # between the factors of a unit
_LARGEST = 1e30  # as the library takes
_NONE = "0"  # in the place of a column's name


class _Source(NamedTuple):
    place: int | None  # in the table; None for a part that is always zero
    factor: float  # to SI


class LoadColumns:
    """Columns of one quantity, which a flag names. `-mass` is the column `mass`, negated."""

    def __init__(self, table: Table, flag: str, names: list[str], units: dict[str, float]) -> None:
        self._table, self._flag, self._units = table, flag, units
        self.states_unit = False
        self._sources = [self._find(name) for name in names]
        self.places = [each.place for each in self._sources if each.place is not None]
        table.numeric.update(self.places)

    def read(self, chunk: Chunk) -> Array:
        """(m, columns) in SI units; NaN for a hole in a sparse table."""
        values = np.zeros((len(chunk.lines), len(self._sources)))
        for column, (place, factor) in zip(values.T, self._sources, strict=True):
            if place is None:
                continue
            cells = chunk.others[place]
            column[:] = factor * numbers_in(cells)
            for row in np.flatnonzero(~(np.abs(column) < _LARGEST)).tolist():
                if not is_blank(cells[row]):
                    problem = "is not a finite number. Write digits alone, with no unit"
                    raise TdcrError(
                        f"{self.where(chunk, row, place)}: {quote(cells[row])} {problem}."
                    )
                if not self._table.is_sparse:
                    raise TdcrError(
                        f"{self.where(chunk, row, place)} is empty. Write 0 where there is no load."
                    )
        return values

    def where(self, chunk: Chunk, row: int, place: int) -> str:
        table = self._table
        return f"{table.where(chunk.lines[row])}, column {quote(table.header.names[place])}"

    def _find(self, name: str) -> _Source:
        header, sign = self._table.header, 1.0
        if not header.places_for(Column(name, None)):
            if name == _NONE:
                return _Source(None, 0.0)
            if name.startswith("-"):
                name, sign = name[1:], -1.0
        places = header.places_for(Column(name, None))
        if len(places) != 1:
            raise TdcrError(
                f"{self._flag} names {quote(name)}, but {self._table.source} has {len(places)} "
                f"such columns. Give one's name or position; they are {header.describe()}."
            )
        if places[0] not in self._table.other_names:
            raise TdcrError(f"{self._flag} names {quote(name)}, which holds a tendon or the tip.")
        return _Source(places[0], sign * self._to_si(places[0]))

    def _to_si(self, place: int) -> float:
        """The unit is where a tendon's may be, or ends the heading, as in `fz_mN`."""
        header = self._table.header
        heading = header.names[place]
        if not (stated := unit_of(header, place)):
            above = (cell_at(row, place).strip("()[] ") for row in header.above if len(row) > 1)
            endings = (heading[mark.end() :] for mark in re.finditer("[_ ]", heading[:300]))
            stated = next(filter(self._factor_of, (*endings, *above)), "")
            if not stated:
                return 1.0
            if self._factor_of(stated) != 1:
                header.notes.append(f"the column {quote(heading)} was read in {stated}.")
        self.states_unit = True
        if (factor := self._factor_of(stated)) is None:
            raise TdcrError(
                f"The column {quote(heading)} cannot be in {quote(stated)}: for {self._flag} its "
                f"unit must be one of {listing(list(self._units), 20)}."
            )
        return factor

    def _factor_of(self, unit: str) -> float | None:
        units = {_TIMES.sub("", name): factor for name, factor in self._units.items()}
        return factor_of(_TIMES.sub("", unit), units)
