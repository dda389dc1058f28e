"""The flags that say where a recording has the measured tip."""

import argparse

import numpy as np

from ...arrays import Array
from ...calibration.predictors import Replay
from ...errors import TdcrError
from ...mechanics import DISPLACEMENTS, NO_LOAD, TENSIONS, RowLoads, statics_for
from ...recordings.bags.files import files_of, is_bag
from ...recordings.measurements import Measurements
from ...recordings.tables.columns import LENGTH_UNITS
from ...robot.loader import Configuration
from ..flags.bags import add_bag_options, check_flags
from ..flags.common import number, whole_number
from ..flags.loads import add_load_options, check_load_flags
from ..flags.readings import input_kind
from ..flags.tables import add_table_options
from ..output.reporting import note
from .from_bag import read_bag
from .from_tables import MAX_ROWS, read_tables

JOINED_ROWS = 5000  # neighbours in a stream are nearly equal, so more would only cost time


def add_measurement_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table", metavar="RECORDING", help="a bag, or a table of the tendons and the tip's x, y, z"
    )
    group = parser.add_argument_group("the measured tip")
    group.add_argument(
        "--tip-columns", metavar="X,Y,Z", help="or their body's or marker's name (default x,y,z)"
    )
    group.add_argument("--tip-unit", choices=list(LENGTH_UNITS), help="(default m)")
    group.add_argument(
        "--orientation-columns", metavar="X,Y,Z,W", help="(default qx,qy,qz,qw, if they are there)"
    )
    group.add_argument("--tip-table", metavar="FILE", help="a second table, joined by time")
    group.add_argument("--tip-time-column", metavar="T", help="its --time-column")
    group.add_argument(
        "--tip-rate", type=number, metavar="HZ", help="if it counts frames (default: as it states)"
    )
    group.add_argument("--tip-topic", metavar="TOPIC", help="in a bag: poses, points or transforms")
    group.add_argument("--tip-frame", metavar="FRAME", help="in a bag: a TF frame")
    group.add_argument(
        "--delay", type=number, metavar="S", help="of the tip behind the input (default: estimated)"
    )
    group.add_argument(
        "--max-rows",
        type=whole_number(3, MAX_ROWS),
        metavar="N",
        help=f"thin evenly to this many (default {JOINED_ROWS} where streams are joined)",
    )
    add_table_options(parser)
    add_load_options(parser)
    add_bag_options(parser)


def measurement_files(options: argparse.Namespace) -> list[str]:
    return [*files_of(options.table), *filter(None, [options.tip_table])]


def read_measurements(options: argparse.Namespace, configuration: Configuration) -> Measurements:
    from_bag = is_bag(options.table)
    check_flags(options, from_bag=from_bag)
    check_load_flags(options, from_table=not from_bag)
    if options.tip_time_column and not options.tip_table:
        raise TdcrError("--tip-time-column needs --tip-table. For one table, give --time-column.")
    if options.tip_rate is not None and not (options.tip_table and options.tip_rate > 0):
        raise TdcrError("--tip-rate needs --tip-table, and must be above 0.")
    statics = statics_for(configuration.robot)
    kind = TENSIONS if input_kind(options, configuration) == "tension" else DISPLACEMENTS

    def nominal_poses(inputs: Array, loads: RowLoads | None = None) -> Array:
        """Unless the rows have loads, with no weight either, which is quick, and near enough."""
        rows = np.ascontiguousarray(inputs)
        if loads is not None:
            return Replay(np.zeros(0, int), None).run(statics, rows, loads)[0]
        return statics.tips_and_tensions(rows, kind, NO_LOAD, invalid_as_nan=True)[:, :7]

    joined = (read_bag if from_bag else read_tables)(options, configuration, nominal_poses)
    rows, notes = joined.rows, joined.notes
    most = options.max_rows or (MAX_ROWS if joined.table_rows else JOINED_ROWS)
    if (total := joined.table_rows or len(rows)) > most:
        rows = rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int)]
        notes.append(f"{len(rows)} of the {total} rows are used, evenly spread. See --max-rows.")
    inputs, positions, quaternions = np.split(rows.values, [-7, -4], axis=1)
    if np.isnan(positions[:, 0]).all():
        raise TdcrError("The marker is lost in every row: the tip is blank, zero or out of range.")
    orientations = _orientations(
        quaternions, positions, notes, named=bool(options.orientation_columns)
    )
    for message in notes:
        note(message)
    return Measurements(
        np.ascontiguousarray(inputs),
        np.ascontiguousarray(positions),
        {name: cells.tolist() for name, cells in rows.labels.items()},
        rows.lines.tolist(),
        orientations,
        None if np.isnan(rows.times).any() else rows.times,
        joined.delay,
        in_time_order=from_bag,
        delay_is_estimate=joined.delay is not None and options.delay is None,
        loads=rows.loads,
    )


def _orientations(
    quaternions: Array, positions: Array, notes: list[str], *, named: bool
) -> Array | None:
    known = ~np.isnan(quaternions[:, 0])
    if named and 2 * known.sum() < (~np.isnan(positions[:, 0])).sum():
        raise TdcrError(
            "--orientation-columns must name a unit quaternion, but most rows lack one."
        )
    if not known.any():
        return None
    quaternions = quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True)
    if np.abs(quaternions[known] @ quaternions[known][0]).min() > 1 - 1e-12:
        notes.append("the tip's orientation never changes, so it is taken as not measured.")
        return None
    return quaternions
