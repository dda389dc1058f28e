"""The elements of a loaded rod, and the backbone's properties at their nodes."""

from functools import cached_property

import numpy as np

from ...arrays import Array
from ...robot.description import Segment
from ..closed_form.integrals import SegmentIntegrals, subdivide
from ..closed_form.model import Model
from .collocation import EIGHT_NODES, FOUR_NODES, Collocation

Places = tuple[float, ...]  # the arc lengths of point loads, ascending
_LARGEST_RIPPLE = 1e-5  # of the backbone's angle between two disks, that may be left out [rad]
_SHORT = 0.0637  # of L: four nodes suit an element this short. No usual robot is on the border


class Mesh:
    """Elements end at every junction, kink, heavy disk and point load. Each level halves them all,
    but four-node elements only once: the next level has eight nodes, on the first edges.

    Arrays have a row for each element, and then, where they vary within it, one for each node.
    """

    def __init__(self, model: Model, places: Places, level: int) -> None:
        self.model, self.places, self.level = model, places, level
        robot = model.robot
        self.rule, coarsest, self.halvings = _elements(model, places, level)
        cuts = 2**self.halvings
        self._edges = [np.unique(subdivide(e, np.full(len(e) - 1, cuts))) for e in coarsest]
        counts = [len(edges) - 1 for edges in self._edges]
        self.junctions = np.cumsum(counts)  # how many elements lie before each segment's end
        self.segment = np.repeat(np.arange(len(counts)), counts)
        self.start = np.concatenate([edges[:-1] for edges in self._edges])
        ends = np.concatenate([edges[1:] for edges in self._edges])
        self.length = ends - self.start
        self.s = self.start[:, None] + self.length[:, None] * self.rule.abscissae
        self.weights = self.length[:, None] * self.rule.weights
        self.loaded_ends = np.searchsorted(ends, places)  # the element that ends at each place
        self.by_segment = np.split(self.s, self.junctions[:-1])
        self.parts = 6 if robot.model == "cosserat" else 4  # of a strain

        stiffness, rest, reach, mass_before, mass = [], [], [], [], 0.0
        for integrals, s, edges in zip(model.integrals, self.by_segment, self._edges, strict=True):
            section, lumps = integrals.section(s), integrals.segment.lumps[1]
            stiffness.append(section.stiffness)
            rest.append(section.rest_curvature)
            reach.append(robot.widest_radius(integrals.segment, s))
            lumped = lumps.sum() - _lumps_beyond(integrals.segment, edges, self.rule)
            mass_before.append(mass + lumped + integrals.up_to(integrals.mass_per_length, s))
            mass += lumps.sum() + integrals.total(integrals.mass_per_length)
        self.stiffness = np.concatenate(stiffness)[..., : self.parts]
        self.rest_curvature, self.reach = np.concatenate(rest), np.concatenate(reach)
        self.mass_beyond = mass - np.concatenate(mass_before)
        self.mass = mass + robot.tip_mass

    def paths_in(self, index: int) -> tuple[Array, Array]:
        """`Robot.tendon_paths` at a segment's nodes, with the slope that the model keeps."""
        robot = self.model.robot
        places, slopes = robot.tendon_paths(robot.segments[index], self.by_segment[index])
        if robot.model == "slender":
            around = 1j * places / (np.abs(places) + 1e-300)
            slopes = (slopes * around.conj()).real * around
        return places, slopes

    @cached_property
    def paths(self) -> tuple[Array, Array]:
        places, slopes = zip(*map(self.paths_in, range(len(self.by_segment))), strict=True)
        return np.concatenate(places), np.concatenate(slopes)

    @cached_property
    def shares(self) -> Array:
        """The part of its segment's bend that the closed form has before each node."""
        pairs = zip(self.model.integrals, self.by_segment, strict=True)
        return np.concatenate([integrals.share(s) for integrals, s in pairs])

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
        return self.locate(tuple(s.ravel() for s in other.by_segment))


def _lumps_beyond(segment: Segment, edges: Array, rule: Collocation) -> Array:
    """The staircase of mass beyond each node, projected on each element's polynomials. That keeps
    the weight's potential exact for them, and so the tip, with no edge at each disk."""
    places, masses = segment.lumps
    elements = np.searchsorted(edges[1:-1], places)
    shares = rule.integrals_to((places - edges[elements]) / np.diff(edges)[elements]) / rule.weights
    beyond = np.zeros((len(edges) - 1, rule.nodes))
    np.add.at(beyond, elements, masses[:, None] * shares)
    later = elements > np.arange(len(beyond))[:, None]
    return np.asarray(beyond + (later @ masses)[:, None])


def _elements(model: Model, places: Places, level: int) -> tuple[Collocation, list[Array], int]:
    """The rule, each segment's edges, and how often to halve those."""
    pairs = [(each, _has_heavy_disks(each)) for each in model.integrals]
    edges = [_edges(integrals, places, at_disks=heavy) for integrals, heavy in pairs]
    if any(heavy for _, heavy in pairs):
        cuts = [np.ceil(np.diff(each) / model.robot.length / _SHORT).astype(int) for each in edges]
        if np.concatenate(cuts).mean() <= 2:
            if level < 2:
                return FOUR_NODES, list(map(subdivide, edges, cuts)), level
            level -= 2
    return EIGHT_NODES, edges, level


def _has_heavy_disks(integrals: SegmentIntegrals) -> bool:
    segment = integrals.segment
    disks, gap = segment.lumps[0], segment.length / max(segment.disks, 1)
    weight = segment.disk_mass * max(9.81, *np.abs(integrals.robot.gravity))
    # A sawtooth of force, integrated twice, has this amplitude.
    ripple = 0.008 * weight * gap**2 / integrals.section(disks).bending_stiffness.min()
    return bool(ripple > _LARGEST_RIPPLE)


def _edges(integrals: SegmentIntegrals, places: Places, *, at_disks: bool) -> Array:
    segment, disks = integrals.segment, integrals.segment.lumps[0]
    edges = np.union1d(integrals.edges, [s for s in places if segment.start < s < segment.end])
    if not at_disks:
        return edges
    apart = np.abs(disks[:, None] - edges).min(axis=1) > 1e-12 * segment.end
    return np.union1d(edges, disks[apart])
