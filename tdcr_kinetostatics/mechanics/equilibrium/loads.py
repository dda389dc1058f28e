"""Finds the equilibrium under load, on the branch that raising the load gradually leads to."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...arrays import Array
from ...errors import EquilibriumError, LimitError
from ..closed_form.integrals import SegmentIntegrals
from ..closed_form.model import Model
from ..shape import Shape
from .mesh import Mesh
from .rod import FORCE, GRAVITY, MASS_BEYOND, MOMENT, SEGMENT, STATE, TIP_WEIGHT, Rod
from .solution import Equilibrium

# A larger first correction could land on another branch [rad].
_LARGEST_CORRECTION = 0.5
_TIGHT, _LOOSE = 1e-6, 1e-3  # the last correction, which leaves about its square [rad]
_MESH_ERROR = 1e-6
_SMALLEST_RISE = 1e-7
# These three keep a hopeless solve short.
_LARGEST_TURN = 60  # [rad]
_MAX_STEPS = 2048
_MAX_WORK = 40_000  # steps times attempts


def _too_large(problem: str) -> EquilibriumError:
    return EquilibriumError(
        f"The loaded shape {problem}: the load is far too large for this backbone. "
        "Forces are in N, moments in N m, and masses in kg."
    )


def _flexibility(integrals: SegmentIntegrals, s: Array) -> Array:
    section = integrals.section(s)
    return 1 / np.maximum(section.bending_stiffness, section.torsional_stiffness)


class LoadedSolver:
    def __init__(
        self, model: Model, rod: Rod, closed_form: Callable[[Array, Array], Shape]
    ) -> None:
        """`closed_form(tensions, s)` gives the unloaded shape."""
        self._model = model
        self._rod = rod
        self._closed_form = closed_form
        self._coarsest = Mesh(model)
        robot = model.robot
        self._weight = np.zeros(12)
        if robot.has_weight:
            self._weight[GRAVITY] = robot.gravity
            self._weight[TIP_WEIGHT] = robot.tip_mass * self._weight[GRAVITY]
        mass = self._coarsest.steps[0, MASS_BEYOND] + robot.tip_mass
        self._turn_per_moment = sum(
            each.total(partial(_flexibility, each)) for each in model.integrals
        )
        self._weight_force = mass * math.hypot(*self._weight[GRAVITY])

    def load(self, force: Array | None, moment: Array | None) -> Array:
        """The robot's own weight, with this wrench on the tip."""
        load = self._weight.copy()
        if force is not None:
            load[FORCE] = force
        if moment is not None:
            load[MOMENT] = moment
        return load

    def unloaded(self, tensions: Array) -> Equilibrium:
        """The closed form's shape, as a start for a load."""
        mesh, nothing = self._coarsest, np.zeros(12)
        return Equilibrium(
            self._model, self._rod, mesh, self._free(mesh, tensions), tensions, nothing
        )

    def _free(self, mesh: Mesh, tensions: Array) -> Array:
        states = np.zeros((len(mesh.nodes), 7))
        states[:, :4] = self._closed_form(tensions, mesh.nodes).orientations
        return states

    def solve(self, tensions: Array, load: Array, start: Equilibrium | None = None) -> Equilibrium:
        """Follow a straight path of inputs from `start`, or else raise the load from zero."""
        if start is not None and start.answers(tensions, load):
            return start
        if math.hypot(*load[MOMENT].tolist()) * self._turn_per_moment > _LARGEST_TURN:
            raise _too_large(f"would turn the tip by more than the limit of {_LARGEST_TURN} rad")
        force = self._weight_force + math.hypot(*load[FORCE].tolist())
        if start is None:
            return self._from_rest(tensions, load, force)
        mesh, states = self._resolving(start.mesh, force), start.states
        coarser = start.mesh.coarser
        if mesh is not start.mesh:
            states = start.sample(mesh.node_grid)[0][:, STATE]
        elif coarser and start.error < _MESH_ERROR / 100 and force <= coarser.largest_force:
            mesh, states = coarser, states[::2]
        origin = (start.tensions, start.load)
        return self._follow(mesh, states, origin, tensions, load, "the move from its last shape")

    def _from_rest(self, tensions: Array, load: Array, force: float) -> Equilibrium:
        mesh = self._resolving(self._coarsest, force)
        # A robot has weight before anything touches it, so weight comes on with the tensions.
        origin = (tensions * (not self._weight_force), np.zeros(12))
        states = self._free(mesh, origin[0])
        if self._weight_force:
            what = "its weight and these tensions"
            found = self._follow(mesh, states, origin, tensions, self._weight, what)
            if found.answers(tensions, load):
                return found
            mesh, states, origin = found.mesh, found.states, (tensions, self._weight)
        return self._follow(mesh, states, origin, tensions, load, "the load on its tip")

    def _follow(
        self,
        mesh: Mesh,
        states: Array,
        origin: tuple[Array, Array],
        tensions: Array,
        load: Array,
        what: str,
    ) -> Equilibrium:
        """From the equilibrium at the `origin` tensions and load, in steps that keep the branch."""
        last, reached, rise, work = None, 0.0, 1.0, 0
        while rise > _SMALLEST_RISE:
            work += len(mesh.steps)
            if work > max(_MAX_WORK, 200 * len(self._coarsest.steps)):
                raise _too_large(f"did not converge beyond {reached:.1%} of {what}")
            share = min(reached + rise, 1.0)
            if share == 1:
                found, correction = self._settle(mesh, states, tensions, load, _TIGHT)
            else:
                pulls = (1 - share) * origin[0] + share * tensions
                part = (1 - share) * origin[1] + share * load
                found, correction = self._settle(mesh, states, pulls, part, _LOOSE)
            ideal = 0.8 * _LARGEST_CORRECTION / max(correction, 1e-9)
            rise = (share - reached) * (min(ideal, 2.0) if found else min(max(ideal, 0.05), 0.5))
            if found is None:
                continue
            if not found.margin > 0:
                raise self._past_limit(found, what)
            if share == 1:
                return found
            last, mesh, states, reached = found, found.mesh, found.states, share
        if last is not None and last.margin < 0.05:
            raise self._past_limit(last, what)
        raise EquilibriumError(
            f"The robot buckles or snaps through at {reached:.1%} of {what}: with its tensions "
            "held, no stable shape continues from there. Reduce the load, or check its units."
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

    def _resolving(self, mesh: Mesh, force: float) -> Mesh:
        """This mesh, or the first finer one that is fine enough for the force."""
        while force > mesh.largest_force:
            mesh = self._finer(mesh)
        return mesh

    def _finer(self, mesh: Mesh) -> Mesh:
        most = max(_MAX_STEPS, 4 * len(self._coarsest.steps))
        if 2 * len(mesh.steps) > most:
            raise _too_large(f"needs more than the limit of {most} steps")
        return mesh.finer

    def _past_limit(self, found: Equilibrium, what: str) -> LimitError:
        worst = found.margins.argmin()
        segment = self._model.robot.segments[int(found.mesh.steps[worst, SEGMENT])]
        return LimitError(
            f"Segment '{segment.name}' is past the model's limit under {what}, near "
            f"s = {found.mesh.nodes[worst]:.4g} m: stretch - pitch radius * curvature must stay "
            "above 0. Reduce the load, or check its units (N, N m, kg)."
        )
