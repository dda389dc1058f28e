"""Keeps to the robot's branch: inputs and loads change in steps that Newton's method can follow."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...errors import EquilibriumError, LimitError, SnapError, TdcrError
from ..actuation import DISPLACEMENTS, TENSIONS, Actuation
from .mesh import Mesh, Places
from .newton import LARGEST_CORRECTION
from .state import (
    FIRST_CORRECTION,
    LEAP,
    MARGIN,
    MESH_ERROR,
    OUTCOME,
    SLIP,
    UNSTABLE_MODES,
    WEAKEST_ELEMENT,
    Outcome,
)
from .step import LOOSE, TIGHT, Goal
from .system import System
from .terms import loads
from .terms.friction.law import Memory
from .terms.loads import NO_LOAD, Load

_SMALLEST_STEP, _SMALLEST_TRIAL = 1e-7, 0.02
_SMALLEST_SLIP_STEP = 1 / 512  # what slips too far even in this has snapped aside
_FALL_STEPS = 200
# These keep a hopeless solve short.
_LARGEST_TURN = 60  # by moments alone [rad]
_MOST_WAVES = 1024  # L sqrt(force / EI)
_MAX_ELEMENTS = 1024
_MAX_WORK = 20_000  # eight-node elements times attempts
_SOLVED, _REJECTED, _COARSE, _PAST_LIMIT = map(float, Outcome)


class Way(Enum):
    """How to go on from an earlier equilibrium."""

    LOAD_UP = auto()  # from rest, along a path that no real robot took, so any stable end will do
    FOLLOW = auto()  # along a straight path of inputs and loads, reporting any snap
    EXPLORE = auto()  # likewise, but giving up early, as a search can afford to
    FALL = auto()  # through a snap, to where the robot comes to rest


@dataclass(eq=False, slots=True)
class Equilibrium:
    system: System
    state: Array

    def is_under(self, load: Load) -> bool:
        ours = self.state[self.system.layout.load]
        return load.places == self.system.mesh.places and load.vector.tobytes() == ours.tobytes()

    @property
    def memory(self) -> Memory | None:
        friction = self.system.friction
        return friction.memory(self.state[self.system.layout.friction]) if friction else None

    def on(self, system: System) -> "Equilibrium":
        return Equilibrium(system, system.adopt(self.system, self.state))


def _too_large(problem: str) -> EquilibriumError:
    return EquilibriumError(
        f"The loaded shape {problem}: the load is far too large for this backbone. "
        "Forces are in N, moments in N m, and masses in kg."
    )


class Continuation:
    """A solve gives up at its `deadline`, on the monotonic clock."""

    def __init__(self, coarsest: System) -> None:
        self._plain = coarsest
        self._systems: dict[Places, System] = {}
        self._no_tension = Actuation(TENSIONS, *np.zeros((3, len(coarsest.motors.origin))))

    def from_rest(self, actuation: Actuation, load: Load, deadline: float) -> Equilibrium:
        """Nobody knows how the robot came here, so friction takes hold only once it is in place."""
        found = self._load_up(actuation, load, deadline)
        if memory := found.memory:
            memory.grip[:] = 1
        return found

    def _load_up(self, actuation: Actuation, load: Load, deadline: float) -> Equilibrium:
        """A robot has weight before anything touches it, so weight comes on first: together with
        the tensions, or with the motors already in place."""
        kind, values = actuation.kind, actuation.values
        heavy, held = np.count_nonzero(load.vector[loads.GRAVITY]), kind is DISPLACEMENTS
        first = self._no_tension if heavy and not held else actuation
        found = self._cold_start(first, load.places, deadline)
        if heavy:
            alone = heavy == np.count_nonzero(load.vector)
            weight = Goal(kind, values, load if alone else Load.weight(load.vector[loads.GRAVITY]))
            what = "its weight" if held else "its weight and these tensions"
            try:
                found = self._follow(found, weight, what, deadline)
            except SnapError:
                if not held or not (driven := self._from_home(weight, load.places, deadline)):
                    raise
                found = driven
            if alone:
                return found
        elif load.is_zero:
            return found
        what = "the loads on it" if load.places else "the load on its tip"
        return self._follow(found, Goal(kind, values, load), what, deadline)

    def _from_home(self, goal: Goal, places: Places, deadline: float) -> Equilibrium | None:
        """No robot gains its weight gradually, so try the way that a real one comes."""
        nothing = self._no_tension.values
        at_home = Actuation(DISPLACEMENTS, nothing, *self._plain.motors.unloaded(nothing))
        with suppress(TdcrError):
            home = self._cold_start(at_home, places, deadline)
            home = self._follow(home, goal._replace(values=nothing), "", deadline)
            # If it fell into its slack there, only rounding chose the side that it would go on to.
            if not (home.state[UNSTABLE_MODES] and home.state[home.system.layout.slack].any()):
                return self._follow(home, goal, "", deadline, Way.FOLLOW)
        return None

    def from_last(self, last: Equilibrium, goal: Goal, way: Way, deadline: float) -> Equilibrium:
        system, load = last.system, goal.load
        if load.places != system.mesh.places:
            acting = Load(last.state[system.layout.load], system.mesh.places).acting_places
            wanted = self._coarsest(tuple(sorted({*acting, *load.places})))
            for _ in range(system.mesh.level):
                wanted = wanted.finer
            last = last.on(wanted)
        elif last.state[MESH_ERROR] < system.least_error and system.coarser:
            last = last.on(system.coarser)
        if way is Way.FALL:
            return self._fall(last, goal)
        return self._follow(last, goal, "the move from its last shape", deadline, way)

    def _fall(self, last: Equilibrium, goal: Goal) -> Equilibrium:
        """Damped steps downhill in energy, ever less damped, until an undamped one is solved."""
        viscosity = 1.0
        for _ in range(_FALL_STEPS):
            system, share = last.system, 1 / max(viscosity, 1.0)
            state = system.solve(
                last.state, goal._replace(share=share, tolerance=LOOSE, viscosity=viscosity)
            )
            if state[OUTCOME] == _COARSE:
                last = last.on(self._finer(system))
            elif state[OUTCOME] == _REJECTED and viscosity < 1e4:
                viscosity *= 3
            elif state[OUTCOME] != _SOLVED:
                break
            else:
                last, viscosity = Equilibrium(system, state), viscosity / 2
                if share == 1 and state[FIRST_CORRECTION] < 0.02:
                    rest = system.solve(state, goal)
                    if rest[OUTCOME] == _SOLVED:
                        return Equilibrium(system, rest)
                    if state[FIRST_CORRECTION] < TIGHT:
                        break  # it is balanced, and only rounding could say which way it falls
        raise SnapError("The robot does not come to rest in a stable shape.")

    def _coarsest(self, places: Places) -> System:
        if not places:
            return self._plain
        system = self._systems.get(places)
        if system is None:
            if len(self._systems) > 16:
                self._systems.clear()
            system = self._systems[places] = self._plain.on(Mesh(self._plain.mesh.model, places, 0))
        return system

    def _cold_start(self, actuation: Actuation, places: Places, deadline: float) -> Equilibrium:
        """The shape with no load, on a mesh that suits it and has edges at these places."""
        system, friction = self._coarsest(places), self._plain.friction
        general = friction or system.mesh.model.robot.beyond_closed_form
        first = self._no_tension if general else actuation
        while (state := system.unloaded(first.tensions, first.slack))[OUTCOME] == _COARSE:
            system = self._finer(system)
        found, (kind, values, _, _) = Equilibrium(system, state), actuation
        if friction:
            friction.at_rest(state[system.layout.friction], state[system.layout.displacements])
        if state[OUTCOME] == _PAST_LIMIT and general:
            raise self._past_limit(found, "its own bend at rest")
        if not general:
            return found
        return self._follow(found, Goal(kind, values, NO_LOAD), f"these {kind.noun}", deadline)

    def _follow(
        self, last: Equilibrium, goal: Goal, what: str, deadline: float, way: Way = Way.LOAD_UP
    ) -> Equilibrium:
        reached, step, work = 0.0, 1.0, 0.0
        smallest = _SMALLEST_TRIAL if way is Way.EXPLORE else _SMALLEST_STEP
        while step > smallest:
            system, until = last.system, min(reached + step, 1.0)
            part = goal
            if until < 1:
                part = goal._replace(share=(until - reached) / (1 - reached), tolerance=LOOSE)
            state = system.solve(last.state, part)
            slip = float(state[SLIP]) * (until - reached > _SMALLEST_SLIP_STEP)
            too_long = max(state[LEAP], slip) > 1 and way is Way.FOLLOW
            outcome = _REJECTED if too_long else state[OUTCOME]
            if outcome == _SOLVED and until == 1:
                return Equilibrium(system, state)
            if not work:
                self._check_size(goal.load)
            if deadline < math.inf and time.monotonic() > deadline:
                raise EquilibriumError(f"The time ran out at {reached:.1%} of {what}.")
            work += len(system.mesh) * (system.mesh.rule.nodes / 8) ** 2
            if work > max(_MAX_WORK, 200 * len(self._plain.mesh)):
                raise _too_large(f"did not converge beyond {reached:.1%} of {what}")
            if outcome == _PAST_LIMIT:
                raise self._past_limit(Equilibrium(system, state), what)
            if outcome == _COARSE:
                last = last.on(self._finer(system))
                continue
            ideal = 0.8 / max(float(state[FIRST_CORRECTION]) / LARGEST_CORRECTION, slip, 1e-9)
            if outcome == _SOLVED:
                step = (until - reached) * min(ideal, 2.0)
                last, reached = Equilibrium(system, state), until
            else:
                step = (until - reached) * (min(ideal, 0.5) if ideal > 0.05 else 0.05)
        if last.state[MARGIN] < 0.05:
            raise self._past_limit(last, what)
        held = "motors" if goal.kind is DISPLACEMENTS else "tensions"
        error = SnapError(
            f"The robot buckles or snaps through at {reached:.1%} of {what}: with its "
            f"{held} held, no stable shape continues from there. "
            "Reduce the load, or check its units."
        )
        error.reached = reached
        raise error

    def _finer(self, system: System) -> System:
        most = max(_MAX_ELEMENTS, 4 * len(self._plain.mesh))
        if 2 * len(system.mesh) > most:
            raise _too_large(f"needs more than the limit of {most} elements")
        return system.finer

    @cached_property
    def _flexibility(self) -> tuple[float, float]:
        """The turn for each N m, at the least; and the waves along the rod for a newton."""
        mesh = self._plain.mesh
        turn = (mesh.weights / mesh.stiffness[..., :3].max(axis=2)).sum()
        return float(turn), float((mesh.weights / np.sqrt(mesh.stiffness[..., 0])).sum())

    def _check_size(self, load: Load) -> None:
        entries = load.vector.tolist()
        gravity, *sizes = (math.hypot(*entries[k : k + 3]) for k in range(0, len(entries), 3))
        turn_per_moment, waves_per_newton = self._flexibility
        if (sizes[1] + sizes[3]) * turn_per_moment > _LARGEST_TURN:
            raise _too_large(f"would turn the tip by more than the limit of {_LARGEST_TURN} rad")
        force = gravity * self._plain.mesh.mass + sizes[0] + sizes[2]
        if math.sqrt(force) * waves_per_newton > _MOST_WAVES:
            raise _too_large(f"would need more than the limit of {_MAX_ELEMENTS} elements")

    def _past_limit(self, found: Equilibrium, what: str) -> LimitError:
        mesh, weakest = found.system.mesh, int(found.state[WEAKEST_ELEMENT])
        segment = mesh.model.robot.segments[mesh.segment[weakest]]
        start = mesh.start[weakest]
        return LimitError(
            f"Segment '{segment.name}' is past the model's limit under {what}, between "
            f"s = {start:.4g} and {start + mesh.length[weakest]:.4g} m: stretch - pitch radius * "
            "curvature must stay above 0. Reduce it, or check the units (N, N m, kg, m)."
        )
