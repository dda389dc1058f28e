"""The rod at a given strain: where it lies, and how far each section is from balance.

The unknowns are the strain at each node. Orientation follows from q' = q u / 2, and position from
p' = v, which is the tangent t but for stretch and shear. The external force n on all that lies
beyond a section is known, and its moment M about the section follows from M' = -v x n. Each section
balances when

    K strain + the terms' stress = (M, n) in the section's axes.
"""

import numpy as np

from ...arrays import Array
from ...rotations import cross, multiply, rotate, to_matrix
from .mesh import Mesh

_LARGEST_BEND = 8.0  # of one element; its polynomials mean nothing beyond [rad]
MESH_TOLERANCE = 2e-7  # [rad, and parts of L]
_IDENTITY = np.array([0.0, 0.0, 0.0, 1.0])


def _sums_beyond(values: Array) -> Array:
    """For each element, the sum over those after it."""
    return np.concatenate([np.cumsum(values[:0:-1], axis=0)[::-1], np.zeros_like(values[:1])])


def curvature_of(mesh: Mesh, strain: Array) -> Array:
    return np.concatenate([strain[..., :2] + mesh.rest_curvature, strain[..., 2:3]], axis=2)


def resolves(mesh: Mesh, strain: Array) -> bool:
    bends = np.linalg.norm(curvature_of(mesh, strain), axis=2) * mesh.length[:, None]
    return bool(bends.max() < _LARGEST_BEND)


class Backbone:
    """The kinematics. Vectors are in the base frame."""

    def __init__(self, mesh: Mesh, strain: Array) -> None:
        self.mesh, self.strain = mesh, strain
        model, rule, length = mesh.model, mesh.rule, mesh.length[:, None, None]
        # Collocation of q' = q u / 2, from the identity at each element's start.
        self._curvature = curvature_of(mesh, strain)
        half_turn = np.concatenate([length * self._curvature / 2, 0 * strain[..., :1]], axis=2)
        products = multiply(np.eye(4), half_turn[:, :, None])
        operator = np.einsum("ab,ebji->eaibj", rule.from_start, products).reshape(
            -1, *[4 * rule.nodes] * 2
        )
        start = np.broadcast_to(
            np.tile(_IDENTITY, rule.nodes)[:, None], (len(mesh), 4 * rule.nodes, 1)
        )
        local = np.linalg.solve(np.eye(4 * rule.nodes) - operator, start).reshape(-1, rule.nodes, 4)
        spin = multiply(local, half_turn)
        edges = [model.mount[3:]]
        for turn in _IDENTITY + rule.weights @ spin:
            edges.append(multiply(edges[-1], turn))
        orientations = np.array(edges)
        self._spin = multiply(orientations[:-1, None], spin)
        local /= np.linalg.norm(local, axis=2, keepdims=True)
        self.axes = to_matrix(multiply(orientations[:-1, None], local))
        self.slides = self.axes[..., [2, 0, 1][: mesh.parts - 3]]  # the ways that v can change
        self.velocity = self.axes[..., 2] + (self.slides @ strain[..., 3:, None])[..., 0]
        self._advance = length * self.velocity
        positions = np.cumsum([model.mount[:3], *(rule.weights @ self._advance)], axis=0)
        self.edges = np.column_stack([positions, orientations])
        self.arm = rotate(orientations[-1], model.tip_offset)
        self.tip = np.concatenate([positions[-1] + self.arm, orientations[-1]])

    def sample(self, elements: Array, along: Array) -> Array:
        """(10, points): pose, axial strain, curvature and twist."""
        rule = self.mesh.rule
        rates = np.concatenate([self._advance, self._spin], axis=2)[elements]
        poses = self.edges[elements] + (rule.integrals_to(along)[:, None] @ rates)[:, 0]
        poses[:, 3:] /= np.linalg.norm(poses[:, 3:], axis=1, keepdims=True)
        strain = np.concatenate([self._curvature, self.strain[..., 3:4]], axis=2)[elements]
        x, y, twist, axial = (rule.values_at(along)[:, None] @ strain)[:, 0].T
        return np.vstack([poses.T, axial, np.hypot(x, y), twist])

    def margins(self) -> Array:
        """The least of stretch - pitch radius * curvature in each element."""
        bending = self.mesh.reach[..., None] * self._curvature[..., :2]
        terms = np.concatenate([bending, 1 + self.strain[..., 3:4]], axis=2)
        terms = np.concatenate([terms, self.mesh.rule.to_probes @ terms], axis=1)
        return np.asarray((terms[..., 2] - np.hypot(terms[..., 0], terms[..., 1])).min(axis=1))

    def mesh_error(self, force: Array) -> float:
        """Of a pose between the edges, from the last Legendre terms of its rate. A force also makes
        waves of length sqrt(EI / n), which count even on a straight rod."""
        mesh = self.mesh
        rates = np.concatenate([self._advance / mesh.model.robot.length, 2 * self._spin], axis=2)
        squares = ((mesh.rule.to_legendre[-2:] @ rates) ** 2).sum(axis=2)
        bending = mesh.stiffness[..., :2].min(axis=2)
        waves = np.linalg.norm(force, axis=2) * mesh.length[:, None] ** 2 / bending
        unresolved = MESH_TOLERANCE * (float(waves.max()) / mesh.rule.largest_wave) ** 4
        return max(float(np.sqrt((squares @ np.square(mesh.rule.error_shares)).max())), unresolved)


class Balance:
    """What the terms add to. It starts with the rod's own elasticity, and no load.

    Stress is in each section's axes. Loads are in the base frame, and a wrench is a force and then
    a moment.
    """

    moment: Array  # M at each node, once the loads are integrated

    def __init__(self, mesh: Mesh, strain: Array) -> None:
        self.imbalance = -mesh.stiffness * strain  # external less internal stress
        self.stiffness = mesh.stiffness[..., None] * np.eye(mesh.parts)  # of the internal stress
        self.force = np.zeros((*mesh.s.shape, 3))  # n: add the distributed load beyond each node
        self.end_wrenches = np.zeros((len(mesh), 6))  # applied at each element's end
        self.tip_wrench = np.zeros(6)  # applied at the tip, which `tip_offset` has moved
        self.tip_wrench_per_turn = np.zeros((6, 3))
        self.is_conservative = True  # false if any load may lack a potential

    def integrate_loads(self, backbone: Backbone) -> None:
        """Find n and M from the loads, and add them to the imbalance."""
        rule, tip_force = backbone.mesh.rule, self.tip_wrench[:3]
        beyond = self.end_wrenches + _sums_beyond(self.end_wrenches) + self.tip_wrench
        self.force += beyond[:, None, :3]
        rates = backbone.mesh.length[:, None, None] * cross(backbone.velocity, self.force)
        at_ends = (
            beyond[:, 3:] + cross(backbone.arm, tip_force) + _sums_beyond(rule.weights @ rates)
        )
        self.moment = at_ends[:, None] + rule.to_end @ rates
        self.imbalance[..., :3] += (self.moment[:, :, None] @ backbone.axes)[:, :, 0]
        self.imbalance[..., 3:] += (self.force[:, :, None] @ backbone.slides)[:, :, 0]
