"""What the closed form needs to know of a robot, worked out once."""

from functools import cached_property

import numpy as np

from ...arrays import Array
from ...robot.description import Robot
from ...rotations import mount_pose
from .integrals import SegmentIntegrals
from .limits import Limits


class Model:
    """In its own proximal frame a segment depends on three numbers, each linear in the tensions.

    They are the components (a, b) of its total bend [rad], and the sum T of its tensions [N]:
    `resultants[segment] @ tensions` gives a, b, T.

    For a robot beyond the closed form, a and b are zero, and the compliance holds only at rest.
    """

    def __init__(self, robot: Robot, integrals: list[SegmentIntegrals] | None = None) -> None:
        self.robot = robot
        self.integrals = integrals or [
            SegmentIntegrals(robot, segment) for segment in robot.segments
        ]
        self.offsets = robot.tendon_offsets()
        self.membership = robot.membership()
        self.mount = mount_pose(robot)
        self.tip_offset = np.array(robot.tip_offset)
        self.resultants = np.array(
            [
                np.vstack([integrals.bend_per_newton * self.offsets.T * members, members])
                for integrals, members in zip(self.integrals, self.membership, strict=True)
            ]
        )
        utmost = self.resultants.copy()
        if robot.beyond_closed_form:
            self.resultants[:, :2] = 0
            utmost[:, 0], utmost[:, 1] = [self._largest_bends(each) for each in self.integrals], 0
        self.limits = Limits(robot, self.integrals, self.resultants, utmost)
        self.tendon_compliance = np.array([1 / (t.stiffness or np.inf) for t in robot.tendons])

    @cached_property
    def compliance(self) -> Array:
        """(n, n): pull-in for each newton, with the tendons' own stretch [m/N]."""
        compliance = np.diag(self.tendon_compliance)
        for integrals, members in zip(self.integrals, self.membership, strict=True):
            if self.robot.beyond_closed_form:
                compliance += np.outer(members, members) * self._compliance_at_rest(integrals)
                continue
            axial = integrals.total(integrals.strain_per_newton)
            bending = _pull_in_by_bending(integrals)
            compliance += np.outer(members, members) * (
                axial + bending * self.offsets @ self.offsets.T
            )
        return compliance

    @cached_property
    def pretension_pull_in(self) -> Array:
        """The pull-in at which displacements read zero [m]."""
        return self.compliance @ np.array([tendon.pretension for tendon in self.robot.tendons])

    def displacements(self, tensions: Array) -> Array:
        """What the motors read at these tensions, with no load: (n,) or (m, n) [m]."""
        return np.asarray(tensions @ self.compliance - self.pretension_pull_in)

    def _largest_bends(self, integrals: SegmentIntegrals) -> Array:
        """For a newton on each tendon, as if it pulled one way all along, the softer way [rad]."""
        (s, weights), segment = integrals.nodes(), integrals.segment
        bends = (
            weights
            / integrals.section(s).bending_stiffness
            @ np.abs(self.robot.tendon_paths(segment, s)[0])
        )
        return np.asarray(bends * np.isin(np.arange(len(bends)), segment.tendons))

    def _compliance_at_rest(self, integrals: SegmentIntegrals) -> Array:
        s, weights = integrals.nodes()
        places, slopes = self.robot.tendon_paths(integrals.segment, s)
        levers = [places.imag, -places.real, (places.conj() * slopes).imag, np.ones(places.shape)]
        yielding = weights[:, None] / integrals.section(s).stiffness
        return np.asarray(sum(each.T * yielding[:, k] @ each for k, each in enumerate(levers)))


def _pull_in_by_bending(integrals: SegmentIntegrals) -> float:
    return integrals.total(lambda s: integrals.radius(s) * integrals.curvature_per_newton(s))
