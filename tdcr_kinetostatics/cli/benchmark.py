"""Time the solver against the paper's formulas in plain NumPy."""

import argparse

from ..analysis import benchmark
from ..errors import TdcrError
from ..mechanics import Solver, instruction_set
from ..robot.loader import load_robot
from ..robot.parameters import MAX_SEGMENTS, MAX_TENDONS
from .flags.common import add_json, add_robot, whole_number
from .output.reporting import duration, print_json, print_table, progress

EXAMPLES = ("tdcr benchmark", "tdcr benchmark nitinol_two_segment --rounds 5 --json")
_LABELS = {
    "baseline_batch": "baseline, batch",
    "baseline_call": "baseline, one call",
    "tip_batch": "tip, batch",
    "tip_call": "tip, one call",
    "shape_call": "shape, 181 points",
    "jacobian_batch": "jacobian, batch",
    "jacobian_call": "jacobian, one call",
    "tenfold_tip_batch": "10x segments and tendons: tip, batch",
    "tenfold_tip_call": "10x segments and tendons: tip, one call",
    "tenfold_shape_call": "10x segments and tendons: shape",
    "displacements_call": "tensions from displacements",
    "loaded_shape_warm": "loaded shape, warm",
    "loaded_shape_cold": "loaded shape, cold",
    "inverse_warm": "inverse, warm",
    "unloaded_held_update": "no load, held motors: update",
    **{
        f"{prefix}_{kind}_update": f"{effects}, {drive}: update"
        for prefix, effects in (
            ("friction", "friction, weight"),
            ("weightless_friction", "friction, no load"),
            ("heavy_disks", "heavy disks"),
        )
        for kind, drive in (("loaded", "tensions"), ("held", "held motors"))
    },
    **{
        f"{prefix}{kind}_{name}": f"{size}weight, {drive}: {work}"
        for prefix, size in (("", ""), ("helical_", "helical: "), ("tenfold_", "10x: "))
        for kind, drive in (("loaded", "tensions"), ("held", "held motors"))
        for name, work in (
            ("update", "update"),
            ("replay", "replay"),
            ("cold", "cold solve"),
            ("inverse", "warm inverse"),
        )
    },
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot(parser, optional=True)
    parser.add_argument(
        "--rounds",
        type=whole_number(1, 1000),
        default=15,
        help="to take the median of (default 15)",
    )
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    robot = load_robot(options.robot or "three_segment")
    if robot.beyond_closed_form or not robot.has_tensions:
        reason = robot.beyond_closed_form if robot.has_tensions else "it has 'model: arcs'"
        raise TdcrError(
            "The benchmark compares the closed form with its baseline, and so needs a robot that "
            f"the closed form serves. This one is not, as {reason}. The benchmark times a helical "
            "twin of any robot by itself."
        )
    if 10 * len(robot.tendons) > MAX_TENDONS or 10 * len(robot.segments) > MAX_SEGMENTS:
        raise TdcrError(
            f"The benchmark also times ten times this robot, so its limit is {MAX_TENDONS // 10} "
            f"tendons and {MAX_SEGMENTS // 10} segments."
        )
    backend = Solver(robot).backend
    with progress(options.rounds, "rounds") as advance:
        timings = benchmark.run(robot, options.rounds, advance)
    figures, rows = {}, [["", "a configuration", ""]]
    for name, timing in timings.items():
        figures[name] = {"seconds": timing.seconds, "against": timing.against, "speedup": None}
        comparison = ""
        if timing.against:
            figures[name]["speedup"] = speedup = timings[timing.against].seconds / timing.seconds
            ratio = (
                f"{speedup:.1f}x as fast as" if speedup > 1 else f"{1 / speedup:.1f}x the cost of"
            )
            comparison = f"{ratio} {_LABELS[timing.against]}"
        rows.append([_LABELS[name], duration(timing.seconds), comparison])
    if options.json:
        print_json({"backend": backend, "instructions": instruction_set(), **figures})
        return
    print(f"Back end: {backend}" + (f", {instruction_set()}." if backend == "compiled" else "."))
    print("Baseline: the paper's formulas in plain NumPy on 181 nodes.")
    print_table(rows)
