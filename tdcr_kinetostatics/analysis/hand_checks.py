"""Figures of a robot that a person can check with a ruler, scales and a protractor."""

import math
from typing import Any

import numpy as np

from ..errors import SnapError, TdcrError
from ..mechanics import ArcRanges, Shape, Solver, statics_of
from ..rotations import Z_AXIS, mount_pose, rotate

_WEIGHTLESS = (0.0, 0.0, 0.0)


def mass(solver: Solver) -> float:
    parts = statics_of(solver).model.integrals
    return solver.robot.tip_mass + sum(
        each.total(each.mass_per_length) + each.segment.lumps[1].sum() for each in parts
    )


def at_rest(solver: Solver, **loads: Any) -> Shape:
    """With the motors at zero, or each tendon at its pretension."""
    pretensions = np.array([tendon.pretension for tendon in solver.robot.tendons])
    if solver.robot.holds_motors:
        return solver.shape_from_displacements(0 * pretensions, 2, **loads)
    return solver.shape(pretensions, 2, **loads)


def pulled_alone(solver: Solver, tendon: int) -> tuple[float, float]:
    """At its working pull, with no load: its displacement [m], and the tip's turn [rad]."""
    ranges = statics_of(solver).ranges
    pulls = ranges.working * (np.arange(len(solver.robot.tendons)) == tendon)
    s = np.linspace(0, solver.robot.length, 2001)
    try:
        if not isinstance(ranges, ArcRanges):
            rest, shape = (
                solver.shape(each, s, gravity=_WEIGHTLESS) for each in (0 * pulls, pulls)
            )
        else:
            pulled_in = ranges.without_common_pull(pulls)
            rest, shape = (solver.shape_from_displacements(k * pulled_in, s) for k in (0, 1))
    except TdcrError:
        return np.nan, np.nan
    # Followed along the backbone, so that a coil counts in full.
    tangents = [rotate(each.orientations, Z_AXIS) for each in (rest, shape)]
    angles = np.arccos(np.clip((tangents[0] * tangents[1]).sum(axis=1), -1, 1))
    winds = solver.robot.tendons[tendon].angle.degree
    turn = angles[-1] if winds else np.abs(np.diff(angles)).sum()
    pulled_in = shape.tendon_displacements - rest.tendon_displacements
    return float(pulled_in[tendon]), float(turn)


def buckling_load(solver: Solver) -> float | None:
    """The push on the tip, along the mount's axis, under which it buckles [N]. One that is not
    quite straight gives way smoothly, which counts once the tip has moved by a quarter of L."""
    robot = solver.robot
    turn = 0.0
    for integrals in statics_of(solver).model.integrals:
        s, weights = integrals.nodes()
        turn += float(weights @ (1 / integrals.section(s).bending_stiffness))
    down, low, high = -rotate(mount_pose(robot)[3:], Z_AXIS), 0.0, math.inf
    push = 4 / turn / robot.length
    for _ in range(20):
        try:
            rest, pushed = (
                at_rest(solver, gravity=_WEIGHTLESS, tip_force=force * down).tip[:3]
                for force in (0, push)
            )
            stands = bool(np.linalg.norm(pushed - rest) < robot.length / 4)
        except SnapError as error:
            stands, push = False, push * error.reached
        except TdcrError:
            stands = False
        low, high = (push, high) if stands else (low, push)
        push = min(4 * push, (low + high) / 2)
    return high if low and high < math.inf else None
