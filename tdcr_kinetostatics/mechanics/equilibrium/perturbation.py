"""The tip of a slightly different robot, by one Newton step from a solved one, on its factors.

Only the residual is the other robot's, so the tip is right to first order in their difference.
"""

import numpy as np

from ...arrays import Array
from ...rotations import from_rotation_vector, multiply
from ..actuation import DISPLACEMENTS
from . import complementarity
from .complementarity import ActiveSet
from .step import Goal, Step
from .terms import tendons


def perturbed_tips(solved: Step, goal: Goal, others: list[Step]) -> Array:
    """(others, 7); NaN where one falls. All are assembled at the state that meets the `goal`, and
    `solved` is also linearised."""
    held, poses = goal.kind is DISPLACEMENTS, np.full((len(others), 7), np.nan)
    if held:
        per_newton, compliance = tendons.sensitivities(solved)
        slack = solved.start[solved.layout.slack]
        last = ActiveSet(solved.active.forces, slack, solved.tangent.unstable_modes)
    for pose, other in zip(poses, others, strict=True):
        response = solved.tangent.respond(other.balance.imbalance[None])
        move, tip = response.tip[0], other.backbone.tip
        if held:
            reached = tendons.displacements(other) + solved.paths.pull_in_change(response.strain)[0]
            found = complementarity.solve(compliance, goal.values - reached, last)
            if found is None or found.fell:
                continue
            move = move + per_newton @ (found.forces - last.forces)
        pose[:3], pose[3:] = tip[:3] + move[:3], multiply(from_rotation_vector(move[3:]), tip[3:])
    return poses
