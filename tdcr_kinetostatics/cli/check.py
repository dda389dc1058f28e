"""Validate a robot file, and print figures to hold against the real robot."""

import argparse

import numpy as np

from ..analysis import hand_checks
from ..arrays import Array
from ..errors import TdcrError, listing
from ..mechanics import Solver, statics_of
from ..robot.description import Robot
from ..robot.loader import load_configuration
from .flags.common import add_robot
from .output.reporting import note, print_table

EXAMPLES = ("tdcr check three_segment", "tdcr check three_servo")
_COMMON_PULL = {
    "ignore": "a pull that an arc's tendons have in common moves nothing, and none goes slack",
    "slack": "tendons that are paid out hang loose, and each arc bends as little as it can",
    "length": "an arc shortens by the pull that its tendons have in common, or extends",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot(parser)


def _span(values: Array) -> str:
    first, last = (f"{value:.4g}" for value in values)
    return first if first == last else f"{first} to {last}"


def _method(robot: Robot) -> str:
    if not robot.has_tensions:
        return "circular arcs, because it has 'model: arcs'. It knows no tensions and no loads"
    if robot.needs_equilibrium:
        return f"the equilibrium, because {robot.beyond_closed_form or 'it has weight'}"
    return "the closed form, because it is straight, evenly stiff, straight-routed and weightless"


def _joints(robot: Robot) -> str:
    gains = [f"{tendon.name} {tendon.gain:+g}" for tendon in robot.tendons]
    pairs = zip(robot.joint_names, robot.joints.tendons, strict=True)
    return "; ".join(f"{name}: {', '.join(gains[k] for k in tendons)}" for name, tendons in pairs)


def _print_segments(solver: Solver) -> None:
    robot = solver.robot
    rows = [["segment", "length [m]", "EI [N m^2]", "EA [N]", "total tension below [N]", "tendons"]]
    for segment, spots in zip(robot.segments, statics_of(solver).limits.spots, strict=True):
        section = robot.section(segment, np.array([segment.start, segment.end]))
        x, y, axial = map(
            _span,
            (section.bending_stiffness_x, section.bending_stiffness_y, section.axial_stiffness),
        )
        elastic = [x if x == y else f"x: {x}, y: {y}", axial, f"{1 / spots.per_newton.max():.4g}"]
        if segment.rigid or not robot.has_tensions:
            elastic = ["rigid" if segment.rigid else "-", "-", "-"]
        tendons = " ".join(robot.tendon_names[index] for index in segment.tendons) or "none"
        rows.append([segment.name, f"{segment.length:.4g}", *elastic, tendons])
    print_table(rows)


def _print_tendons(solver: Solver) -> None:
    robot, limits, ranges = solver.robot, statics_of(solver).limits, statics_of(solver).ranges
    forces = ["working tension [N]", "limit when alone [N]"] if robot.has_tensions else []
    rows = [["tendon", "angle [deg]", *forces, "it pulls in [mm]", "and bends the tip by [deg]"]]
    for index, tendon in enumerate(robot.tendons):
        path = [each for each in robot.segments if index in each.tendons]
        ends = np.array([path[0].start, path[-1].end]) / robot.length
        tensions = (ranges.working[index], limits.solo_tensions[index]) if forces else ()
        pulled_in, bend = hand_checks.pulled_alone(solver, index)
        numbers = (
            f"{x:.4g}" if np.isfinite(x) else "-"
            for x in (*tensions, 1e3 * pulled_in, np.degrees(bend))
        )
        rows.append([tendon.name, _span(np.degrees(tendon.angle(ends))), *numbers])
    print_table(rows)
    print("Each row is for that tendon alone, while the others pay out what the bend needs.")
    if forces and len(beyond := np.flatnonzero(ranges.working >= limits.solo_tensions)):
        names = listing([robot.tendon_names[index] for index in beyond])
        note(f"max_tension is past the model's limit for {names}. Check the backbone's units.")


def run(options: argparse.Namespace) -> None:
    configuration = load_configuration(options.robot)
    robot, frames = configuration.robot, configuration.frames
    solver = Solver(robot)
    weight = f"gravity {list(robot.gravity)}" if robot.has_weight else "no weight"
    print(f"The robot is valid: {robot.length:.6g} m long, {weight}.")
    print(f"Input: {configuration.settings['input']}. Frames: {frames.base} -> {frames.tip}.")
    if robot.joint_names != robot.tendon_names:
        print(f"Joints, with each tendon's gain: {_joints(robot)}.")
    print(f"Solver: {solver.backend}. It gets {_method(robot)}.")
    if not robot.has_tensions:
        meaning = configuration.settings["common_pull"]
        print(f"With 'common_pull: {meaning}', {_COMMON_PULL[meaning]}.")
    if robot.has_friction:
        print("Its friction acts in the node, a Tracker and --memory, and not in these figures.")
    if robot.has_mass:
        grams = 1e3 * hand_checks.mass(solver)
        print(f"Mass: {grams:.4g} g, of which {1e3 * robot.tip_mass:.4g} g at the tip.")
    try:
        position = np.round(hand_checks.at_rest(solver).tip[:3], 5) + 0.0
        print(f"At rest the tip is at {position.tolist()} m.")
    except TdcrError as error:
        note(f"at rest: {error}")
    if robot.has_tensions and (newtons := hand_checks.buckling_load(solver)):
        print(
            f"With its {'motors' if robot.holds_motors else 'tensions'} held, and no weight of its "
            f"own, it buckles under {newtons:.3g} N ({1e3 * newtons / 9.81:.3g} g) on its tip."
        )
    for table in (_print_segments, _print_tendons):
        print()
        table(solver)
