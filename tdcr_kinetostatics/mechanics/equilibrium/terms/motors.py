"""Motors that hold their position. Each tendon is then taut or slack, and its tension unknown."""

from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ....arrays import Array
from ....errors import LimitError
from ...actuation import DISPLACEMENTS
from ...closed_form.model import Model
from .. import complementarity
from ..complementarity import ActiveSet
from ..mesh import Mesh
from ..state import LEAP, UNSTABLE_MODES
from . import Term, tendons
from .tendons import TendonPaths

if TYPE_CHECKING:
    from ..step import Step

LONGEST = 1e6  # [m]; a displacement beyond this is no reading at all
_SOFTEST = 1e-10  # a floor on the eigenvalues of the compliance, as a part of the largest
_GIVE = 1e-3  # the least that a tendon then stretches, as a part of what it pulls in
_BARELY_SLACK = 1e-3  # of L
_LARGEST_SWITCH = 0.04  # of L; a longer move that changes the taut tendons could leap over a fall


class MotorTerm(Term):
    def begin(self, step: "Step") -> bool:
        if step.goal.kind is not DISPLACEMENTS:
            return False
        slack = step.start[step.layout.slack]
        read = step.start[step.layout.displacements] - slack
        step.constraints.targets = step.towards(read, step.goal.values)
        step.active = replace(step.active, gaps=slack)
        return True

    def linearise(self, step: "Step") -> None:
        if not step.constraints.deferred:
            step.constraints.compliance = tendons.sensitivities(step)[1]

    def correct(self, step: "Step") -> bool:
        if step.constraints.deferred:
            return True
        reached = tendons.displacements(step) + step.paths.pull_in_change(step.correction.strain)[0]
        shortfall, last = step.constraints.targets - reached, step.active
        if (found := complementarity.solve(step.constraints.compliance, shortfall, last)) is None:
            return False
        step.active = found
        step.balance.imbalance -= step.paths.stress((found.forces - last.forces)[None])[0]
        step.respond()
        return True

    def commit(self, step: "Step") -> None:
        state, start, slack = step.state, step.start, step.active.gaps
        state[step.layout.slack] = slack
        switched = ((slack > 0) != (start[step.layout.slack] > 0)).any()
        if switched and (state[UNSTABLE_MODES] or start[UNSTABLE_MODES]):
            state[LEAP] = step.tip_move() / _LARGEST_SWITCH


class Motors:
    """What follows from the unloaded compliance alone.

    Where rigid tendons can pull against each other without moving anything, the compliance is
    singular. A floor on it then picks the least such co-contraction.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        values, vectors = np.linalg.eigh(model.compliance)
        self._floor = _SOFTEST * values.max()
        lacking = np.maximum(self._floor - values, 0)
        self.compliance = model.compliance + vectors * lacking @ vectors.T
        self.tendon_compliance = np.maximum(model.tendon_compliance, self._floor)
        # What the backbone and the tendons take up where displacements read zero.
        general = model.robot.beyond_closed_form
        self.origin = self._pretensioned() if general else model.pretension_pull_in
        self._is_singular = bool(lacking.any())
        self._motions: dict[bytes, Array] = {}

    def with_give(self) -> "Motors":
        """For where the shape depends on how redundant rigid tendons share their tension."""
        if not self._is_singular:
            return self
        give = np.maximum(_GIVE * self._model.compliance.diagonal() - self.tendon_compliance, 0)
        motors = copy(self)
        motors.tendon_compliance = self.tendon_compliance + give
        motors.origin = self.origin + give * [each.pretension for each in self._model.robot.tendons]
        return motors

    def unloaded(self, pulled_in: Array) -> tuple[Array, Array]:
        """Tensions and slack with no load; NaN if the displacements are no lengths."""
        found = None
        if np.abs(pulled_in).max() < LONGEST:
            stretched = pulled_in + self._model.pretension_pull_in
            all_slack = ActiveSet(np.zeros(len(pulled_in)), np.ones(len(pulled_in)))
            found = complementarity.solve(self.compliance, stretched, all_slack)
        return (found.forces, found.gaps) if found else (pulled_in * np.nan,) * 2

    def per_metre(self, per_newton: Array, compliance: Array, slack: Array) -> Array:
        """The Jacobian for displacements. A tendon that is barely slack counts as taut, or the
        matrix would lose rank whenever a load shortened the backbone by a micrometre."""
        motions = self._motions_of(slack < _BARELY_SLACK * self._model.robot.length)
        if not motions.size:
            return np.zeros_like(per_newton)
        reduced = motions.T @ compliance @ motions
        return np.asarray(per_newton @ motions @ np.linalg.solve(reduced, motions.T))

    def _pretensioned(self) -> Array:
        """With no load each section finds its own balance."""
        mesh = Mesh(self._model, (), 1)
        tensions = np.array([tendon.pretension for tendon in self._model.robot.tendons])
        strain = np.zeros(mesh.stiffness.shape)
        for _ in range(50):
            paths = TendonPaths(mesh, strain)
            stress = mesh.stiffness * strain + paths.stress(tensions[None])[0]
            stiffness = paths.stiffness(tensions) + mesh.stiffness[..., None] * np.eye(mesh.parts)
            # Pulls that cancel leave little strain, but all of their rounding.
            scale = max(np.abs(strain).max(), 1 / self._model.robot.length)
            if np.abs(stress / mesh.stiffness).max() <= 1e-13 * scale:
                return np.asarray(paths.pull_in + self.tendon_compliance * tensions)
            strain = strain - np.linalg.solve(stiffness, stress[..., None])[..., 0]
        raise LimitError(
            "The tendons' pretension takes the robot past the model's limit. It is in newtons."
        )

    def _motions_of(self, taut: Array) -> Array:
        """(n, k): a basis of the displacements that these tendons can make together."""
        motions = self._motions.get(taut.tobytes())
        if motions is None:
            values, vectors = np.linalg.eigh(self._model.compliance * np.outer(taut, taut))
            if len(self._motions) * len(taut) > 4096:
                self._motions.clear()
            motions = vectors[:, values > self._floor] * taut[:, None]
            self._motions[taut.tobytes()] = motions
        return motions
