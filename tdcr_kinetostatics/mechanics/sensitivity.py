"""Independent rows solved once, and from those solutions the tips of slightly different robots."""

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
from .equilibrium.terms.loads import NO_LOAD
from .models import statics_for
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
    """`poses` (m, 7) are those of `Solver`, for the robot's own input; NaN where it has none."""

    def __init__(self, statics: Statics, rows: Array) -> None:
        self._statics, self._input = statics, statics.input
        self._rows = rows = np.ascontiguousarray(rows)
        self._equilibria: dict[int, Equilibrium] = {}
        if statics.is_closed_form(statics.weight):
            results = statics.tips_and_tensions(rows, self._input, NO_LOAD, invalid_as_nan=True)
            self.poses, self._tensions = results[:, :7], np.nan_to_num(results[:, 7:])
            return
        self.poses = np.full((len(rows), 7), np.nan)
        for index, row in enumerate(rows):
            with suppress(TdcrError):
                shape = statics.shape(row, self._input, statics.weight)
                if found := statics.equilibrium_of(shape):
                    self.poses[index], self._equilibria[index] = shape.tip, found

    def perturbed(self, robots: list[Robot]) -> Array:
        """(robots, m, 7): their poses, to first order in how their numbers differ from ours."""
        shared, name = SharedIntegrals(self._statics.model), self._statics.backend.name
        others = [statics_for(robot, name, shared.model_of) for robot in robots]
        if self._statics.is_closed_form(self._statics.weight):
            poses = np.array([self._closed_form(other) for other in others])
            return np.asarray(poses.reshape(-1, *self.poses.shape) + 0 * self.poses)
        poses = np.full((len(others), *self.poses.shape), np.nan)
        loads = np.array([other.weight.vector for other in others])
        systems = [other.backend.system() for other in others]
        levels = {index: found.system.mesh.level for index, found in self._equilibria.items()}
        for level in sorted(set(levels.values()) if others else ()):
            while systems[0].mesh.level < level:
                systems = [system.finer for system in systems]
            indices = [index for index in levels if levels[index] == level]
            for first in range(0, len(indices), _ROWS):
                block = indices[first : first + _ROWS]
                states = np.array([self._equilibria[index].state for index in block])
                system, rows = self._equilibria[block[0]].system, self._rows[block]
                tips = system.perturbed(states, rows, self._input, systems, loads)
                poses[:, block] = tips.swapaxes(0, 1)
        return poses

    def _closed_form(self, other: Statics) -> Array:
        if not (self._input is DISPLACEMENTS and other.robot.has_tensions):
            results = other.tips_and_tensions(self._rows, self._input, NO_LOAD, invalid_as_nan=True)
            return results[:, :7]
        read = self._tensions @ other.backend.motors.compliance - other.model.pretension_pull_in
        change = np.einsum("mij,mj->mi", self._taut_stiffness, self._rows - read)
        return other.backend.tips(np.maximum(self._tensions + change, 0))[0]

    @cached_property
    def _taut_stiffness(self) -> Array:
        """(m, n, n): the closed form's tangent, inverted over each row's taut tendons [N/m]."""
        sets, which = np.unique(self._tensions > 0, axis=0, return_inverse=True)
        taut, compliance = sets[:, :, None] & sets[:, None], self._statics.backend.motors.compliance
        inverses = np.linalg.inv(np.where(taut, compliance, np.diag(compliance.diagonal()))) * taut
        return np.asarray(inverses[which.ravel()])
