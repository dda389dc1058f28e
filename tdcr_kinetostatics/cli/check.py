"""Validate a robot file, and summarise the robot and its tension limits."""

import argparse

import numpy as np

from ..arrays import Array
from ..errors import TdcrError, listing
from ..mechanics.solver import Solver
from ..robot.loader import load_configuration
from .options import add_robot
from .reporting import note, print_table

EXAMPLES = ("tdcr check three_segment",)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot(parser)


def _span(values: Array) -> str:
    first, last = (f"{value:.4g}" for value in values)
    return first if first == last else f"{first} to {last}"


def run(options: argparse.Namespace) -> None:
    configuration = load_configuration(options.robot)
    robot, frames = configuration.robot, configuration.frames
    solver = Solver(robot)
    limits = solver.limits
    weight = f"gravity {list(robot.gravity)}" if robot.has_weight else "no weight"
    print(f"The robot is valid: {robot.length:.6g} m long, {weight}.")
    print(f"Input: {configuration.settings['input']}. Frames: {frames.base} -> {frames.tip}.")
    print(f"Solver: {solver.backend}.\n")

    rows = [["segment", "length [m]", "EI [N m^2]", "EA [N]", "total tension below [N]", "tendons"]]
    for segment, spots in zip(robot.segments, limits.spots, strict=True):
        section = robot.section(segment, np.array([segment.start, segment.end]))
        stiffnesses = map(_span, (section.bending_stiffness, section.axial_stiffness))
        tendons = " ".join(robot.tendon_names[index] for index in segment.tendons) or "none"
        limit = f"{1 / spots.per_newton.max():.4g}"
        rows.append([segment.name, f"{segment.length:.4g}", *stiffnesses, limit, tendons])
    print_table(rows)
    print()
    rows = [["tendon", "angle [deg]", "working tension [N]", "limit when alone [N]"]]
    for tendon, *tensions in zip(
        robot.tendons, limits.working_tensions, limits.solo_tensions, strict=True
    ):
        rows.append([tendon.name, *(f"{x:.4g}" for x in (np.degrees(tendon.angle), *tensions))])
    print_table(rows)
    beyond = np.flatnonzero(limits.working_tensions >= limits.solo_tensions)
    if len(beyond):
        names = listing([robot.tendon_names[index] for index in beyond])
        note(f"max_tension is past the model's limit for {names}. Check the backbone's units.")
    try:
        if robot.holds_motors:
            solver.shape_from_displacements(np.zeros(len(robot.tendons)), 2)
        else:
            solver.tip([tendon.pretension for tendon in robot.tendons])
    except TdcrError as error:
        note(f"at rest: {error}")
