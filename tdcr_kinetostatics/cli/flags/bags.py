"""The flags that say how to read a bag, and `tdcr solve` of one."""

import argparse
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ...recordings.bags.bag import Bag, open_bag
from ...recordings.bags.replay import Replay
from ...recordings.bags.topics import Topics, find_topics
from ...recordings.tables.writing import write_header, write_rows
from ...robot.loader import Configuration, configure
from ..output.reporting import note, progress
from ..solve.job import Job
from .readings import for_input

_FOR_BAGS = ("topic", "wrench_topic", "ignore_loads", "tip_topic", "tip_frame")
_FOR_TABLES = (
    *("columns", "unit", "time_column", "decimal", "encoding"),
    *("tip_columns", "orientation_columns", "tip_table", "tip_time_column"),
)


def add_bag_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading a bag")
    group.add_argument("--topic", help="of the input (default: those that the node would hear)")
    group.add_argument("--wrench-topic", metavar="TOPIC", help="(default: the node's tip_wrench)")
    group.add_argument(
        "--ignore-loads",
        action="store_true",
        help="apply no wrench, and take gravity in the base frame",
    )


def check_flags(options: argparse.Namespace, from_bag: bool) -> None:
    for name in _FOR_TABLES if from_bag else _FOR_BAGS:
        if getattr(options, name, None):
            flag, kind = name.replace("_", "-"), "a table" if from_bag else "a bag"
            raise TdcrError(f"--{flag} is for {kind}, and this input is not one.")


def hearing(
    options: argparse.Namespace, configuration: Configuration, bag: Bag
) -> tuple[Configuration, Topics]:
    """The node that the flags describe, and what it would hear of this bag."""
    flat = for_input(options, configuration).settings.as_flat()
    if options.ignore_loads:
        flat = {key: flat[key] for key in flat if key not in ("gravity_frame", "wrench_timeout")}
    configuration = configure(flat)
    topics = find_topics(bag, configuration.settings, options.topic, options.wrench_topic)
    if options.ignore_loads:
        ignored = "no wrench was applied, and gravity was taken in the base frame."
        topics = replace(topics, wrench=None, notes=[*topics.notes, ignored])
    return configuration, topics


def solve_bag(
    options: argparse.Namespace, configuration: Configuration, job: Job, file: IO[bytes]
) -> Array:
    """Writes the poses that the node would publish, and gives the input of the last."""
    times: list[str] = []
    rows: list[Array] = []
    last, count = [], 0

    def answer(values: list[float], keywords: dict[str, Any], stamp: int) -> None:
        nonlocal last
        results = np.full(7 + len(values), np.nan)
        try:
            shape = job.update(follower, values, keywords)
            results[:7], last = shape.tip, values
            if configuration.robot.has_tensions:
                results[7:] = shape.tensions
        finally:
            if not np.isnan(results[0]) or options.invalid_as_nan:
                times.append("{}.{:09d}".format(*divmod(stamp, 1_000_000_000)))
                rows.append(results)

    with open_bag(options.table) as bag, progress(None, "rows") as advance:
        configuration, topics = hearing(options, configuration, bag)
        if topics.wrench and (options.tip_force or options.tip_moment):
            raise TdcrError(
                f"{bag.name} has its own load, on {topics.wrench}. To use --tip-force or "
                "--tip-moment in its place, give --ignore-loads."
            )
        write_header(file, job.header(["time"]))
        follower = job.follower(lambda: replay.ends_round())
        replay: Replay = Replay(bag, configuration, topics, answer, follower.check)
        for _ in replay.run():
            if rows:
                write_rows(file, [times], job.to_write(np.array(rows)))
            count += len(rows)
            advance(len(rows))
            del times[:], rows[:]
    for message in replay.notes(count):
        note(message)
    return np.array(last)
