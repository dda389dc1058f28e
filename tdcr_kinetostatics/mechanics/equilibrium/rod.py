"""The rod at a given strain: where it lies, and how far each section is from balance.

The unknowns are the strain at each node. Orientation follows from q' = q u / 2, and position from
p' = v, which is the tangent t but for stretch and shear. The external force n on all that lies
beyond a section is known, and its moment M about the section follows from M' = -v x n. Each section
balances when

    K strain + sum of F_i grad R_i = (M, n) in the section's axes.
"""

from functools import cached_property

import numpy as np

from ...arrays import Array
from ...rotations import cross, multiply, rotate, to_matrix
from . import collocation
from .collocation import FROM_START, NODES, TO_END, WEIGHTS
from .mesh import Mesh
from .terms import loads
from .terms.tendons import TendonPaths

LARGEST_BEND = 8.0  # of one element; its polynomials mean nothing beyond [rad]
MESH_TOLERANCE = 2e-7  # [rad, and parts of L]
_LARGEST_WAVE = 16.0  # force times length^2 / EI, of one element
_IDENTITY = np.array([0.0, 0.0, 0.0, 1.0])


def sums_beyond(values: Array) -> Array:
    """For each element, the sum over those after it."""
    return np.concatenate([np.cumsum(values[:0:-1], axis=0)[::-1], np.zeros_like(values[:1])])


def curvature_of(mesh: Mesh, strain: Array) -> Array:
    return np.concatenate([strain[..., :2] + mesh.rest_curvature, strain[..., 2:3]], axis=2)


class Backbone:
    """The kinematics. Vectors are in the base frame."""

    def __init__(self, mesh: Mesh, strain: Array) -> None:
        self.mesh, self.strain = mesh, strain
        model, length = mesh.model, mesh.length[:, None, None]
        # Collocation of q' = q u / 2, from the identity at each element's start.
        self._curvature = curvature_of(mesh, strain)
        half_turn = np.concatenate([length * self._curvature / 2, 0 * strain[..., :1]], axis=2)
        products = multiply(np.eye(4), half_turn[:, :, None])
        operator = np.einsum("ab,ebji->eaibj", FROM_START, products).reshape(-1, *[4 * NODES] * 2)
        start = np.broadcast_to(np.tile(_IDENTITY, NODES)[:, None], (len(mesh), 4 * NODES, 1))
        local = np.linalg.solve(np.eye(4 * NODES) - operator, start).reshape(-1, NODES, 4)
        spin = multiply(local, half_turn)
        edges = [model.mount[3:]]
        for turn in _IDENTITY + WEIGHTS @ spin:
            edges.append(multiply(edges[-1], turn))
        orientations = np.array(edges)
        self._spin = multiply(orientations[:-1, None], spin)
        local /= np.linalg.norm(local, axis=2, keepdims=True)
        self.axes = to_matrix(multiply(orientations[:-1, None], local))
        self.slides = self.axes[..., [2, 0, 1][: mesh.parts - 3]]  # the ways that v can change
        self.velocity = self.axes[..., 2] + (self.slides @ strain[..., 3:, None])[..., 0]
        self._advance = length * self.velocity
        positions = np.cumsum([model.mount[:3], *(WEIGHTS @ self._advance)], axis=0)
        self.edges = np.column_stack([positions, orientations])
        self.arm = rotate(orientations[-1], model.tip_offset)
        self.tip = np.concatenate([positions[-1] + self.arm, orientations[-1]])

    def sample(self, elements: Array, along: Array) -> Array:
        """(10, points): pose, axial strain, curvature and twist."""
        rates = np.concatenate([self._advance, self._spin], axis=2)[elements]
        poses = self.edges[elements] + (collocation.integrals_to(along)[:, None] @ rates)[:, 0]
        poses[:, 3:] /= np.linalg.norm(poses[:, 3:], axis=1, keepdims=True)
        strain = np.concatenate([self._curvature, self.strain[..., 3:4]], axis=2)[elements]
        x, y, twist, axial = (collocation.values_at(along)[:, None] @ strain)[:, 0].T
        return np.vstack([poses.T, axial, np.hypot(x, y), twist])

    def margins(self) -> Array:
        """The least of stretch - pitch radius * curvature in each element."""
        bending = self.mesh.reach[..., None] * self._curvature[..., :2]
        terms = np.concatenate([bending, 1 + self.strain[..., 3:4]], axis=2)
        terms = np.concatenate([terms, collocation.TO_PROBES @ terms], axis=1)
        return np.asarray((terms[..., 2] - np.hypot(terms[..., 0], terms[..., 1])).min(axis=1))

    def interpolation_error(self) -> float:
        """Of a pose between the edges, from the last Legendre terms of its rate."""
        rates = np.concatenate([self._advance / self.mesh.model.robot.length, 2 * self._spin], 2)
        before_last, last = ((collocation.TO_LEGENDRE[-2:] @ rates) ** 2).sum(axis=2).T
        return 0.005 * float(np.sqrt((last + 0.02 * before_last).max()))


class Balance:
    """The statics of a backbone under its tensions and a load vector."""

    def __init__(self, backbone: Backbone, tensions: Array, load: Array) -> None:
        self.backbone, self.tensions, self.load = backbone, tensions, load
        mesh, tip_axes = backbone.mesh, to_matrix(backbone.tip[3:])
        gravity = load[loads.GRAVITY]
        self.follower_force = tip_axes @ load[loads.FOLLOWER_FORCE]
        self.follower_moment = tip_axes @ load[loads.FOLLOWER_MOMENT]
        tool_weight = mesh.model.robot.tip_mass * gravity
        self.tip_force = load[loads.FORCE] + self.follower_force + tool_weight
        self.end_loads = np.zeros((len(mesh), 6))  # applied at each element's end
        self.end_loads[mesh.loaded_ends] = load[loads.POINT_LOADS :].reshape(-1, 6)
        self.end_loads[-1] += [*self.tip_force, *(load[loads.MOMENT] + self.follower_moment)]
        beyond = self.end_loads + sums_beyond(self.end_loads)
        self.force = beyond[:, None, :3] + mesh.mass_beyond[..., None] * gravity
        rates = mesh.length[:, None, None] * cross(backbone.velocity, self.force)
        at_ends = beyond[:, 3:] + cross(backbone.arm, self.tip_force) + sums_beyond(WEIGHTS @ rates)
        self.moment = at_ends[:, None] + TO_END @ rates

    @cached_property
    def paths(self) -> TendonPaths:
        return TendonPaths(self.backbone.mesh, self.backbone.strain)

    def imbalance(self) -> Array:
        """External less internal stress at each node: zero in equilibrium."""
        backbone = self.backbone
        moment = (self.moment[:, :, None] @ backbone.axes)[:, :, 0]
        force = (self.force[:, :, None] @ backbone.slides)[:, :, 0]
        internal = backbone.mesh.stiffness * backbone.strain
        internal += self.paths.stress(self.tensions[None])[0]
        return np.asarray(np.concatenate([moment, force], axis=2) - internal)

    def mesh_error(self) -> float:
        """A force makes waves of length sqrt(EI / n), which count even on a straight rod."""
        mesh = self.backbone.mesh
        bending = mesh.stiffness[..., :2].min(axis=2)
        waves = np.linalg.norm(self.force, axis=2) * mesh.length[:, None] ** 2 / bending
        unresolved = MESH_TOLERANCE * (float(waves.max()) / _LARGEST_WAVE) ** 4
        return max(self.backbone.interpolation_error(), unresolved)
