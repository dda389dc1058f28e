"""`tdcr solve` of a bag."""

import argparse
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ...inputs.stream_tracker import StreamTracker
from ...recordings.bags.bag import open_bag
from ...recordings.bags.replay import Replay
from ...robot.loader import Configuration
from ..flags.bags import node_and_topics
from ..output.reporting import note, progress
from .pose_writer import PoseWriter
from .row_solver import RowSolver


def solve_bag(
    options: argparse.Namespace, configuration: Configuration, solver: RowSolver, writer: PoseWriter
) -> Array | None:
    """Writes the poses that the node would publish, and gives the input of the last, if any."""
    times: list[str] = []
    rows: list[Array] = []
    last, count, given = [], 0, solver.loads

    def solve(values: list[float], keywords: dict[str, Any], stamp: int) -> None:
        nonlocal last
        results = np.full(7 + len(values), np.nan)
        try:
            loads = given | keywords
            shape = tracker.update(values, loads)
            results[:7], last, solver.loads = shape.tip, values, loads
            if configuration.robot.has_tensions:
                results[7:] = shape.tensions
            solver.common_pull.check(values)
        finally:
            if not np.isnan(results[0]) or options.invalid_as_nan:
                times.append("{}.{:09d}".format(*divmod(stamp, 1_000_000_000)))
                rows.append(results)

    with open_bag(options.table) as bag, progress(None, "rows") as advance:
        configuration, topics = node_and_topics(options, configuration, bag)
        if topics.wrench and given:
            raise TdcrError(
                f"{bag.name} has its own load, on {topics.wrench}. To use --tip-force or "
                "--tip-moment in its place, give --ignore-loads."
            )
        writer.header(["time"])
        tracker = StreamTracker(solver.motion, lambda: replay.ends_round())
        replay: Replay = Replay(bag, configuration, topics, solve, tracker.check)
        for _ in replay.run():
            if rows:
                writer.rows([times], np.array(rows))
            count += len(rows)
            advance(len(rows))
            del times[:], rows[:]
    for message in replay.notes(count):
        note(message)
    return np.array(last) if len(last) else None
