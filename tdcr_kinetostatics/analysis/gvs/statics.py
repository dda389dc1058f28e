"""Equilibria of the GVS model, by Newton's method on the strain coefficients."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from ...arrays import Array
from ...errors import TdcrError
from ...robot.description import Robot
from .kinematics import Kinematics
from .link import Link

DEFAULT_ORDER = 5
MAX_ORDER = 20
_RESIDUAL = 1e-7  # on generalised forces, in SI units
_SCALED_RESIDUAL = 1e-9  # the same as an angle or a strain, which is stricter on a soft robot
_MAX_STEP = 0.5  # of a loaded Newton step, lest it change branch [rad]
_NO_WRENCH = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class GvsShape:
    s: Array
    positions: Array  # (N, 3)
    strains: Array  # (N, 6)


def order_for(robot: Robot) -> int:
    """Strains that follow a winding tendon round need more terms."""
    if not robot.beyond_closed_form:
        return DEFAULT_ORDER
    turn = max(map(robot.total_winding, robot.segments))
    return min(8 + int(np.ceil(0.7 * turn)), MAX_ORDER)


class Gvs:
    def __init__(self, robot: Robot, order: int = DEFAULT_ORDER) -> None:
        if not 0 <= order <= MAX_ORDER:
            raise TdcrError(f"The GVS order is {order}, but must be from 0 to {MAX_ORDER}.")
        self._robot = robot
        self._links = [Link(robot, segment, order) for segment in robot.segments]
        self._shape = (len(self._links), 6, order + 1)
        self._to_tip = Kinematics(robot, self._links, [np.empty(0)] * len(self._links))
        self._to_nodes = Kinematics(
            robot, self._links, [np.append(link.s, link.lumps[0]) for link in self._links]
        )
        self._scale = np.array([link.force_scale for link in self._links])[..., None]
        self._as_angle = np.repeat([robot.length, 1.0], 3)[:, None]
        work = sum(len(link.s) * (len(link.segment.tendons) + 6) for link in self._links)
        self.batch_rows = max(100_000 // work, 1)  # as many as stay in cache

    def solve(
        self,
        tensions: Array,
        tip_force: ArrayLike = _NO_WRENCH,
        tip_moment: ArrayLike = _NO_WRENCH,
        start: Array | None = None,
    ) -> Array:
        """Strain coefficients for (m, n) tensions, warm-started from `start`; NaN if not found."""
        guesses = np.zeros((len(tensions), *self._shape))
        if start is not None:
            guesses[: len(start)] = np.nan_to_num(start[: len(tensions)])
        load = np.array([self._robot.gravity, tip_force, tip_moment], dtype=float)
        with np.errstate(all="ignore"):
            if self._robot.has_weight or load[1:].any():
                rows = zip(guesses, tensions, strict=True)
                return np.array([self._solve_loaded(guess, row, load) for guess, row in rows])
            # With no load each segment finds its own balance.
            for index, link in enumerate(self._links):
                self._newton_unloaded(link, guesses[:, index], tensions)
        return guesses

    def tips(self, coefficients: Array) -> Array:
        """(m, 4, 4) tip poses."""
        return self._to_tip.poses(coefficients)[1]

    def shape(self, coefficients: Array, s: Array) -> GvsShape:
        """The backbone of one solution, at ascending arc lengths."""
        owners = self._robot.segment_at(s)
        wanted = [
            np.clip(s[owners == index], link.segment.start, link.segment.end)
            for index, link in enumerate(self._links)
        ]
        poses, _ = Kinematics(self._robot, self._links, wanted).poses(coefficients[None])
        parts = zip(self._links, wanted, coefficients, strict=True)
        strains = np.concatenate([link.basis(at) @ each.T for link, at, each in parts])
        strains[:, :2] += np.concatenate(
            [link.rest_curvature(at) for link, at in zip(self._links, wanted, strict=True)]
        )
        return GvsShape(s, np.concatenate([pose[0, :, :3, 3] for pose in poses]), strains)

    @staticmethod
    def _unbalanced(residual: Array, scale: Array) -> Array:
        sizes = np.abs(residual)
        balanced = (sizes <= _RESIDUAL) & (sizes * scale <= _SCALED_RESIDUAL)
        return np.asarray(~balanced.all(axis=(-1, -2)))

    def _newton_unloaded(self, link: Link, coefficients: Array, tensions: Array) -> None:
        rows = np.arange(len(tensions))
        for _ in range(40):
            residual, parts = link.forces(coefficients[rows], tensions[rows])
            unconverged = self._unbalanced(residual, link.force_scale[:, None])
            rows, residual = rows[unconverged], residual[unconverged]
            if not len(rows):
                return
            stiffness = link.stiffness(*(part[..., unconverged] for part in parts))
            steps = np.linalg.solve(stiffness, residual.reshape(len(rows), -1, 1))
            coefficients[rows] -= steps.reshape(residual.shape)
        coefficients[rows] = np.nan

    def _solve_loaded(self, guess: Array, tensions: Array, load: Array) -> Array:
        if guess.any() and (found := self._newton_loaded(guess, tensions, load)) is not None:
            return found
        current, reached, increment = np.zeros(self._shape), 0.0, 0.25
        while reached < 1:
            share = min(reached + increment, 1.0)
            found = self._newton_loaded(current, share * tensions, share * load)
            if found is not None:
                current, reached, increment = found, share, 1.5 * increment
            elif (increment := increment / 3) < 1e-5:
                return np.full(self._shape, np.nan)
        return current

    def _newton_loaded(self, guess: Array, tensions: Array, load: Array) -> Array | None:
        current = guess.copy()
        perturbations = 1e-7 * np.eye(guess.size).reshape(-1, *self._shape) / self._as_angle
        for _ in range(20):
            inner = [
                link.forces(current[None, index], tensions[None])
                for index, link in enumerate(self._links)
            ]
            outer = self._external_forces(current[None], load)[0]
            residual = np.concatenate([forces for forces, _ in inner]) - outer
            if not self._unbalanced(residual, self._scale).any():
                return current
            blocks = [
                link.stiffness(*parts)[0]
                for link, (_, parts) in zip(self._links, inner, strict=True)
            ]
            softening = (self._external_forces(current + perturbations, load) - outer).reshape(
                guess.size, -1
            )
            stiffness = block_diag(*blocks) - softening.T / perturbations.sum(axis=(1, 2, 3))
            step = np.linalg.solve(stiffness, residual.ravel()).reshape(self._shape)
            if not np.abs(step * self._as_angle)[..., 0].mean(axis=0).max() < _MAX_STEP:
                return None
            current -= step
        return None

    def _external_forces(self, coefficients: Array, load: Array) -> Array:
        """Project the wrench of everything beyond each section on to the strain basis."""
        gravity, tip_force, tip_moment = load
        poses, tip = self._to_nodes.poses(coefficients)
        force = tip_force + self._robot.tip_mass * gravity
        # Moment about the origin, then force.
        beyond = np.zeros((len(tip), 1, 6))
        beyond[:, 0, :3], beyond[:, 0, 3:] = tip_moment + np.cross(tip[:, :3, 3], force), force
        forces = np.empty_like(coefficients)
        for index, link in reversed(list(enumerate(self._links))):
            at_nodes, at_lumps = np.split(poses[index], [len(link.s)], axis=1)
            axes, positions = at_nodes[..., :3, :3], at_nodes[..., :3, 3]
            weights = np.broadcast_to(link.lumps[1][:, None] * gravity, at_lumps[..., :3, 3].shape)
            lumps = np.concatenate([np.cross(at_lumps[..., :3, 3], weights), weights], axis=2)
            weight = np.broadcast_to(link.mass_per_length[:, None] * gravity, positions.shape)
            spread = np.concatenate([np.cross(positions, weight), weight], axis=2)
            wrench = beyond + link.to_end(spread) + link.lumps_beyond @ lumps
            wrench[..., :3] -= np.cross(positions, wrench[..., 3:])
            local = (wrench.reshape(*wrench.shape[:2], 2, 3) @ axes).reshape(wrench.shape)
            forces[:, index] = local.swapaxes(1, 2) @ link.project
            beyond = beyond + (link.weights @ spread + lumps.sum(axis=1))[:, None]
        return forces
