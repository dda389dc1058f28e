"""`tdcr solve` of a table."""

import argparse

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ...recordings.timing.runs import Runs, run_column
from ...robot.loader import Configuration
from ..flags.loads import LoadRows, is_complete
from ..flags.tables import InputRows, open_table
from ..output.reporting import note, progress
from .pose_writer import PoseWriter
from .row_solver import RowSolver


def solve_table(
    options: argparse.Namespace, configuration: Configuration, solver: RowSolver, writer: PoseWriter
) -> Array | None:
    """Writes the poses, and gives the input of the last row that has one."""
    unsolved, incomplete, last = 0, 0, None
    with open_table(options, configuration) as table, progress(None, "rows") as advance:
        names = list(table.other_names.values())
        writer.header(names)
        rows, runs = InputRows(options, configuration, table), Runs()
        load_rows = LoadRows(options, configuration, table, solver.steady)
        and_load = " and of the load" * load_rows.are_given
        or_load = ", or a load within wrench_timeout" * load_rows.are_given
        label = options.runs and run_column(options.runs, names)
        for chunk in table.chunks():
            inputs = rows.of(chunk, keep_negative=options.invalid_as_nan)
            loads = load_rows.of(chunk)
            complete = np.flatnonzero(is_complete(inputs, loads))
            advance(len(inputs))
            others = list(chunk.others.values())
            if len(complete) < len(inputs):
                incomplete += len(inputs) - len(complete)
                inputs, others = (
                    inputs[complete],
                    [[cells[i] for i in complete] for cells in others],
                )
                loads = None if loads is None else loads[complete]
            if not len(inputs):
                continue
            starts: list[int] = []
            if options.memory:
                times = table.clock.read(chunk.others)[complete] if table.clock else None
                labels = others[label] if options.runs else None
                starts = runs.starts(len(inputs), times, labels).tolist()
            try:
                results = solver.solve(
                    np.ascontiguousarray(inputs),
                    loads,
                    starts,
                    invalid_as_nan=options.invalid_as_nan,
                )
            except TdcrError as error:
                where = table.where(chunk.lines[complete[error.row or 0]])
                raise TdcrError(f"{where}: {error.reason}") from None
            failed = np.isnan(results[:, 0])
            writer.rows(others, results)
            unsolved += int(failed.sum())
            if not failed.all():
                row = int(np.flatnonzero(~failed)[-1])
                last = inputs[row]
                if loads is not None:
                    solver.loads = dict(loads.keywords(row))
        if incomplete and last is None and not unsolved:
            raise TdcrError(
                f"No row of {table.source} has a fresh reading of every tendon{and_load}."
            )
    if table.is_sparse:
        note(f"{table.source} is sparse, so each row was given every tendon's last reading.")
    if incomplete:
        note(f"{incomplete} rows lack one within input_timeout{or_load}, and are left out.")
    if load_rows.are_given and (options.tip_force or options.tip_moment):
        note("--tip-force and --tip-moment act in every row, together with the row's own load.")
    if unsolved:
        note(f"{unsolved} rows have no solution, and are written as nan.")
    return last
