"""The equilibrium on one mesh, and its Newton loop: the definition, which the kernel must equal."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from ...arrays import Array
from ..actuation import Input
from ..grid import Grid
from .collocation import NODES, values_at
from .complementarity import Hold, caught_modes, hold
from .mesh import Mesh
from .perturbation import step_to_tip
from .rod import LARGEST_BEND, MESH_TOLERANCE, Backbone, Balance, curvature_of
from .state import (
    FIRST_CORRECTION,
    LEAP,
    MARGIN,
    MESH_ERROR,
    OUTCOME,
    TENSION_MODES,
    TIP,
    WEAKEST_ELEMENT,
    Layout,
    Outcome,
)
from .tangent import Response, Tangent
from .terms import loads
from .terms.friction.sliding import Sliding
from .terms.motors import Motors

LARGEST_CORRECTION = 0.5  # a larger one could land on another branch [rad]
LARGEST_FALL = 0.01  # of L; a fall that moves the tip further is a snap
LARGEST_SWITCH = 0.04  # of L; a longer move that changes the taut tendons could leap over a fall
TIGHT, LOOSE = 1e-6, 1e-3  # the last correction, which leaves about its square [rad]
_REUSE = 3e-4  # after a correction this small, the same factors serve once more [rad]
_REUSE_WITH_FRICTION = 3e-3  # its tangent is not exact in any case
_STICK_SLIP = 0.03  # a correction this small may grow, as something starts to slide [rad]
_MAX_ITERATIONS = 20
_COLUMNS = 32  # at a time, to bound the memory


def _has_converged(size: float, previous: float, tolerance: float) -> bool:
    """A somewhat larger correction will do, if the last two show that it leaves next to nothing."""
    return size < tolerance or (
        size < 100 * tolerance and size**3 < 100 * (tolerance * previous) ** 2
    )


class System:
    def __init__(self, mesh: Mesh, motors: Motors, coarser: "System | None" = None) -> None:
        self.mesh, self.motors, self.coarser = mesh, motors, coarser
        self.layout = Layout(mesh, motors)
        # Halving the elements cuts the error about 250 times.
        self.least_error = MESH_TOLERANCE / 2000 if coarser else -1.0

    @cached_property
    def finer(self) -> "System":
        mesh = self.mesh
        return self.on(Mesh(mesh.model, mesh.places, mesh.level + 1), self)

    def on(self, mesh: Mesh, coarser: "System | None" = None) -> "System":
        """A system of this kind on another mesh."""
        return System(mesh, self.motors, coarser)

    def unloaded(self, tensions: Array, slack: Array) -> Array:
        """The closed form's state, as a start. For other robots it holds only with no tension."""
        mesh = self.mesh
        pulls, places = mesh.model.membership[mesh.segment, None] * tensions, mesh.paths[0]
        moment, strain = (pulls * places).sum(axis=2), np.zeros(mesh.stiffness.shape)
        strain[..., 0], strain[..., 1], strain[..., 3] = (
            -moment.imag,
            moment.real,
            -pulls.sum(axis=2),
        )
        strain /= mesh.stiffness
        state = np.zeros(self.layout.size)
        state[self.layout.slack] = slack
        return self._finish(state, strain, tensions)

    def solve(
        self,
        start: Array,
        values: Array,
        held: bool,
        load: Array,
        share: float,
        tolerance: float,
        viscosity: float = 0.0,
    ) -> Array:
        """Newton's method from `start`, for the input and load this share of the way to these.

        `values` are displacements if the motors are `held`, and else tensions. A `viscosity` adds
        that many times the stiffness against any change of strain: one step of a damped fall.
        """
        layout, state = self.layout, np.zeros(self.layout.size)
        slack = start[layout.slack] * held
        origin = start[layout.displacements] - slack if held else start[layout.tensions]
        values = (1 - share) * origin + share * values
        state[layout.load] = (1 - share) * start[layout.load] + share * load
        state[layout.tensions] = start[layout.tensions] if held else values
        state[layout.slack] = slack
        state[OUTCOME], state[FIRST_CORRECTION] = Outcome.REJECTED, np.inf
        # A step too far gives NaN, and is then tried smaller.
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            self._iterate(start, state, values if held else None, share, tolerance, viscosity)
        return state

    def follow(
        self, start: Array, rows: Array, held: bool, load: Array, results: Array
    ) -> tuple[Array, int]:
        """A shortcut for a run of rows that are each one `solve` from the last: gives the last
        state and their count, and writes each one's tip and tensions. Only the kernel takes it."""
        return start, 0

    def sensitivities(self, state: Array, with_compliance: bool) -> Array:
        """For each newton: 6 rows for the tip, and if wanted n for the displacements."""
        backbone = Backbone(self.mesh, self._strain(state))
        balance = Balance(backbone, state[self.layout.tensions], state[self.layout.load])
        return np.vstack(self._sensitivities(balance, Tangent(balance))[: 1 + with_compliance])

    def perturbed(
        self, states: Array, rows: Array, held: Input, others: list["System"], loads: Array
    ) -> Array:
        """(rows, others, 7): the tips of slightly different robots, each under its own load."""
        layout, poses = self.layout, []
        robots = [(each.mesh, each.motors, load) for each, load in zip(others, loads, strict=True)]
        for state, row in zip(states, rows, strict=True):
            backbone = Backbone(self.mesh, self._strain(state))
            tangent = Tangent(base := Balance(backbone, state[layout.tensions], state[layout.load]))
            motors = (
                (row, state[layout.slack], *self._sensitivities(base, tangent)) if held else None
            )
            poses.append([step_to_tip(base, tangent, robot, motors) for robot in robots])
        return np.array(poses)

    def sample(self, state: Array, grid: Grid) -> Array:
        """(10, points), as `Backbone.sample`."""
        return Backbone(self.mesh, self._strain(state)).sample(*self.mesh.locate(grid.by_segment))

    def adopt(self, other: "System", state: Array) -> Array:
        """Another mesh's state on this one, as a start."""
        layout, ours = other.layout, np.empty(self.layout.size)
        ours[: layout.load.start] = state[: layout.load.start]
        load = loads.Load(state[layout.load], other.mesh.places)
        ours[self.layout.load] = load.over(self.mesh.places)
        elements, weights = self._interpolation(other)
        strain = state[layout.strain].reshape(-1, self.mesh.parts, NODES)[elements] @ weights
        ours[self.layout.strain] = strain.reshape(-1, NODES, self.mesh.parts).swapaxes(1, 2).ravel()
        return ours

    def _iterate(
        self,
        start: Array,
        state: Array,
        motors: Array | None,
        share: float,
        tolerance: float,
        viscosity: float,
    ) -> None:
        """Fills in `state`. `motors` are the displacements that are held, if any."""
        layout, strain = self.layout, self._strain(start)
        tensions, slack, load = state[layout.tensions], state[layout.slack], state[layout.load]
        damping, compliance = viscosity * self.mesh.stiffness, None
        sliding = self.motors.friction and Sliding(
            self.motors, start[layout.friction], state[layout.friction]
        )
        allowed, previous, fell, reuse = LARGEST_CORRECTION, 0.0, False, False
        for iteration in range(_MAX_ITERATIONS):
            if not self._resolves(strain):
                state[OUTCOME] = Outcome.COARSE
                return
            balance = Balance(Backbone(self.mesh, strain), tensions, load)
            if fell and self._move(start, balance.backbone.tip) > LARGEST_FALL:
                return
            if not reuse:
                tangent = Tangent(balance, damping)
                if sliding:
                    sliding.linearise(balance, tangent)
                elif motors is not None:
                    compliance = self._sensitivities(balance, tangent)[1]
            stress = (balance.imbalance() - damping * (strain - self._strain(start)))[None]
            if sliding:
                step = sliding.correct(balance, tangent, stress, motors, slack, tolerance)
            else:
                step = self._correct(balance, tangent, stress, motors, slack, compliance)
            if step is None:
                return
            correction, found = step
            tensions, slack[:], unstable_modes = found.tensions, found.slack, found.unstable_modes
            if found.fell:
                fell, allowed = True, LARGEST_CORRECTION
            strain, size = strain + correction.strain[0], correction.size
            state[FIRST_CORRECTION] = state[FIRST_CORRECTION] if iteration else size
            if _has_converged(size, previous, tolerance):
                break
            if not (size <= allowed or (sliding and size < _STICK_SLIP)):
                return
            small = _REUSE_WITH_FRICTION if sliding else min(_REUSE, previous / 10)
            reuse = not reuse and size < small
            # Soft modes can make the second move as large as the first; later ones must shrink.
            allowed, previous = min(allowed, size * (0.8 if iteration else 1.5)), size
        else:
            return
        held, state[TENSION_MODES] = motors is not None, tangent.unstable_modes
        # A load with no potential can make the count negative; only its parity is then exact.
        if unstable_modes % 2 or (
            unstable_modes > 0 and not (held and self._twin_is_stable(balance, slack))
        ):
            return
        self._finish(state, strain, tensions)
        if sliding:
            sliding.commit(tensions, state[layout.displacements], share == 1)
        moved, precarious = self._move(start, state), state[TENSION_MODES] or start[TENSION_MODES]
        if held and precarious and ((slack > 0) != (start[layout.slack] > 0)).any():
            state[LEAP] = moved / LARGEST_SWITCH
        if fell and moved > LARGEST_FALL:
            state[OUTCOME] = Outcome.REJECTED

    def _correct(
        self,
        balance: Balance,
        tangent: Tangent,
        stress: Array,
        motors: Array | None,
        slack: Array,
        compliance: Array | None,
    ) -> tuple[Response, Hold] | None:
        """The response to the imbalance, with the tensions that keep any motors where they are."""
        correction, tensions = tangent.respond(stress), balance.tensions
        if motors is None or compliance is None:
            return correction, Hold(tensions, slack, tangent.unstable_modes, False)
        reached = self._displacements(balance) + balance.paths.pull_in_change(correction.strain)[0]
        wanted = motors - reached + compliance @ tensions
        if (found := hold(compliance, wanted, slack, tangent.unstable_modes)) is None:
            return None
        return tangent.respond(
            stress - balance.paths.stress((found.tensions - tensions)[None])
        ), found

    def _move(self, first: Array, last: Array) -> float:
        """Of the tip, in parts of L."""
        return float(np.linalg.norm(last[:3] - first[:3])) / self.mesh.model.robot.length

    def _interpolation(self, other: "System") -> tuple[Array, Array]:
        if other is self.coarser:
            return self._from_coarser
        return self._interpolation_from(other.mesh)

    @cached_property
    def _from_coarser(self) -> tuple[Array, Array]:
        assert self.coarser
        return self._interpolation_from(self.coarser.mesh)

    def _interpolation_from(self, mesh: Mesh) -> tuple[Array, Array]:
        elements, along = mesh.locate_nodes(self.mesh)
        return elements, values_at(along)[..., None]

    def _strain(self, state: Array) -> Array:
        return state[self.layout.strain].reshape(-1, self.mesh.parts, NODES).swapaxes(1, 2)

    def _resolves(self, strain: Array) -> bool:
        bends = np.linalg.norm(curvature_of(self.mesh, strain), axis=2) * self.mesh.length[:, None]
        return bool(bends.max() < LARGEST_BEND)

    def _displacements(self, balance: Balance) -> Array:
        stretch = self.motors.tendon_compliance * balance.tensions
        return np.asarray(balance.paths.pull_in + stretch - self.motors.origin)

    def _sensitivities(self, balance: Balance, tangent: Tangent) -> tuple[Array, Array]:
        count, tips, pulls = len(balance.tensions), [], []
        for newtons in np.split(np.eye(count), range(_COLUMNS, count, _COLUMNS)):
            response = tangent.respond(-balance.paths.stress(newtons))
            tips.append(response.tip)
            pulls.append(balance.paths.pull_in_change(response.strain))
        return np.vstack(tips).T, np.vstack(pulls).T + np.diag(self.motors.tendon_compliance)

    def _twin_is_stable(self, balance: Balance, slack: Array) -> bool:
        """Under a load with no potential, modes pair up as complex ones, and the rod's count and
        the tendons' can disagree by a pair. The nearest conservative load settles it."""
        if not balance.load[loads.MOMENT.start :].any():
            return False
        twin = Tangent(balance, conservative=True)
        compliance = self._sensitivities(balance, twin)[1]
        return twin.unstable_modes <= caught_modes(compliance, slack <= 0)

    def _finish(self, state: Array, strain: Array, tensions: Array) -> Array:
        """Fill in what is read from a state, given its load and slack."""
        layout = self.layout
        state[OUTCOME] = Outcome.COARSE
        if not self._resolves(strain):
            return state
        backbone = Backbone(self.mesh, strain)
        balance, margins = Balance(backbone, tensions, state[layout.load]), backbone.margins()
        state[TIP], state[MESH_ERROR] = backbone.tip, balance.mesh_error()
        state[MARGIN], state[WEAKEST_ELEMENT] = margins.min(), margins.argmin()
        state[layout.tensions], state[layout.displacements] = tensions, self._displacements(balance)
        state[layout.segment_ends] = backbone.edges[self.mesh.junctions].ravel()
        state[layout.strain] = strain.swapaxes(1, 2).ravel()
        if state[MESH_ERROR] <= MESH_TOLERANCE:
            state[OUTCOME] = Outcome.SOLVED if state[MARGIN] > 0 else Outcome.PAST_LIMIT
        return state
