"""The tip of a slightly different robot, by one Newton step from a solved one, on its factors.

Only the residual is the other robot's, so the tip is right to first order in their difference.
"""

import numpy as np

from ...arrays import Array
from ...rotations import from_rotation_vector, multiply
from .complementarity import hold
from .mesh import Mesh
from .rod import Backbone, Balance
from .tangent import Tangent
from .terms.motors import Motors


def step_to_tip(
    balance: Balance,
    tangent: Tangent,
    other: tuple[Mesh, Motors, Array],
    held: tuple[Array, Array, Array, Array] | None,
) -> Array:
    """The pose for the `other` robot's mesh, motors and load; NaN if it falls.

    `held` has the displacements, and the solved robot's slack, tip per newton and compliance.
    """
    (mesh, motors, load), tensions = other, balance.tensions
    theirs = Balance(Backbone(mesh, balance.backbone.strain), tensions, load)
    response = tangent.respond(theirs.imbalance()[None])
    move, tip = response.tip[0], theirs.backbone.tip
    if held is not None:
        pulled_in, slack, per_newton, compliance = held
        reached = theirs.paths.pull_in + motors.tendon_compliance * tensions - motors.origin
        reached += balance.paths.pull_in_change(response.strain)[0]
        wanted = pulled_in - reached + compliance @ tensions
        found = hold(compliance, wanted, slack, tangent.unstable_modes)
        if found is None or found.fell:
            return np.full(7, np.nan)
        move = move + per_newton @ (found.tensions - tensions)
    return np.concatenate([tip[:3] + move[:3], multiply(from_rotation_vector(move[3:]), tip[3:])])
