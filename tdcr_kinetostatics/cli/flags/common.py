"""Arguments that several commands take."""

import argparse
import math
from collections.abc import Callable

import numpy as np

from ...analysis.sweeps import Sweep, TensionGrid, TensionSamples
from ...arrays import Array
from ...errors import TdcrError, listing, quote
from ...mechanics import Solver, refuse_for_arcs, statics_of
from ...robot.description import Robot
from ...text import parse_decimal


def number(text: str) -> float:
    value = parse_decimal(text)
    if value is None or not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{quote(text)} is not a number with a decimal point")
    return value


def whole_number(lowest: int, highest: float = math.inf) -> Callable[[str], int]:
    def parse(text: str) -> int:
        value = number(text)
        if not (value.is_integer() and lowest <= value <= highest):
            span = f"from {lowest} to {highest}" if highest < math.inf else f"of at least {lowest}"
            raise argparse.ArgumentTypeError(f"{quote(text)} is not a whole number {span}")
        return int(value)

    return parse


def tendon_values(robot: Robot, flag: str, words: list[str]) -> Array:
    """One number for each tendon, separated by spaces or else by commas."""
    words = words[0].replace(",", " ").split() if len(words) == 1 else words
    try:
        values = np.array([number(word) for word in words])
    except argparse.ArgumentTypeError as error:
        raise TdcrError(f"In {flag}, {error}.") from None
    if len(values) != len(robot.tendons):
        raise TdcrError(
            f"{flag} has {len(values)} values, but needs {len(robot.tendons)}: "
            f"one for each of {listing(robot.tendon_names)}."
        )
    return values


def add_robot(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    parser.add_argument(
        "robot",
        metavar="ROBOT",
        nargs="?" if optional else None,
        help="a robot file, or single_segment, three_segment, nitinol_two_segment or three_servo",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def add_plot(parser: argparse.ArgumentParser, what: str, default_name: str) -> None:
    parser.add_argument(
        "--plot",
        metavar="FILE",
        nargs="?",
        const=default_name,
        help=f"draw {what} as .png, .svg or .pdf (default name {default_name})",
    )


def add_sweep(parser: argparse.ArgumentParser) -> argparse._MutuallyExclusiveGroup:
    parser.add_argument(
        "--max-tension",
        type=number,
        metavar="N",
        help="top of every tendon's range (default: its working tension, as `tdcr check` shows)",
    )
    parser.add_argument("--seed", type=whole_number(0), default=0, help="for --samples (default 0)")
    kinds = parser.add_mutually_exclusive_group()
    kinds.add_argument(
        "--grid", type=whole_number(2), metavar="LEVELS", help="even steps for each tendon, from 0"
    )
    kinds.add_argument("--samples", type=whole_number(1), metavar="N", help="random tensions")
    return kinds


def chosen_sweep(
    options: argparse.Namespace, solver: Solver, samples: int, most: int, *, by_joint: bool = False
) -> Sweep:
    """What the flags ask for, or `samples` random tensions; refused if larger than `most`."""
    upper, joints = statics_of(solver).ranges.working, solver.robot.joints if by_joint else None
    if options.max_tension is not None:
        if not solver.robot.has_tensions:
            refuse_for_arcs("tensions for --max-tension")
        if options.max_tension <= 0:
            raise TdcrError(f"--max-tension is {options.max_tension:g}, but must be above 0 N.")
        upper = np.full(len(upper), options.max_tension)
    sweep: TensionSamples | TensionGrid
    sweep = TensionSamples(upper, options.samples or samples, options.seed, joints=joints)
    if options.grid:
        sweep = TensionGrid(upper, options.grid, joints=joints)
    if sweep.count > most:
        size = (
            f"{sweep.count:,}" if sweep.count < 1e24 else f"about 1e{math.log10(sweep.count):.0f}"
        )
        grid = f"A grid of {options.grid:g}^{sweep.dimensions} has" if options.grid else "That is"
        raise TdcrError(
            f"{grid} {size} configurations, too many to finish: the limit here is {most:,}. "
            f"Use --samples {min(100 * samples, most // 10)} instead."
        )
    return sweep
