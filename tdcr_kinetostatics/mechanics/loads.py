"""Finds the equilibrium under load, on the branch that raising the load gradually leads to."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..errors import EquilibriumError, LimitError
from .equilibrium import Equilibrium
from .mesh import MAX_STEPS, Mesh
from .model import Model
from .rod import FORCE, GRAVITY, MASS_BEYOND, MOMENT, SEGMENT, STATE, TIP_WEIGHT, Rod
from .shape import Shape

# A larger first correction could land on another branch [rad].
_LARGEST_CORRECTION = 0.5
_TIGHT, _LOOSE = 1e-6, 1e-3  # the last correction, which leaves about its square [rad]
_MESH_ERROR = 1e-6
_SMALLEST_RISE = 1e-7
_MAX_RISES = 2000


class LoadedSolver:
    def __init__(self, model: Model, rod: Rod, unloaded: Callable[[Array, Array], Shape]) -> None:
        """`unloaded(tensions, s)` gives the closed form's shape."""
        self._model = model
        self._rod = rod
        self._unloaded = unloaded
        self._coarsest = Mesh(model)
        robot = model.robot
        self._weight = np.zeros(12)
        if robot.has_weight:
            self._weight[GRAVITY] = robot.gravity
            self._weight[TIP_WEIGHT] = robot.tip_mass * self._weight[GRAVITY]
        mass = self._coarsest.steps[0, MASS_BEYOND] + robot.tip_mass
        self._weight_force = mass * math.hypot(*self._weight[GRAVITY])

    def load(self, force: Array | None, moment: Array | None) -> Array:
        """The robot's own weight, with this wrench on the tip."""
        load = self._weight.copy()
        if force is not None:
            load[FORCE] = force
        if moment is not None:
            load[MOMENT] = moment
        return load

    def solve(self, tensions: Array, load: Array, start: Equilibrium | None = None) -> Equilibrium:
        """Continue from `start` if that is a small move, and otherwise raise the load from zero."""
        force = self._weight_force + math.hypot(*load[FORCE].tolist())
        if start is not None and start.answers(tensions, load):
            return start
        if start is not None and force <= start.mesh.largest_force:
            mesh, states = start.mesh, start.states
            coarser = mesh.coarser
            if coarser and start.error < _MESH_ERROR / 100 and force <= coarser.largest_force:
                mesh, states = coarser, states[::2]
            found, _ = self._settle(mesh, states, tensions, load, _TIGHT)
            if found is not None and found.margin > 0:
                return found

        mesh = self._coarsest
        while force > mesh.largest_force:
            mesh = self._finer(mesh)
        # A robot has weight before anything touches it, so weight comes on with the tensions.
        begin = tensions * (not self._weight_force)
        states = np.zeros((len(mesh.nodes), 7))
        states[:, :4] = self._unloaded(begin, mesh.nodes).orientations
        found = Equilibrium(self._model, self._rod, mesh, states, begin, np.zeros(12))
        if self._weight_force:
            found = self._raise(found, tensions, self._weight, "its weight and these tensions")
        if (load != self._weight).any():
            found = self._raise(found, tensions, load, "the load on its tip")
        return found

    def _raise(self, first: Equilibrium, tensions: Array, load: Array, what: str) -> Equilibrium:
        current, reached, rise = first, 0.0, 1.0
        for _ in range(_MAX_RISES):
            share = min(reached + rise, 1.0)
            found, correction = self._settle(
                current.mesh,
                current.states,
                tensions - (1 - share) * (tensions - first.tensions),
                load - (1 - share) * (load - first.load),
                _TIGHT if share == 1 else _LOOSE,
            )
            ideal = 0.8 * _LARGEST_CORRECTION / max(correction, 1e-9)
            rise = (share - reached) * (min(ideal, 2.0) if found else min(max(ideal, 0.05), 0.5))
            if found is None:
                if rise < _SMALLEST_RISE:
                    break
                continue
            if not found.margin > 0:
                raise self._past_limit(found, what)
            if share == 1:
                return found
            current, reached = found, share
        if current.margin < 0.05:
            raise self._past_limit(current, what)
        raise EquilibriumError(
            f"The robot buckles or snaps through at {reached:.1%} of {what}: the solver converges "
            "to no stable shape beyond that. Reduce the load, or check its units and direction."
        )

    def _settle(
        self, mesh: Mesh, states: Array, tensions: Array, load: Array, tolerance: float
    ) -> tuple[Equilibrium | None, float]:
        """Newton's method: a stable equilibrium close to `states` if any, and the first move."""
        states = states.copy()
        first = size = math.inf
        allowed = _LARGEST_CORRECTION
        for count in range(30):
            size, stable = self._rod.newton_step(mesh.steps, states, tensions, load)
            first = first if count else size
            if size > allowed or size < tolerance:
                break
            # Soft modes can make the second move as large as the first; later ones must shrink.
            allowed = min(allowed, size * (0.8 if count else 1.5))
        if not (size < tolerance and stable):
            return None, first
        found = Equilibrium(self._model, self._rod, mesh, states, tensions, load)
        if not found.margin > 0 or found.error <= _MESH_ERROR * tolerance / _TIGHT:
            return found, first
        finer = self._finer(mesh)
        halfway, _ = found.sample(finer.node_grid)
        return self._settle(finer, halfway[:, STATE], tensions, load, tolerance)[0], first

    @staticmethod
    def _finer(mesh: Mesh) -> Mesh:
        if 2 * len(mesh.steps) > MAX_STEPS:
            raise EquilibriumError(
                f"The loaded shape needs more than the limit of {MAX_STEPS} steps to converge: "
                "the load is far too large for this backbone. Forces are in N, moments in N m."
            )
        return mesh.finer

    def _past_limit(self, found: Equilibrium, what: str) -> LimitError:
        worst = found.margins.argmin()
        segment = self._model.robot.segments[int(found.mesh.steps[worst, SEGMENT])]
        return LimitError(
            f"Segment '{segment.name}' is past the model's limit under {what}, near "
            f"s = {found.mesh.nodes[worst]:.4g} m: stretch - pitch radius * curvature must stay "
            "above 0. Reduce the load, or check its units (N, N m, kg)."
        )
