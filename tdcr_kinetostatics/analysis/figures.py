"""Figures of a robot that a person can check with a ruler, scales and a protractor."""

import numpy as np

from ..errors import SnapError, TdcrError
from ..mechanics.closed_form.integrals import SegmentIntegrals
from ..mechanics.rotations import Z_AXIS, mount_pose, rotate
from ..mechanics.shape import Shape
from ..mechanics.solver import Solver
from ..robot.description import Robot

_WEIGHTLESS = (0.0, 0.0, 0.0)


def mass(robot: Robot) -> float:
    parts = [SegmentIntegrals(robot, segment) for segment in robot.segments]
    return robot.tip_mass + sum(
        each.total(each.mass_per_length) + each.segment.lumps[1].sum() for each in parts
    )


def at_rest(solver: Solver, **loads: object) -> Shape:
    """With the motors at zero, or each tendon at its pretension."""
    pretensions = np.array([tendon.pretension for tendon in solver.robot.tendons])
    if solver.robot.holds_motors:
        return solver.shape_from_displacements(0 * pretensions, 2, **loads)  # type: ignore[arg-type]
    return solver.shape(pretensions, 2, **loads)  # type: ignore[arg-type]


def pulled_alone(solver: Solver, tendon: int) -> tuple[float, float]:
    """At its working pull, with no load: its displacement [m], and the tip's turn [rad]."""
    pulls = solver.ranges.working * (np.arange(len(solver.robot.tendons)) == tendon)
    s = np.linspace(0, solver.robot.length, 101)
    try:
        if solver.robot.has_tensions:
            rest, shape = (
                solver.shape(each, s, gravity=_WEIGHTLESS) for each in (0 * pulls, pulls)
            )
        else:
            inputs = (solver.ranges.displacements(each) for each in (0 * pulls, pulls))
            rest, shape = (solver.shape_from_displacements(each, s) for each in inputs)
    except TdcrError:
        return np.nan, np.nan
    # Followed along the backbone, so that a coil counts in full.
    tangents = [rotate(each.orientations, Z_AXIS) for each in (rest, shape)]
    angles = np.arccos(np.clip((tangents[0] * tangents[1]).sum(axis=1), -1, 1))
    turn = angles[-1] if solver.robot.beyond_closed_form else np.abs(np.diff(angles)).sum()
    pulled_in = shape.tendon_displacements - rest.tendon_displacements
    return float(pulled_in[tendon]), float(turn)


def buckling_load(solver: Solver) -> float | None:
    """The push on the tip, along the mount's axis, that it cannot stand [N]; None if it yields."""
    robot = solver.robot
    turn = 0.0
    for segment in robot.segments:
        s, weights = SegmentIntegrals(robot, segment).nodes()
        turn += float(weights @ (1 / robot.section(segment, s).bending_stiffness))
    down, push = -rotate(mount_pose(robot)[3:], Z_AXIS), 4 / turn / robot.length
    for _ in range(8):
        try:
            shape = at_rest(solver, gravity=_WEIGHTLESS, tip_force=push * down)
        except SnapError as error:
            return error.reached * push
        except TdcrError:
            break
        if (shape.positions[-1] - shape.positions[0]) @ down > -0.5 * robot.length:
            break
        push *= 4
    return None
