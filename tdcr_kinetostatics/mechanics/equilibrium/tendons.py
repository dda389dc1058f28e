"""The tendons' term of the energy: tension times the length of its path.

A tendon at (x, y) in the section covers R = sqrt(f^2 + (x^2 + y^2) u_z^2) of path for each metre
of backbone, where f = stretch + u_x y - u_y x is the part along the tangent. So twist winds it
into a helix, which takes a little of its pull off the tangent, and resists the twist.
"""

import numpy as np

from ...arrays import Array
from .mesh import Mesh


class TendonPaths:
    """The paths at one strain. A strain is u_x, u_y, u_z and stretch - 1, at each node."""

    def __init__(self, mesh: Mesh, strain: Array) -> None:
        self._weights = mesh.weights
        x, y = mesh.model.offsets.T
        members = mesh.model.membership[mesh.segment, None]
        # The gradient of f is `scale` times `lever`, entry by entry.
        self._lever = np.column_stack([y, -x, np.zeros_like(x), np.ones_like(x)])
        self._scale = np.stack([mesh.radius] * 3 + [np.ones_like(mesh.radius)], axis=2)
        self._twist = strain[..., 2:3]
        extension = (strain * self._scale) @ self._lever.T
        self._forwards = forwards = 1 + extension
        offset_squared = mesh.radius[..., None] ** 2 * (x * x + y * y)
        winding = offset_squared * self._twist**2
        # Signed, so that a shape past the model's limit converges, and is refused as such.
        rate = np.copysign(np.sqrt(forwards**2 + winding), forwards)
        self._axial = members * forwards / rate
        self._torsional = members * offset_squared * self._twist / rate
        self._curving = members * offset_squared / rate**3
        lengthening = members * (extension + winding / (rate + forwards))
        self.pull_in = -np.einsum("ea,ean->n", self._weights, lengthening)

    def stress(self, tensions: Array) -> Array:
        """The sum of tension times the gradient of R: (columns, n) to (columns, ..., 4)."""
        pulls = tensions[:, None, :, None] * self._lever
        stress = self._axial @ pulls * self._scale
        stress[..., 2] = np.moveaxis(self._torsional @ tensions.T, 2, 0)
        return np.asarray(stress)

    def pull_in_change(self, change: Array) -> Array:
        """The transpose of `stress`, negated: (columns, ..., 4) of strain to (columns, n)."""
        weighted = (self._weights[..., None] * self._scale * change).reshape(len(change), -1, 4)
        axial = self._axial.reshape(-1, len(self._lever))
        twisting = (self._weights * change[..., 2]).reshape(len(change), -1)
        along = ((axial.T @ weighted) * self._lever).sum(axis=2)
        return np.asarray(-along - twisting @ self._torsional.reshape(axial.shape))

    def stiffness(self, tensions: Array) -> Array:
        """(..., 4, 4): the sum of tension times the Hessian of R, which has rank one."""
        gains = tensions * self._curving
        levers = (self._lever[:, :, None] * self._lever[:, None]).reshape(-1, 16)
        scale = self._twist * self._scale
        stiffness = (gains @ levers).reshape(*scale.shape, 4) * scale[..., None] * scale[:, :, None]
        coupling = -((gains * self._forwards) @ self._lever) * scale
        stiffness[..., 2, :] = stiffness[..., :, 2] = coupling
        stiffness[..., 2, 2] = (gains * self._forwards**2).sum(axis=2)
        return np.asarray(stiffness)
