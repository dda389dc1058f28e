"""The flags that name a table's columns of loads."""

import argparse
import re

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, listing
from ...mechanics import Load, RowLoads, refuse_for_arcs
from ...recordings.tables.cells import numbers_in
from ...recordings.tables.columns import FORCE_UNITS, LOAD_UNITS, fold, is_mass, split_unit
from ...recordings.tables.loads import LoadColumns
from ...recordings.tables.sparse import LatestReadings
from ...recordings.tables.table import Chunk, Table
from ...robot.loader import Configuration

_USUAL_NAMES = {  # of a flag's columns, folded
    "--force-columns": re.compile(r"(.*[/._])?(f|force|load)[/._]?[xyz](_[a-z]+)?|load(_k?g)?"),
    "--moment-columns": re.compile(r"(.*[/._])?(m|moment|torque)[/._]?[xyz](_[a-z]+)?"),
    "--load-at-column": re.compile(r"(s|load_?at|load_?s|arc_?length)(_[cm]?m)?"),
}


def add_load_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a load in each row of a table, in the base frame")
    group.add_argument(
        "--force-columns",
        metavar="X,Y,Z",
        help="in N unless the header says otherwise; 0,0,-mass hangs the column `mass` along -z",
    )
    group.add_argument("--moment-columns", metavar="X,Y,Z", help="likewise, in N m")
    group.add_argument(
        "--load-at-column", metavar="S", help="the arc length where they act (default: at the tip)"
    )


def check_load_flags(options: argparse.Namespace, *, from_table: bool) -> None:
    given = list(_named(options))
    if given and not from_table:
        raise TdcrError(f"{given[0]} is for a table, and this input is not one.")
    if given == ["--load-at-column"]:
        raise TdcrError("--load-at-column needs --force-columns or --moment-columns.")


def _named(options: argparse.Namespace) -> dict[str, list[str]]:
    """The columns of each flag that was given."""
    named = {}
    for flag in LOAD_UNITS:
        if (given := getattr(options, flag[2:].replace("-", "_"))) is None:
            continue
        names = [name.strip() for name in given.split(",")]
        if flag == "--load-at-column":
            names = [given.strip()]
        elif len(names) not in (1, 3) or not all(names):
            raise TdcrError(
                f"{flag} names {listing(names)}, but needs a column for each of x, y and z, or 0 "
                "where there is none."
            )
        named[flag] = names
    return named


class LoadRows:
    """A table's loads. Where it is sparse each holds until the next, as on `tip_wrench`."""

    def __init__(
        self, options: argparse.Namespace, configuration: Configuration, table: Table, steady: Load
    ) -> None:
        """`steady` acts in every row besides."""
        self._table, self._steady, self._length = table, steady, configuration.robot.length
        named = _named(options)
        if named and not configuration.robot.has_tensions:
            refuse_for_arcs("loads")
        self._columns = {flag: LoadColumns(table, flag, names) for flag, names in named.items()}
        self._places = used = [place for each in self._columns.values() for place in each.places]
        if len(set(used)) < len(used):
            raise TdcrError(f"A column is used twice in {' and '.join(named)}.")
        self.are_given = bool(named)
        self._timeout = configuration.settings["wrench_timeout"]
        self._latest = LatestReadings(7, self._timeout)
        forces = self._columns.get("--force-columns")
        if forces and not forces.states_unit and FORCE_UNITS.get(options.unit, 1) != 1:
            table.header.notes.append(
                "--unit is the tendons' alone, so the forces were read in N. For another unit, "
                f"put it in their headings, as in 'fx [{options.unit}]'."
            )
        unused = [name for place, name in table.other_names.items() if place not in used]
        table.header.notes += _look_like_loads(unused, list(named))

    def of(self, chunk: Chunk) -> RowLoads | None:
        """None if no flag names any. A row has NaN where a sparse table has no fresh load."""
        if not self.are_given:
            return None
        values = np.zeros((len(chunk.lines), 7))
        for flag, part in zip(LOAD_UNITS, np.hsplit(values, [3, 6]), strict=True):
            if flag in self._columns:
                part[:] = self._columns[flag].read(chunk)
        if places := self._columns.get("--load-at-column"):
            self._check_places(places, chunk, values[:, 6])
        if self._table.is_sparse:
            values = self._latest.fill(self._table.times(chunk), values)
            if not self._timeout:  # until the first, the robot is free
                values[:, :6] = np.nan_to_num(values[:, :6])
            values[np.isnan(values[:, 6]) & ~values[:, :6].any(axis=1), 6] = 0.0
        at = np.minimum(values[:, 6], self._length) if places else None
        return RowLoads.of_wrenches(values[:, :6], at, self._steady)

    def are_read_in(self, chunk: Chunk) -> Array:
        """Flags the rows that have a load of their own, as not all of a sparse table's do."""
        cells = (chunk.others[place] for place in self._places)
        return np.asarray(np.any([~np.isnan(numbers_in(each)) for each in cells], axis=0))

    def _check_places(self, column: LoadColumns, chunk: Chunk, places: Array) -> None:
        for row in np.flatnonzero((places < 0) | (places > self._length * (1 + 1e-12))).tolist():
            raise TdcrError(
                f"{column.where(chunk, row, column.places[0])}: the load is at {places[row]:g} m, "
                f"but the robot runs from 0 to {self._length:g} m. For another unit, put it in the "
                "heading, as in 's [mm]'."
            )


def is_complete(inputs: Array, loads: RowLoads | None) -> Array:
    """Flags the rows that have a fresh reading of every tendon, and of any load."""
    values = inputs if loads is None else np.hstack([inputs, loads.table])
    return np.asarray(~np.isnan(values).any(axis=1))


def _look_like_loads(headings: list[str], flags: list[str]) -> list[str]:
    """Notes on those for which no flag was given."""
    notes = []
    for flag, pattern in _USUAL_NAMES.items():
        found = [each for each in headings if pattern.fullmatch(fold(split_unit(each)[0])[:300])]
        if flag == "--force-columns":
            found += [each for each in headings if is_mass(each) and each not in found]
        if not found or flag in flags:
            continue
        if flag != "--load-at-column":
            notes.append(f"no load was taken from {listing(found)}. If one acts, give {flag}.")
        elif flags:
            notes.append(f"the loads act at the tip. If {listing(found)} says where, give {flag}.")
    return notes
