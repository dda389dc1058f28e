"""The steps on which a loaded rod is integrated."""

from functools import cached_property

import numpy as np

from ...arrays import Array
from ..closed_form.integrals import SegmentIntegrals, subdivide
from ..closed_form.model import Model
from ..shape import Grid
from .rod import ABSCISSAE, FLEXIBILITY, LENGTH

_COARSEST_STEPS = 12


class Mesh:
    """Steps that end at every kink. Each level halves the steps of the one before."""

    def __init__(self, model: Model, coarser: "Mesh | None" = None) -> None:
        self._model = model
        self.coarser = coarser
        self._edges: list[Array] = (
            [subdivide(edges, np.full(len(edges) - 1, 2)) for edges in coarser._edges]
            if coarser
            else _coarsest_edges(model)
        )
        self.steps = self._table([(edges[:-1], edges[1:]) for edges in self._edges])
        self.junctions = np.cumsum([len(edges) - 1 for edges in self._edges])
        self.nodes = np.concatenate([[0.0], *(edges[1:] for edges in self._edges)])
        # A force F makes waves or boundary layers of length sqrt(EI / F); steps must resolve them.
        self.largest_force = 0.25 / (self.steps[:, LENGTH] ** 2 * self.steps[:, FLEXIBILITY]).max()
        self._approaches: dict[Grid, tuple[Array, Array]] = {}

    @cached_property
    def finer(self) -> "Mesh":
        return Mesh(self._model, self)

    @cached_property
    def node_grid(self) -> Grid:
        return Grid.of(self._model.robot, self.nodes)

    def approach(self, grid: Grid) -> tuple[Array, Array]:
        """For each point of a grid: the node before it, and the step from there."""
        found = self._approaches.get(grid)
        if found is None:
            nodes, spans = [], []
            for edges, s, past in zip(self._edges, grid.by_segment, self.junctions, strict=True):
                before = np.searchsorted(edges[1:-1], s, side="right")
                nodes.append(past - (len(edges) - 1) + before)
                spans.append((edges[before], s))
            if len(self._approaches) > 8:
                self._approaches.clear()
            found = self._approaches[grid] = (np.concatenate(nodes), self._table(spans))
        return found

    def _table(self, spans: list[tuple[Array, Array]]) -> Array:
        robot = self._model.robot
        tables: list[Array] = []
        mass_beyond = 0.0
        for index in reversed(range(len(spans))):
            integrals, (start, end) = self._model.integrals[index], spans[index]
            s = start[:, None] + (end - start)[:, None] * ABSCISSAE
            section = integrals.section(s)
            mass_before, mass = _masses(integrals, s)
            mass_beyond += mass
            properties = [
                1 / section.bending_stiffness,
                1 / section.axial_stiffness,
                section.torsional_stiffness,
                robot.routing_radius(s),
                mass_beyond - mass_before,
            ]
            constants = (index, end - start, robot.length, robot.widest_scale(integrals.segment))
            flat = np.stack(properties, axis=2).reshape(len(s), len(ABSCISSAE) * len(properties))
            tables.insert(0, np.column_stack([*np.broadcast_arrays(*constants), flat]))
        return np.concatenate(tables)


def _masses(integrals: SegmentIntegrals, s: Array) -> tuple[Array, float]:
    def density(s: Array) -> Array:
        return integrals.section(s).mass_per_length

    return integrals.up_to(density, s), integrals.total(density)


def _coarsest_edges(model: Model) -> list[Array]:
    """Steps go half by length, and half by flexibility, which is where bending happens."""
    widths = [np.diff(integrals.edges) for integrals in model.integrals]
    yields = [
        width / integrals.section(integrals.edges[:-1] + width / 2).bending_stiffness
        for integrals, width in zip(model.integrals, widths, strict=True)
    ]
    all_yield = sum(each.sum() for each in yields)
    edges = []
    for integrals, width, yielding in zip(model.integrals, widths, yields, strict=True):
        shares = (width / model.robot.length + yielding / all_yield) / 2
        counts = np.maximum(np.ceil(_COARSEST_STEPS * shares - 0.25), 1)
        edges.append(subdivide(integrals.edges, counts.astype(int)))
    return edges
