"""The tendons' term of the energy: tension times the length of its path.

A tendon at r in the section runs along p' = v + u x r + r', and covers R = |p'| of path for each
metre of backbone. So twist winds even a straight tendon into a helix, which resists the twist.
A strain is u_x, u_y, u_z, then stretch - 1 and, with `cosserat`, the shears; all less their rest.
"""

from typing import TYPE_CHECKING

import numpy as np

from ....arrays import Array
from ...actuation import TENSIONS
from ..complementarity import ActiveSet
from ..mesh import Mesh
from . import Term

if TYPE_CHECKING:
    from ..step import Step

_COLUMNS = 32  # at a time, to bound the memory


class TendonTerm(Term):
    def begin(self, step: "Step") -> bool:
        tensions = step.start[step.layout.tensions]
        if step.goal.kind is TENSIONS:
            tensions = step.towards(tensions, step.goal.values)
        step.active = ActiveSet(tensions, np.zeros(len(tensions)))
        return True

    def assemble(self, step: "Step") -> None:
        step.paths, tensions = TendonPaths(step.mesh, step.strain), step.active.forces
        step.balance.imbalance -= step.paths.stress(tensions[None])[0]
        step.balance.stiffness += step.paths.stiffness(tensions)

    def commit(self, step: "Step") -> None:
        step.paths = TendonPaths(step.mesh, step.strain)
        step.state[step.layout.tensions] = step.active.forces
        step.state[step.layout.displacements] = displacements(step)


def displacements(step: "Step") -> Array:
    """What the motors would read at the present strain and tensions, with no slack."""
    motors = step.system.motors
    stretch = motors.tendon_compliance * step.active.forces
    return np.asarray(step.paths.pull_in + stretch - motors.origin)


def sensitivities(step: "Step") -> tuple[Array, Array]:
    """For a newton on each tendon: the tip's motion (6, n), and the compliance (n, n)."""
    own, tips, pulls = step.system.motors.tendon_compliance, [], []
    for newtons in np.split(np.eye(len(own)), range(_COLUMNS, len(own), _COLUMNS)):
        response = step.tangent.respond(-step.paths.stress(newtons))
        tips.append(response.tip)
        pulls.append(step.paths.pull_in_change(response.strain))
    return np.vstack(tips).T, np.vstack(pulls).T + np.diag(own)


def closed_form_strain(mesh: Mesh, tensions: Array) -> Array:
    pulls = mesh.model.membership[mesh.segment, None] * tensions
    moment, stress = (pulls * mesh.paths[0]).sum(axis=2), np.zeros(mesh.stiffness.shape)
    stress[..., 0], stress[..., 1], stress[..., 3] = -moment.imag, moment.real, -pulls.sum(axis=2)
    return np.asarray(stress / mesh.stiffness)


class TendonPaths:
    def __init__(self, mesh: Mesh, strain: Array) -> None:
        self._weights, (places, slopes) = mesh.weights, mesh.paths
        self._x, self._y = x, y = places.real, places.imag
        members, u = mesh.model.membership[mesh.segment, None], strain[..., None]
        about_x, about_y = np.moveaxis(strain[..., :2] + mesh.rest_curvature, 2, 0)[..., None]
        extension = u[:, :, 3] + about_x * y - about_y * x
        across = slopes + 1j * u[:, :, 2] * places
        if mesh.parts > 4:
            across = across + u[:, :, 4] + 1j * u[:, :, 5]
        forwards, slant = 1 + extension, np.abs(across) ** 2
        # Signed, so that a shape past the model's limit converges, and is refused as such.
        rate = np.copysign(np.sqrt(forwards**2 + slant), forwards)
        lengthening = members * (extension + slant / (rate + forwards))
        self.pull_in = -np.einsum("ea,ean->n", self._weights, lengthening)
        self._lengthening = lengthening
        self._per_rate = members / rate
        turning = (places.conj() * across).imag
        gradient = [forwards * y, -forwards * x, turning, forwards, across.real, across.imag]
        self._gradient = np.stack(gradient[: mesh.parts], axis=2) * self._per_rate[:, :, None]

    @property
    def pull_in_by_element(self) -> Array:
        return np.asarray(-np.einsum("ea,ean->en", self._weights, self._lengthening))

    def stress_along(self, tensions: Array) -> Array:
        """As `stress`, for one set of tensions that varies: (elements, nodes, n)."""
        return np.asarray((self._gradient @ tensions[..., None])[..., 0])

    def stress(self, tensions: Array) -> Array:
        """The sum of tension times the gradient of R: (columns, n) to (columns, ..., parts)."""
        return np.moveaxis(self._gradient @ tensions.T, 3, 0)

    def pull_in_change(self, change: Array) -> Array:
        """The transpose of `stress`, negated: (columns, ..., parts) of strain to (columns, n)."""
        return -np.tensordot(self._weights[..., None] * change, self._gradient, axes=3)

    def stiffness(self, tensions: Array) -> Array:
        """The sum of tension times the Hessian of R, which is (B'B - gradient gradient') / R, where
        B is the derivative of p'."""
        x, y, gains = self._x, self._y, (tensions * self._per_rate)[:, :, None]
        stiffness = -(self._gradient * gains) @ self._gradient.swapaxes(2, 3)
        o, one = 0 * x, 0 * x + 1
        for row in ([o, o, -y, o, one, o], [o, o, x, o, o, one], [y, -x, o, one, o, o]):
            levers = np.stack(row[: stiffness.shape[2]], axis=2)
            stiffness += (levers * gains) @ levers.swapaxes(2, 3)
        return np.asarray(stiffness)
