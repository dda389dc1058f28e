"""`tdcr solve` of a table."""

import argparse

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ...recordings.timing.runs import Runs, run_column
from ...robot.loader import Configuration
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
        label = options.runs and run_column(options.runs, names)
        for chunk in table.chunks():
            inputs = rows.of(chunk, keep_negative=options.invalid_as_nan)
            complete = np.flatnonzero(~np.isnan(inputs).any(axis=1))
            advance(len(inputs))
            others = list(chunk.others.values())
            if len(complete) < len(inputs):
                incomplete += len(inputs) - len(complete)
                inputs, others = (
                    inputs[complete],
                    [[cells[i] for i in complete] for cells in others],
                )
            if not len(inputs):
                continue
            starts: list[int] = []
            if options.memory:
                times = table.clock.read(chunk.others)[complete] if table.clock else None
                labels = others[label] if options.runs else None
                starts = runs.starts(len(inputs), times, labels).tolist()
            try:
                results = solver.solve(
                    np.ascontiguousarray(inputs), starts, invalid_as_nan=options.invalid_as_nan
                )
            except TdcrError as error:
                where = table.where(chunk.lines[complete[error.row or 0]])
                raise TdcrError(f"{where}: {error.reason}") from None
            failed = np.isnan(results[:, 0])
            writer.rows(others, results)
            unsolved += int(failed.sum())
            if not failed.all():
                last = inputs[~failed][-1]
        if incomplete and last is None and not unsolved:
            raise TdcrError(f"No row of {table.source} has a fresh reading of every tendon.")
    if table.is_sparse:
        note(f"{table.source} is sparse, so each row was given every tendon's last reading.")
    if incomplete:
        note(f"{incomplete} rows lack one within input_timeout, and are left out.")
    if unsolved:
        note(f"{unsolved} rows have no solution, and are written as nan.")
    return last
