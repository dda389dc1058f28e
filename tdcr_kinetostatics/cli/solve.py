"""Turn tensions or displacements into tip poses, as CSV."""

import argparse
import csv
import io
from collections.abc import Iterable
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ..arrays import Array
from ..errors import TdcrError
from ..mechanics.models import statics_for
from ..mechanics.shape import Shape
from ..mechanics.tracker import Tracker
from ..recordings.cells import as_text
from ..robot.description import Robot
from ..robot.loader import Configuration, load_configuration
from ..robot.parameter_file import find_robot_file
from ..robot.parameters import DEFAULT_POINTS
from .files import check_outputs, plotting, save_figure, whole_file
from .options import add_plot, add_robot, number, tendon_values
from .recordings import add_table_options, input_kind, open_table, tensions_in
from .reporting import note, progress

EXAMPLES = (
    "tdcr solve single_segment --tensions 0.2 0 0.05",
    "tdcr solve single_segment --displacements 0.02 0.01 0.01 --plot shape.png",
    "tdcr solve single_segment examples/tensions.csv --output poses.csv",
)
_POSE = ["x", "y", "z", "qx", "qy", "qz", "qw"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot(parser)
    parser.add_argument(
        "table",
        metavar="TABLE.csv",
        nargs="?",
        help="a column for each tendon; - is standard input",
    )
    parser.add_argument(
        "--tensions",
        nargs="+",
        action="append",
        metavar="N",
        help="one for each tendon; may be repeated",
    )
    parser.add_argument(
        "--displacements", nargs="+", action="append", metavar="M", help="metres pulled in"
    )
    for flag, unit in (("--tip-force", "N"), ("--tip-moment", "N m")):
        parser.add_argument(
            flag, nargs=3, type=number, metavar=("X", "Y", "Z"), help=f"in the base frame [{unit}]"
        )
    parser.add_argument("-o", "--output", metavar="FILE", help="instead of standard output")
    parser.add_argument(
        "--invalid-as-nan", action="store_true", help="write nan for table rows with no solution"
    )
    parser.add_argument(
        "--memory",
        action="store_true",
        help="the rows are in time order: follow the robot through them, as the node does",
    )
    add_plot(parser, "the shape (of a table's last row)", "shape.png")
    add_table_options(parser)


class _Job:
    """Rows stand alone, or with `memory` follow one another."""

    def __init__(self, robot: Robot, memory: bool, loads: dict[str, Any]) -> None:
        self._robot, self._loads = robot, loads
        self.from_displacements = robot.holds_motors
        self._statics = statics_for(robot)
        self._statics.values(np.zeros(len(robot.tendons)), robot.holds_motors)  # arcs may refuse
        self._load = self._statics.load(**loads)
        self._tracker = Tracker(robot) if memory else None

    def solve(self, rows: Array, invalid_as_nan: bool = False) -> Array:
        """The numbers to write."""
        held = self.from_displacements
        if self._tracker:
            results = self._tracker.tips_and_tensions(rows, invalid_as_nan, **self._loads)
        else:
            results = self._statics.tips_and_tensions(rows, held, self._load, invalid_as_nan)
        return np.roll(results, -7, axis=1) if held and self._robot.has_tensions else results[:, :7]

    def shape(self, values: Array) -> Shape:
        if self._tracker:
            return self._tracker.update(values, **self._loads)
        return self._statics.shape(values, self.from_displacements, self._load, DEFAULT_POINTS)

    def header(self, passed_through: list[str]) -> list[str]:
        names = (
            self._robot.tendon_names if self.from_displacements and self._robot.has_tensions else ()
        )
        ours = [*(f"{name}_tension" for name in names), *_POSE]
        taken = {name.casefold() for name in ours}
        return [
            *(f"input_{n}" if n.casefold() in taken else as_text(n) for n in passed_through),
            *ours,
        ]


def _write(file: IO[bytes], rows: Iterable[Iterable[object]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    file.write(text.getvalue().encode("utf-8", "surrogateescape"))


def _solve_table(
    options: argparse.Namespace, configuration: Configuration, job: _Job, file: IO[bytes]
) -> Array | None:
    """Writes the poses, and gives the input of the last row that has one."""
    unsolved, last = 0, None
    with open_table(options, configuration) as table, progress(None, "rows") as advance:
        _write(file, [job.header(table.other_names)])
        for chunk in table.chunks():
            inputs = chunk.values
            if not job.from_displacements and (
                options.negative_is_slack or not options.invalid_as_nan
            ):
                inputs = tensions_in(options, table, chunk, inputs.shape[1])
            try:
                results = job.solve(np.ascontiguousarray(inputs), options.invalid_as_nan)
            except TdcrError as error:
                where = table.where(chunk.lines[error.row or 0])
                raise TdcrError(f"{where}: {error.reason}") from None
            failed = np.isnan(results[:, -1])
            _write(file, map(list.__add__, chunk.others, results.tolist()))
            unsolved += int(failed.sum())
            advance(len(inputs))
            if not failed.all():
                last = inputs[~failed][-1]
    if unsolved:
        note(f"{unsolved} rows have no solution, and are written as nan.")
    return last


def run(options: argparse.Namespace) -> None:
    if sum(map(bool, (options.table, options.tensions, options.displacements))) != 1:
        raise TdcrError("Give exactly one of TABLE.csv, --tensions and --displacements.")
    table_flags = (options.input, options.unit, options.columns, options.negative_is_slack)
    if not options.table and (any(table_flags) or options.invalid_as_nan):
        raise TdcrError("The flags for tables need TABLE.csv. Give other values in N or m.")
    options.table = options.table or None
    options.output = None if options.output == "-" else options.output
    if str(options.output).lower().endswith((".xlsx", ".xls", ".ods", ".npz")):
        raise TdcrError(f"--output is '{options.output}', but poses are written as CSV.")
    configuration = load_configuration(options.robot)
    check_outputs([options.output, options.plot], [find_robot_file(options.robot), options.table])
    plots = plotting(options.plot)
    kind = "displacement" if options.displacements else "tension"
    if options.table is not None:
        kind = input_kind(options, configuration)
    wrench = {"tip_force": options.tip_force, "tip_moment": options.tip_moment}
    job = _Job(
        replace(configuration.robot, holds_motors=kind == "displacement"), options.memory, wrench
    )

    with whole_file(options.output) as file:
        last = None
        if options.table is None:
            _write(file, [job.header([])])
            for words in options.tensions or options.displacements:
                last = tendon_values(configuration.robot, f"--{kind}s", words)
                try:
                    _write(file, job.solve(last[None]).tolist())
                except TdcrError as error:
                    raise TdcrError(error.reason) from None
        else:
            last = _solve_table(options, configuration, job, file)
        if plots:
            if last is None:
                raise TdcrError("No row has a solution, so there is no shape to plot.")
            save_figure(plots.shapes([("Backbone", job.shape(last), None)]), options.plot)
