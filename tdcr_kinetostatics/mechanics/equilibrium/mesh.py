"""The elements of a loaded rod, and the backbone's properties at their nodes."""

import numpy as np

from ...arrays import Array
from ..closed_form.integrals import SegmentIntegrals, subdivide
from ..closed_form.model import Model
from .collocation import ABSCISSAE, WEIGHTS


class Mesh:
    """Elements end at every junction, kink and point load. Each level halves them all.

    Arrays have a row for each element, and then, where they vary within it, one for each node.
    """

    def __init__(self, model: Model, places: tuple[float, ...], level: int) -> None:
        self.model, self.places, self.level = model, places, level
        robot = model.robot
        self._edges = [_edges(integrals, places, level) for integrals in model.integrals]
        counts = [len(edges) - 1 for edges in self._edges]
        self.junctions = np.cumsum(counts)  # how many elements lie before each segment's end
        self.segment = np.repeat(np.arange(len(counts)), counts)
        self.start = np.concatenate([edges[:-1] for edges in self._edges])
        ends = np.concatenate([edges[1:] for edges in self._edges])
        self.length = ends - self.start
        self.s = self.start[:, None] + self.length[:, None] * ABSCISSAE
        self.weights = self.length[:, None] * WEIGHTS
        self.loaded_ends = np.searchsorted(ends, places)  # the element that ends at each place
        self.radius = robot.routing_radius(self.s)
        self.widest_scale = np.repeat([robot.widest_scale(each) for each in robot.segments], counts)

        stiffness, mass_before, mass = [], [], 0.0
        for integrals, s in zip(model.integrals, np.split(self.s, self.junctions), strict=False):
            section = integrals.section(s)
            bending = section.bending_stiffness
            diagonal = [bending, bending, section.torsional_stiffness, section.axial_stiffness]
            stiffness.append(np.stack(diagonal, axis=2))
            mass_before.append(mass + integrals.up_to(integrals.mass_per_length, s))
            mass += integrals.total(integrals.mass_per_length)
        self.stiffness = np.concatenate(stiffness)  # EI about x and y, GJ, EA
        self.mass_beyond = mass - np.concatenate(mass_before)
        self.mass = mass + robot.tip_mass

    def __len__(self) -> int:
        return len(self.length)

    def locate(self, by_segment: tuple[Array, ...]) -> tuple[Array, Array]:
        """For arc lengths split by segment: the element of each, and how far along it lies."""
        elements = np.concatenate(
            [
                past - (len(edges) - 1) + np.searchsorted(edges[1:-1], s, side="right")
                for edges, s, past in zip(self._edges, by_segment, self.junctions, strict=True)
            ]
        )
        along = (np.concatenate(by_segment) - self.start[elements]) / self.length[elements]
        return elements, along

    def locate_nodes(self, other: "Mesh") -> tuple[Array, Array]:
        return self.locate(tuple(s.ravel() for s in np.split(other.s, other.junctions[:-1])))


def _edges(integrals: SegmentIntegrals, places: tuple[float, ...], level: int) -> Array:
    segment = integrals.segment
    edges = np.union1d(integrals.edges, [s for s in places if segment.start < s < segment.end])
    return np.unique(subdivide(edges, np.full(len(edges) - 1, 2**level)))
