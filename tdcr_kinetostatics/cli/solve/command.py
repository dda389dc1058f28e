"""Turn tensions, displacements or a recording of them into tip poses, as CSV."""

import argparse
from dataclasses import replace
from typing import IO

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ...recordings.bags.files import files_of, is_bag
from ...recordings.tables.writing import write_header, write_rows
from ...recordings.timing.runs import Runs, run_column
from ...robot.loader import Configuration, load_configuration
from ...robot.parameter_file import find_robot_file
from ..flags.bags import add_bag_options, check_flags, solve_bag
from ..flags.common import add_plot, add_robot, number, tendon_values
from ..flags.readings import input_kind
from ..flags.tables import InputRows, add_memory_options, add_table_options, open_table
from ..output.files import check_outputs, plotting, save_figure, whole_file
from ..output.reporting import note, progress
from .job import Job

EXAMPLES = (
    "tdcr solve single_segment --tensions 0.2 0 0.05",
    "tdcr solve single_segment --displacements 0.02 0.01 0.01 --plot shape.png",
    "tdcr solve single_segment examples/tensions.csv --output poses.csv",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot(parser)
    parser.add_argument(
        "table",
        metavar="RECORDING",
        nargs="?",
        help="a bag, or a table with a column for each tendon; - is standard input",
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
    add_memory_options(parser, "follow the robot through them, as the node does")
    add_plot(
        parser, "the robot and its load; for a recording, its end and the tip's path", "shape.png"
    )
    add_table_options(parser)
    add_bag_options(parser)


def _solve_table(
    options: argparse.Namespace, configuration: Configuration, job: Job, file: IO[bytes]
) -> Array | None:
    """Writes the poses, and gives the input of the last row that has one."""
    unsolved, unheard, last = 0, 0, None
    with open_table(options, configuration) as table, progress(None, "rows") as advance:
        write_header(file, job.header(list(table.other_names.values())))
        rows, runs = InputRows(options, configuration, table), Runs()
        label = options.runs and run_column(options.runs, list(table.other_names.values()))
        for chunk in table.chunks():
            inputs = rows.of(chunk, keep_negative=options.invalid_as_nan)
            heard = np.flatnonzero(~np.isnan(inputs).any(axis=1))
            advance(len(inputs))
            others = list(chunk.others.values())
            if len(heard) < len(inputs):
                unheard += len(inputs) - len(heard)
                inputs, others = inputs[heard], [[cells[i] for i in heard] for cells in others]
            if not len(inputs):
                continue
            starts: list[int] = []
            if options.memory:
                times = table.clock.read(chunk.others)[heard] if table.clock else None
                starts += [
                    *runs.starts(len(inputs), times, others[label] if options.runs else None)
                ]
            try:
                results = job.solve(np.ascontiguousarray(inputs), options.invalid_as_nan, starts)
            except TdcrError as error:
                where = table.where(chunk.lines[heard[error.row or 0]])
                raise TdcrError(f"{where}: {error.reason}") from None
            failed = np.isnan(results[:, -1])
            write_rows(file, others, results)
            unsolved += int(failed.sum())
            if not failed.all():
                last = inputs[~failed][-1]
        if unheard and last is None and not unsolved:
            raise TdcrError(f"No row of {table.source} has a fresh reading of every tendon.")
    if table.is_sparse:
        note(f"{table.source} is sparse, so each row was given every tendon's last reading.")
    if unheard:
        note(f"{unheard} rows lack one within input_timeout, and are left out.")
    if unsolved:
        note(f"{unsolved} rows have no solution, and are written as nan.")
    return last


def run(options: argparse.Namespace) -> None:
    if sum(map(bool, (options.table, options.tensions, options.displacements))) != 1:
        raise TdcrError("Give exactly one of a table or bag, --tensions and --displacements.")
    table_flags = (options.input, options.unit, options.columns, options.negative_is_slack)
    if not options.table and (any(table_flags) or options.invalid_as_nan or options.raw):
        raise TdcrError("The flags for tables need a table. Give other values in N or m.")
    options.table = options.table or None
    options.output = None if options.output == "-" else options.output
    if str(options.output).lower().endswith((".xlsx", ".xls", ".ods", ".npz")):
        raise TdcrError(f"--output is '{options.output}', but poses are written as CSV.")
    from_bag = bool(options.table) and is_bag(options.table)
    check_flags(options, from_bag)
    configuration = load_configuration(options.robot, has_tf=from_bag)
    recording = files_of(options.table) if options.table else []
    check_outputs([options.output, options.plot], [find_robot_file(options.robot), *recording])
    plots = plotting(options.plot)
    kind = "displacement" if options.displacements else "tension"
    if options.table is not None:
        kind = input_kind(options, configuration)
    wrench = {"tip_force": options.tip_force, "tip_moment": options.tip_moment}
    robot = replace(configuration.robot, holds_motors=kind == "displacement")
    if options.runs and not (options.memory and options.table and not from_bag):
        raise TdcrError("--runs needs --memory and a table.")
    job = Job(robot, options.memory or from_bag, wrench)
    if robot.has_friction and not (options.memory or from_bag):
        note("this robot's friction is left out. If the rows are in time order, give --memory.")

    with whole_file(options.output) as file:
        last = None
        if options.table is None:
            write_header(file, job.header([]))
            for words in options.tensions or options.displacements:
                last = tendon_values(configuration.robot, f"--{kind}s", words)
                try:
                    write_rows(file, [], job.solve(last[None]))
                except TdcrError as error:
                    raise TdcrError(error.reason) from None
        else:
            last = (solve_bag if from_bag else _solve_table)(options, configuration, job, file)
        if plots:
            if last is None:
                raise TdcrError("No row has a solution, so there is no shape to plot.")
            figure = plots.solution(configuration.robot, job.shape(last), wrench, job.path)
            save_figure(figure, options.plot)
