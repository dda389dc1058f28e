"""Independent rows solved once, and from those solutions the tips of slightly different robots."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..errors import TdcrError
from ..robot.backbone import Section
from ..robot.description import Robot, Segment
from .actuation import DISPLACEMENTS
from .closed_form.integrals import Rule, SegmentIntegrals
from .closed_form.model import Model
from .equilibrium.continuation import Equilibrium
from .equilibrium.mesh import Mesh, Places
from .equilibrium.system import System
from .equilibrium.terms.loads import NO_LOAD, POINT_LOADS, Load
from .models import statics_for
from .row_loads import RowLoads, load_spans
from .statics import Statics

_ROWS = 256  # in one call of the kernel, so that Python can see a signal


class _CachedIntegrals(SegmentIntegrals):
    """On given panels, and worked out once for all the perturbed robots that have this segment."""

    def __init__(self, robot: Robot, segment: Segment, panels: Array) -> None:
        self._panels = panels
        self._sections: dict[object, Section] = {}
        self._rules: dict[object, Rule] = {}
        super().__init__(robot, segment)

    def section(self, s: Array) -> Section:
        if (key := (s.shape, s.tobytes())) not in self._sections:
            self._sections[key] = super().section(s)
        return self._sections[key]

    def _rule(self, edges: Array, order: int, cells_per_share: float) -> Rule:
        if (key := (edges.tobytes(), order, cells_per_share)) not in self._rules:
            self._rules[key] = super()._rule(edges, order, cells_per_share)
        return self._rules[key]

    def _find_panels(self) -> Array:
        return self._panels


class SharedIntegrals:
    """Models of robots that differ slightly from one, which reuse that robot's integrals."""

    def __init__(self, model: Model) -> None:
        self._integrals = [_CachedIntegrals(i.robot, i.segment, i.edges) for i in model.integrals]

    def model_of(self, robot: Robot) -> Model:
        """On the same panels, as rounding alone could give it one more."""
        integrals: list[SegmentIntegrals] = [
            ours if ours.segment == segment else _CachedIntegrals(robot, segment, ours.edges)
            for ours, segment in zip(self._integrals, robot.segments, strict=True)
        ]
        return Model(robot, integrals)


class SolvedRows:
    """`poses` (m, 7) are those of `Solver`, for the robot's own input; NaN where it has none. With
    no `loads`, its weight alone acts."""

    def __init__(self, statics: Statics, rows: Array, loads: RowLoads | None = None) -> None:
        self._statics, self._input = statics, statics.input
        self._rows = rows = np.ascontiguousarray(rows)
        self.poses = np.full((len(rows), 7), np.nan)
        self._by_mesh: dict[tuple[Places, int], dict[int, Equilibrium]] = {}
        self._unloaded = np.zeros(len(rows), bool)  # the rows that have a closed form
        spans = load_spans(loads, statics.weight, slice(0, len(rows)))
        for span, load in sorted(spans, key=lambda each: each[1].places):  # each needs a mesh
            if statics.is_closed_form(load):
                self._unloaded[span] = True
            else:
                for index in range(span.start, span.stop):
                    self._solve(index, load)
        if self._unloaded.any():
            self._unloaded_rows = rows = rows[self._unloaded]
            results = statics.tips_and_tensions(rows, self._input, NO_LOAD, invalid_as_nan=True)
            self.poses[self._unloaded] = results[:, :7]
            self._tensions = np.nan_to_num(results[:, 7:])

    def _solve(self, index: int, load: Load) -> None:
        with suppress(TdcrError):
            shape = self._statics.shape(self._rows[index], self._input, load)
            if found := self._statics.equilibrium_of(shape):
                mesh, self.poses[index] = found.system.mesh, shape.tip
                self._by_mesh.setdefault((mesh.places, mesh.level), {})[index] = found

    def perturbed(self, robots: list[Robot], loads: Sequence[RowLoads] = ()) -> Array:
        """(robots, m, 7): their poses, to first order in how their numbers differ from ours. If we
        have `loads`, so has each of them."""
        shared, name = SharedIntegrals(self._statics.model), self._statics.backend.name
        others = [statics_for(robot, name, shared.model_of) for robot in robots]
        poses = np.full((len(others), *self.poses.shape), np.nan)
        if self._unloaded.any():
            for each, other in zip(poses, others, strict=True):
                each[self._unloaded] = self._closed_form(other)
        weights = np.array([other.weight.vector for other in others])
        for (places, level), solved in self._by_mesh.items() if others else ():
            systems = [_system_on(other, places, level) for other in others]
            indices, step = list(solved), 1 if loads else _ROWS  # a call has one load for a robot
            for first in range(0, len(indices), step):
                block = indices[first : first + step]
                states = np.array([solved[index].state for index in block])
                system, rows = solved[block[0]].system, self._rows[block]
                acting = _vectors(loads, block[0], places) if loads else weights
                tips = system.perturbed(states, rows, self._input, systems, acting)
                poses[:, block] = tips.swapaxes(0, 1)
        poses[:, np.isnan(self.poses[:, 0])] = np.nan
        return poses

    def _closed_form(self, other: Statics) -> Array:
        rows = self._unloaded_rows
        if not (self._input is DISPLACEMENTS and other.robot.has_tensions):
            results = other.tips_and_tensions(rows, self._input, NO_LOAD, invalid_as_nan=True)
            return results[:, :7]
        read = self._tensions @ other.backend.motors.compliance - other.model.pretension_pull_in
        change = np.einsum("mij,mj->mi", self._taut_stiffness, rows - read)
        return other.backend.tips(np.maximum(self._tensions + change, 0))[0]

    @cached_property
    def _taut_stiffness(self) -> Array:
        """(m, n, n): the closed form's tangent, inverted over each row's taut tendons [N/m]."""
        sets, which = np.unique(self._tensions > 0, axis=0, return_inverse=True)
        taut, compliance = sets[:, :, None] & sets[:, None], self._statics.backend.motors.compliance
        inverses = np.linalg.inv(np.where(taut, compliance, np.diag(compliance.diagonal()))) * taut
        return np.asarray(inverses[which.ravel()])


def _system_on(statics: Statics, places: Places, level: int) -> System:
    plain = statics.backend.system()
    return plain.on(Mesh(statics.model, places, level)) if places or level else plain


def _vectors(loads: Sequence[RowLoads], row: int, places: Places) -> Array:
    return np.array([each.table[row, : POINT_LOADS + 6 * len(places)] for each in loads])
