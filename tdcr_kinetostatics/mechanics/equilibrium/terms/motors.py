"""Motors that hold their position: what follows from the unloaded compliance alone."""

import numpy as np

from ....arrays import Array
from ....errors import LimitError
from ...closed_form.model import Model
from ..complementarity import hold
from ..mesh import Mesh
from .friction.law import Friction
from .tendons import TendonPaths

LONGEST = 1e6  # [m]; a displacement beyond this is no reading at all
_SOFTEST = 1e-10  # a floor on the eigenvalues of the compliance, as a part of the largest
_GIVE = 1e-3  # the least that a tendon then stretches, as a part of what it pulls in
_BARELY_SLACK = 1e-3  # of L


class Motors:
    """Where rigid tendons can pull against each other without moving anything, the compliance is
    singular. A floor on it then picks the least such co-contraction."""

    def __init__(self, model: Model, friction: Friction | None = None) -> None:
        self._model, self.friction = model, friction
        values, vectors = np.linalg.eigh(model.compliance)
        self._floor = _SOFTEST * values.max()
        lacking = np.maximum(self._floor - values, 0)
        self.compliance = model.compliance + vectors * lacking @ vectors.T
        self.tendon_compliance = np.maximum(model.tendon_compliance, self._floor)
        # What the backbone and the tendons take up where displacements read zero.
        general = model.robot.beyond_closed_form
        self.origin = self._pretensioned() if general else model.pretension_pull_in
        if friction and lacking.any() and friction.acts_on_tendons:
            # Friction makes the shape depend on how such tendons share their tension.
            give = np.maximum(_GIVE * model.compliance.diagonal() - self.tendon_compliance, 0)
            self.tendon_compliance = self.tendon_compliance + give
            self.origin = self.origin + give * friction.pretension
        self._motions: dict[bytes, Array] = {}

    def unloaded(self, pulled_in: Array) -> tuple[Array, Array]:
        """Tensions and slack with no load; NaN if the displacements are no lengths."""
        found = None
        if np.abs(pulled_in).max() < LONGEST:
            stretched = pulled_in + self._model.pretension_pull_in
            found = hold(self.compliance, stretched, np.ones(len(pulled_in)), 0)
        return (found.tensions, found.slack) if found else (pulled_in * np.nan,) * 2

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
