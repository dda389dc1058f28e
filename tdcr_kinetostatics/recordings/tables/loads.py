"""A load in each row of a table. Its columns stay among those that are passed through, so that
they reach the output, and can choose rows to hold out."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, quote
from .cells import is_blank, numbers_in, why_not_finite
from .columns import LOAD_UNITS, Column, factor_of, fold, split_ending, split_unit
from .header.units import factor_to_si, unit_of, units_of_set
from .table import Chunk, Table

_AXIS = re.compile(r"[xyz]|\d")
_LARGEST = 1e30  # as the library takes
_NONE = "0"  # in the place of a column's name


class _Source(NamedTuple):
    place: int | None  # in the table; None for a part that is always zero
    factor: float  # to SI


class LoadColumns:
    """Columns of one quantity, which a flag names. `-mass` is the column `mass`, negated."""

    def __init__(self, table: Table, flag: str, names: list[str]) -> None:
        self._table, self._flag, self._known = table, flag, LOAD_UNITS[flag]
        self._column = Column("", self._known, flag=flag)
        self._units: dict[int, str | None] = {}  # by place
        if len(names) == 1 and flag != "--load-at-column":
            names = self._parts_of(names[0])
        self._sources = [self._find(name) for name in names]
        self.states_unit = any(self._units.values())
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
                    cell = cells[row].removeprefix("'")  # which passing through gave to -inf
                    where = self.where(chunk, row, place)
                    raise TdcrError(f"{where}: {quote(cell)} {why_not_finite(cell)}.")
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

    def _parts_of(self, name: str) -> list[str]:
        """The positions of x, y and z, from one name for all, such as a merged heading."""
        header, group = self._table.header, name.removeprefix("-")
        for stem in ("", self._flag[2]):  # `x`, or `fx` or `mx`
            parts = [replace(self._column, usual=stem + axis, group=group) for axis in "xyz"]
            found = header.candidates(parts)
            if all(len(places) == 1 for places in found):
                places = [places[0] for places in found]
                axes = {"".join(_AXIS.findall(self._name(place))): place for place in places}
                places = [axes[axis] for axis in "xyz"] if set(axes) == set("xyz") else places
                return [f"{'-' * (group != name)}@{place + 1}" for place in places]
        raise TdcrError(
            f"{self._flag} names {quote(name)}, but needs a column for each of x, y and z, or 0 "
            f"where there is none; or a heading over all three. They are {header.describe()}."
        )

    def _to_si(self, place: int) -> float:
        header = self._table.header
        if place not in self._units:
            places = self._set_of(place)
            self._units |= zip(places, units_of_set(header, self._column, places), strict=True)
        return factor_to_si(self._column, header.names[place], self._units[place])

    def _set_of(self, place: int) -> list[int]:
        """The columns that differ from it only in their axis, whether the flag names them or not:
        `fz` shares a unit with `fx [mN]`, but not with `mass [g]`."""
        header = self._table.header

        def key(each: int) -> tuple[str, ...]:
            return _AXIS.sub("", self._name(each)), *header.labels_of(each)

        def is_alike(each: int) -> bool:
            unit = unit_of(header, each)
            return key(each) == key(place) and bool(not unit or factor_of(unit, self._known))

        return [each for each in self._table.other_names if each == place or is_alike(each)]

    def _name(self, place: int) -> str:
        """Folded, and with no unit."""
        return fold(split_ending(split_unit(self._table.header.names[place])[0], self._known)[0])
