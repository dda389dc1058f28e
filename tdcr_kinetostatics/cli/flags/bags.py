"""The flags that say how to read a bag."""

import argparse
from dataclasses import replace

from ...errors import TdcrError
from ...recordings.bags.bag import Bag
from ...recordings.bags.prefix import check_prefix, frames_on
from ...recordings.bags.topics import Topics, find_topics
from ...robot.loader import Configuration, configure
from ..output.reporting import note
from .readings import for_input

_FOR_BAGS = ("topic", "wrench_topic", "frame_prefix", "ignore_loads", "tip_topic", "tip_frame")
_FOR_INPUT_TABLES = ("columns", "unit", "time_column")
_FOR_ANY_TABLE = ("decimal", "encoding", "sheet", "tip_columns", "orientation_columns")


def add_bag_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading a bag")
    group.add_argument("--topic", help="of the input (default: those that the node would hear)")
    group.add_argument("--wrench-topic", metavar="TOPIC", help="(default: the node's tip_wrench)")
    group.add_argument(
        "--frame-prefix", metavar="TEXT", help="of the robot's frames, if the launch file set it"
    )
    group.add_argument(
        "--ignore-loads",
        action="store_true",
        help="apply no wrench, and take gravity in the base frame",
    )


def check_flags(options: argparse.Namespace, *, from_bag: bool) -> None:
    for_tables = _FOR_INPUT_TABLES + _FOR_ANY_TABLE * (not getattr(options, "tip_table", None))
    for name in for_tables if from_bag else _FOR_BAGS:
        if getattr(options, name, None):
            flag, kind = name.replace("_", "-"), "a table" if from_bag else "a bag"
            raise TdcrError(f"--{flag} is for {kind}, and this input is not one.")


def node_and_topics(
    options: argparse.Namespace, configuration: Configuration, bag: Bag
) -> tuple[Configuration, Topics]:
    """The node that the flags describe, and the topics of this bag that it would subscribe to."""
    for message in bag.notes:  # now, since what is missing may be the cause of a refusal
        note(message)
    flat = for_input(options, configuration).settings.as_flat()
    if options.ignore_loads:
        flat = {key: flat[key] for key in flat if key not in ("gravity_frame", "wrench_timeout")}
    if is_given := options.frame_prefix is not None:
        flat["frame_prefix"] = options.frame_prefix
    configuration = configure(flat)
    topics = find_topics(bag, configuration.settings, options.topic, options.wrench_topic)
    if options.ignore_loads:
        ignored = "no wrench was applied, and gravity was taken in the base frame."
        topics = replace(topics, wrench=None, notes=[*topics.notes, ignored])
    elif topics.wrench and not configuration.robot.has_tensions:
        note(
            f"'model: arcs' takes no loads, so a reading gives no row while {topics.wrench} is not "
            "zero. To read them all, give --ignore-loads."
        )
    for message in check_prefix(bag, configuration, topics, _tips(options, bag), is_given=is_given):
        note(message)
    return configuration, topics


def _tips(options: argparse.Namespace, bag: Bag) -> set[str]:
    """The frames of a calibration's measured tip."""
    if topic := getattr(options, "tip_topic", None):
        return frames_on(bag, bag.require("--tip-topic", topic))
    return {frame.lstrip("/")} if (frame := getattr(options, "tip_frame", None)) else set()
