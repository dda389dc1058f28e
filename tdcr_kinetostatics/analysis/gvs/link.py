"""One segment of the GVS model: its strain basis, and its internal forces."""

import numpy as np
from numpy.polynomial import legendre

from ...arrays import Array
from ...robot.description import Robot, Segment


def skew(vectors: Array) -> Array:
    """The matrices of the cross products with these vectors."""
    matrices = np.zeros((*vectors.shape, 3))
    matrices[..., [2, 0, 1], [1, 2, 0]] = vectors
    matrices[..., [1, 2, 0], [2, 0, 1]] = -vectors
    return matrices


class Link:
    """Coefficients have the shape (m, 6 strains, order + 1 Legendre polynomials)."""

    def __init__(self, robot: Robot, segment: Segment, order: int) -> None:
        self.segment = segment
        self._order = order
        self._tendons = list(segment.tendons)
        places, masses = segment.lumps
        fractions = np.append(robot.smooth_edges(segment), places) / robot.length
        edges = np.unique(np.round(fractions, 13)) * robot.length
        nodes, weights = legendre.leggauss(order + 5)
        self._halves = np.diff(edges)[:, None] / 2
        self.s = (edges[:-1, None] + self._halves * (nodes + 1)).ravel()
        self.weights = (self._halves * weights).ravel()
        # From values at a piece's nodes to the integral from each node to the piece's end.
        series = legendre.legint(np.linalg.inv(legendre.legvander(nodes, len(nodes) - 1)), lbnd=1)
        self._to_piece_end = -legendre.legval(nodes, series).T
        self._basis = self.basis(self.s)
        self.project = self._basis * self.weights[:, None]

        section = robot.section(segment, self.s)
        self.mass_per_length = section.mass_per_length
        self.lumps, self.lumps_beyond = (places, masses), (self.s[:, None] < places).astype(float)
        self._stiffness = section.stiffness.T[[0, 1, 2, 4, 5, 3]]
        self.rest_curvature = lambda s: robot.section(segment, s).rest_curvature
        # Turns a generalised force into the angle or strain that it would cause.
        self.force_scale = np.repeat([robot.length, 1.0], 3) / (self._stiffness @ self.weights)

        # A tendon's exact path has the tangent rest_path + path_rate @ strain, in the section.
        across, slopes = (each[:, self._tendons] for each in robot.tendon_paths(segment, self.s))
        offsets = np.dstack([across.real, across.imag, np.zeros(across.shape)])
        rest = np.pad(section.rest_curvature, [(0, 0), (0, 1)])[:, None]
        self._rest_path = np.dstack([slopes.real, slopes.imag, np.ones(across.shape)])
        self._rest_path += np.cross(rest, offsets)
        identity = np.broadcast_to(np.eye(3), (*offsets.shape, 3))
        self._path_rate = np.concatenate([-skew(offsets), identity], axis=-1)
        squares = self._path_rate.swapaxes(-1, -2) @ self._path_rate
        self._rate_squares = squares.reshape(len(self.s), len(self._tendons), 36)
        products = self.project[:, :, None] * self._basis[:, None, :]
        self._basis_products = products.reshape(len(self.s), -1)

    def basis(self, s: Array) -> Array:
        return legendre.legvander(
            2 * (s - self.segment.start) / self.segment.length - 1, self._order
        )

    def to_end(self, values: Array) -> Array:
        """Integrate (m, nodes, k) values from each node to the segment's end."""
        pieces = values.reshape(len(values), len(self._halves), -1, values.shape[2])
        within = self._to_piece_end @ pieces * self._halves[..., None]
        totals = (pieces * self.weights.reshape(len(self._halves), -1, 1)).sum(
            axis=2, keepdims=True
        )
        after = totals.sum(axis=1, keepdims=True) - totals.cumsum(axis=1)
        return np.asarray(within + after).reshape(values.shape)

    def forces(self, coefficients: Array, tensions: Array) -> tuple[Array, tuple[Array, Array]]:
        """The gradient of elastic energy plus tendon work, and what `stiffness` needs."""
        strain = coefficients @ self._basis.T
        # Axes from here on: node, tendon, component, configuration.
        paths = self._rest_path[..., None] + self._path_rate @ strain.T[:, None]
        rates = np.sqrt(np.einsum("qtcm,qtcm->qtm", paths, paths))
        levers = self._path_rate.swapaxes(-1, -2) @ (paths / rates[:, :, None])
        pulls = tensions[:, self._tendons].T
        stress = self._stiffness * strain + np.einsum("qtkm,tm->mkq", levers, pulls)
        return stress @ self.project, (levers, pulls / rates)

    def stiffness(self, levers: Array, pull_per_rate: Array) -> Array:
        """The Hessian that goes with `forces`: (m, 6 (order + 1), 6 (order + 1))."""
        nodes, _, _, count = levers.shape
        local = (pull_per_rate.swapaxes(1, 2) @ self._rate_squares).reshape(nodes, count, 6, 6)
        rooted = np.ascontiguousarray((levers * np.sqrt(pull_per_rate)[:, :, None]).swapaxes(1, 3))
        local -= rooted @ rooted.swapaxes(2, 3).copy()
        local[..., range(6), range(6)] += self._stiffness.T[:, None]
        terms = self._order + 1
        blocks = (local.reshape(nodes, -1).T @ self._basis_products).reshape(
            count, 6, 6, terms, terms
        )
        return blocks.swapaxes(2, 3).reshape(count, 6 * terms, 6 * terms)
