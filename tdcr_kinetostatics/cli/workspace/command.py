"""Sweep tensions, and report where the tip can go."""

import argparse

import numpy as np

from ...analysis.workspace import WorkspaceSummary, reachable_tips
from ...errors import TdcrError
from ...mechanics import Solver, statics_of
from ...robot.loader import load_robot
from ...robot.parameter_file import find_robot_file
from ..flags.common import add_json, add_plot, add_robot, add_sweep, chosen_sweep
from ..output.files import check_outputs, plot_module, save_figure
from ..output.reporting import print_json, print_table, progress
from .point_files import point_file

EXAMPLES = (
    "tdcr workspace three_segment --plot workspace.png",
    "tdcr workspace single_segment --grid 22 --max-tension 0.21 --output points.csv",
    "tdcr workspace three_segment --samples 1e7",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot(parser)
    add_sweep(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="save the points as .csv or .npz")
    add_plot(parser, "the points", "workspace.png")
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    solver = Solver(load_robot(options.robot))
    check_outputs([options.output, options.plot], [find_robot_file(options.robot)])
    sizes = (100_000, 10**8 if options.output else 10**9)
    sizes = (2000, 10**6) if solver.robot.needs_equilibrium else sizes
    sweep = chosen_sweep(options, solver, *sizes, by_joint=True)
    plots, reach = plot_module(options.plot), WorkspaceSummary(solver, sweep.count)
    with (
        point_file(options.output, solver.robot) as save,
        progress(sweep.count, "configurations") as advance,
    ):
        for tried, tensions, positions in reachable_tips(solver, sweep):
            reach.add(tried, positions)
            save(tensions, positions)
            advance(tried)
        if not reach.valid:
            raise TdcrError(
                f"All {reach.tried:,} inputs are outside the model's limits or the motors' travel. "
                "Lower --max-tension; `tdcr check` shows the limits."
            )
    if plots:
        save_figure(plots.workspace(solver, reach.cloud), options.plot)

    spans = {axis: [reach.lowest[i], reach.highest[i]] for i, axis in enumerate("xyz")}
    spans["reach"] = [reach.nearest, reach.farthest]
    outside = reach.tried - reach.valid
    if options.json:
        print_json({"configurations": reach.tried, "outside_limits": outside, **spans})
        return
    travel = " or the motors' travel" if np.isfinite(statics_of(solver).ranges.travel).any() else ""
    print(
        f"{reach.tried:,} configurations, {outside:,} of them outside the model's limits{travel}."
    )
    spans["reach from the base"] = spans.pop("reach")
    print_table([[name, f"{low: .4f} to {high: .4f} m"] for name, (low, high) in spans.items()])
