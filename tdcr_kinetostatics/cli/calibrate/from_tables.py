"""A calibration's recording from one table, or with its tip in a second."""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ...mechanics import statics_for
from ...recordings.measurements import mark_lost
from ...recordings.streams import Decimator, Stream
from ...recordings.tables.cells import numbers_in
from ...recordings.tables.columns import LENGTH_UNITS, Column, fold
from ...recordings.tables.table import Chunk, Table
from ...recordings.timing.joining import Joined, join
from ...recordings.timing.regressors import NominalModel
from ...robot.loader import Configuration
from ..flags.loads import LoadRows, is_complete
from ..flags.tables import InputRows, named_columns, open_columns, open_table

MAX_ROWS = 50_000
_QUATERNIONS = (("qx", "qy", "qz", "qw"), ("qx", "qy", "qz", "q0"))
_POSITIONS = ("position", "point", "translation")


def _tip_columns(options: argparse.Namespace) -> list[Column]:
    like = Column("", LENGTH_UNITS, options.tip_unit, is_tracked=True, flag="--tip-columns")
    columns = [
        replace(column, endings=tuple(f"/{field}/{column.name}" for field in _POSITIONS))
        for column in named_columns(options.tip_columns, "xyz", like)
    ]
    if options.orientation_columns:
        like = Column("", None, is_tracked=True, flag="--orientation-columns")
        columns += named_columns(options.orientation_columns, _QUATERNIONS[0], like)
    return columns


def _poses(table: Table, chunk: Chunk, first: int) -> Array:
    """(m, 7), from the tip's columns on. A quaternion under its usual names needs no flag."""
    poses = np.full((len(chunk.lines), 7), np.nan)
    poses[:, : chunk.values.shape[1] - first] = chunk.values[:, first:]
    places = {fold(name): place for place, name in table.other_names.items()}
    for names in _QUATERNIONS if len(table.places) - first == 3 else ():
        found = [places[name] for name in names if name in places]
        together = [*found, *table.places[first:]]
        if len(found) == 4 and max(together) - min(together) == 6:  # else it may be another body's
            poses[:, 3:] = np.transpose([numbers_in(chunk.others[place]) for place in found])
    return poses


def _is_tip(table: Table, poses: Array) -> Array:
    """A blank is a lost marker, unless the row is another topic's."""
    return np.asarray(~np.isnan(poses[:, :3]).all(axis=1) | (not table.is_sparse))


def _stream(table: Table, chunk: Chunk, values: Array, *, needs_time: bool) -> Stream:
    if needs_time:
        times = table.times(chunk)
    else:
        times = table.clock.read(chunk.others) if table.clock else np.full(len(values), np.nan)
    labels = {name: np.array(chunk.others[p], object) for p, name in table.other_names.items()}
    return Stream(times, values, np.array(chunk.lines), labels)


def _with_last_labels(stream: Stream, last: dict[str, str]) -> Iterator[tuple[str, Array]]:
    """In a sparse table, a label holds until the next."""
    for name, cells in stream.labels.items():
        cells = np.concatenate([np.array([last.get(name, "")], object), cells])
        cells = cells[np.maximum.accumulate(np.arange(len(cells)) * (cells != ""))]
        last[name] = cells[-1]
        yield name, cells[1:]


def read_tables(
    options: argparse.Namespace, configuration: Configuration, nominal_poses: NominalModel
) -> Joined:
    count, columns = len(configuration.robot.tendons), _tip_columns(options)
    inputs, tips, paired = Decimator(), Decimator(), Decimator(max(options.max_rows or 0, MAX_ROWS))
    labels: dict[str, str] = {}
    with open_table(options, configuration, [] if options.tip_table else columns) as table:
        rows = InputRows(options, configuration, table)
        load_rows = LoadRows(options, configuration, table, statics_for(configuration.robot).weight)
        needs_join = bool(options.tip_table or table.is_sparse or options.delay is not None)
        for chunk in table.chunks():
            poses = _poses(table, chunk, rows.width)
            values = np.hstack([rows.of(chunk), mark_lost(poses)])
            part = _stream(table, chunk, values, needs_time=needs_join)
            part = replace(part, loads=load_rows.of(chunk))
            if table.is_sparse:
                part = replace(part, labels=dict(_with_last_labels(part, labels)))
            if not needs_join:
                paired.add(part)
                if paired.seen > MAX_ROWS and not options.max_rows:
                    raise TdcrError(
                        f"{table.source} is past the limit of {MAX_ROWS:,} rows. Thin it out, "
                        "as --max-rows 5000 does."
                    )
                continue
            is_reading = ~np.isnan(chunk.values[:, : rows.width]).all(axis=1)
            is_reading |= load_rows.are_read_in(chunk)
            is_reading &= is_complete(part.values[:, :count], part.loads)
            inputs.add(replace(part, values=part.values[:, :count])[is_reading])
            if not options.tip_table:
                tips.add(
                    replace(part, values=part.values[:, count:], loads=None)[_is_tip(table, poses)]
                )
    if not needs_join:
        return Joined(paired.stream(), None, [], paired.seen)
    if not inputs.seen:
        raise TdcrError(f"No row of {options.table} has a fresh reading of every tendon.")
    tip_rows = read_tip_table(options) if options.tip_table else _some_tips(tips, options.table)
    return join(inputs.stream(), tip_rows, nominal_poses, options.delay)


def read_tip_table(options: argparse.Namespace) -> Stream:
    tips, time, rate = Decimator(), options.tip_time_column, options.tip_rate
    with open_columns(options, options.tip_table, _tip_columns(options), time, rate=rate) as table:
        for chunk in table.chunks():
            poses = _poses(table, chunk, 0)
            part = _stream(table, chunk, mark_lost(poses), needs_time=True)
            tips.add(part[_is_tip(table, poses)])
    return _some_tips(tips, options.tip_table)


def _some_tips(tips: Decimator, name: str) -> Stream:
    if not tips.seen:
        raise TdcrError(f"No row of {name} has the tip.")
    return tips.stream()
