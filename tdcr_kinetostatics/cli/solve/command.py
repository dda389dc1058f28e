"""Turn tensions, displacements or a recording of them into tip poses, as CSV."""

import argparse
from dataclasses import replace

from ...errors import TdcrError
from ...recordings.bags.files import files_of, is_bag
from ...robot.loader import load_configuration
from ...robot.parameter_file import find_robot_file
from ..flags.bags import add_bag_options, check_flags
from ..flags.common import add_plot, add_robot, number, tendon_values
from ..flags.loads import add_load_options, check_load_flags
from ..flags.readings import input_kind
from ..flags.tables import add_memory_options, add_table_options
from ..output.files import atomic_file, check_outputs, plot_module, save_figure
from ..output.reporting import note
from .from_bag import solve_bag
from .from_table import solve_table
from .pose_writer import PoseWriter
from .row_solver import RowSolver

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
    add_load_options(parser)
    add_bag_options(parser)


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
    check_flags(options, from_bag=from_bag)
    check_load_flags(options, from_table=bool(options.table) and not from_bag)
    configuration = load_configuration(options.robot, has_tf=from_bag)
    recording = files_of(options.table) if options.table else []
    check_outputs([options.output, options.plot], [find_robot_file(options.robot), *recording])
    plots = plot_module(options.plot)
    kind = "displacement" if options.displacements else "tension"
    if options.table is not None:
        kind = input_kind(options, configuration)
    wrench = {"tip_force": options.tip_force, "tip_moment": options.tip_moment}
    robot = replace(configuration.robot, holds_motors=kind == "displacement")
    if options.runs and not (options.memory and options.table and not from_bag):
        raise TdcrError("--runs needs --memory and a table.")
    memory, loads = options.memory or from_bag, {key: load for key, load in wrench.items() if load}
    solver = RowSolver(robot, loads, memory=memory)
    if robot.has_friction and not memory:
        note("this robot's friction is left out. If the rows are in time order, give --memory.")

    with atomic_file(options.output) as file:
        writer, last = PoseWriter(robot, file), None
        if options.table is None:
            writer.header([])
            for words in options.tensions or options.displacements:
                last = tendon_values(configuration.robot, f"--{kind}s", words)
                try:
                    writer.rows([], solver.solve(last[None]))
                except TdcrError as error:
                    raise TdcrError(error.reason) from None
        else:
            last = (solve_bag if from_bag else solve_table)(options, configuration, solver, writer)
        if plots:
            if last is None:
                raise TdcrError("No row has a solution, so there is no shape to plot.")
            figure = plots.solution(
                configuration.robot, solver.shape(last), solver.loads, writer.path
            )
            save_figure(figure, options.plot)
