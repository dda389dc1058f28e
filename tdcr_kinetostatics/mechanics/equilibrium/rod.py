"""The loaded rod in NumPy: the readable definition, which the kernel must equal.

The energy is the paper's. Its total moment now equals the external moment about s, and its axial
balance the external force along the tangent. That force is known everywhere, as loads are dead,
so the state along the rod is an orientation and the external moment: qx qy qz qw mx my mz.

The boundary problem is solved by multiple shooting. Each step of a mesh starts from a state of
its own, and Newton's method closes the gaps, which stays stable where single shooting does not.
"""

import numpy as np

from ...arrays import Array
from ..closed_form.model import Model
from ..rotations import cross, multiply, rotate, small_rotation_between, to_matrix

# Dormand-Prince. The last row of the tableau holds the fifth-order weights.
ABSCISSAE = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1])
_TABLEAU = (
    (),
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
_ERROR_WEIGHTS = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)

# A step's columns. At each abscissa follow: 1/EI, 1/EA, GJ, W/2, and the backbone's mass beyond.
SEGMENT, LENGTH, ROBOT_LENGTH, WIDEST_SCALE, FLEXIBILITY = range(5)
MASS_BEYOND = FLEXIBILITY + 4
# The entries of a load, all in the base frame.
GRAVITY, FORCE, MOMENT, TIP_WEIGHT = (slice(first, first + 3) for first in (0, 3, 6, 9))
# The columns of a flow's result.
STATE, ADVANCE, STRAINS = slice(0, 7), slice(7, 10), slice(10, 13)
ERROR, MARGIN, PULL_IN = 13, 14, slice(15, None)


def nudged(states: Array, changes: Array) -> Array:
    """States after small changes: a rotation vector in the base frame, then a moment."""
    turn = np.concatenate([changes[..., :3] / 2, np.ones_like(changes[..., :1])], axis=-1)
    q = multiply(turn, states[..., :4])
    q /= np.sqrt((q * q).sum(axis=-1, keepdims=True))
    return np.concatenate([q, states[..., 4:] + changes[..., 3:]], axis=-1)


def change_between(start: Array, end: Array) -> Array:
    turn = small_rotation_between(start[..., :4], end[..., :4])
    return np.concatenate([turn, end[..., 4:7] - start[..., 4:7]], axis=-1)


def nudge_sizes(steps: Array, turn: float) -> Array:
    """(steps, 6): a turn, and the moment that would bend the whole robot by as much."""
    moment = turn / (steps[:, FLEXIBILITY] * steps[:, ROBOT_LENGTH])
    return np.repeat(np.column_stack([np.full(len(steps), turn), moment]), 3, axis=1)


class Rod:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.flow_width = PULL_IN.start + len(model.offsets)

    def flow(self, steps: Array, states: Array, tensions: Array, load: Array) -> Array:
        """Take each step from its own state. `tensions` is one vector, or one for each step."""
        members = self._model.membership[steps[:, SEGMENT].astype(int)]
        properties = steps[:, FLEXIBILITY:].reshape(len(steps), len(ABSCISSAE), -1)
        length = steps[:, LENGTH, None]
        start = np.column_stack([states, np.zeros((len(steps), 3 + members.shape[1]))])
        rates: list[Array] = []
        margin = np.full(len(steps), np.inf)
        with np.errstate(all="ignore"):  # a step too far gives NaN, and is then tried smaller
            for stage, weights in enumerate(_TABLEAU):
                now = start + length * sum(w * k for w, k in zip(weights, rates, strict=True))
                *section, mass_beyond = properties[:, min(stage, len(ABSCISSAE) - 1)].T
                axes = to_matrix(now[:, :4] / np.linalg.norm(now[:, :4], axis=1, keepdims=True))
                force = load[FORCE] + load[TIP_WEIGHT] + mass_beyond[:, None] * load[GRAVITY]
                stretch, strain, path_rates = self._balance(
                    section,
                    (now[:, None, 4:7] @ axes)[:, 0],
                    (axes[:, :, 2] * force).sum(axis=1),
                    tensions * members,
                )
                spin = multiply(now[:, :4], np.column_stack([strain / 2, np.zeros(len(steps))]))
                tangent = stretch[:, None] * axes[:, :, 2]
                pull_in = (1 - path_rates) * members
                rates.append(np.column_stack([spin, cross(force, tangent), tangent, pull_in]))
                curvature = np.hypot(strain[:, 0], strain[:, 1])
                room = stretch - steps[:, WIDEST_SCALE] * section[3] * curvature
                margin = np.minimum(margin, room)
            slip = np.abs(length * sum(w * k for w, k in zip(_ERROR_WEIGHTS, rates, strict=True)))
            error = 2 * slip[:, :4].sum(axis=1) + slip[:, 7:10].sum(axis=1) / steps[:, ROBOT_LENGTH]
            now[:, :4] /= np.linalg.norm(now[:, :4], axis=1, keepdims=True)
        strains = (stretch - 1, curvature, strain[:, 2])
        return np.column_stack([now[:, :10], *strains, error, margin, now[:, 10:]])

    def _balance(
        self, section: list[Array], moment: Array, axial_force: Array, tensions: Array
    ) -> tuple[Array, Array, Array]:
        """Stretch, curvature vector, and the paper's path rate R of each tendon.

        Twist winds each tendon into a helix, which takes a little of its pull off the tangent
        and resists the twist. That is a weak effect, so plain iteration settles it.
        """
        flexibility, strain_per_newton, torsional_stiffness, radius = section
        x, y = (radius[:, None] * offset for offset in self._model.offsets.T)
        path_rates = forwards = np.ones_like(tensions)
        before = np.full(4, np.inf)
        for _ in range(60):
            pulls = tensions * forwards / path_rates
            stiffening = (tensions * (x * x + y * y) / path_rates).sum(axis=1)
            stretch = 1 + (axial_force - pulls.sum(axis=1)) * strain_per_newton
            about_x = (moment[:, 0] - (pulls * y).sum(axis=1)) * flexibility
            about_y = (moment[:, 1] + (pulls * x).sum(axis=1)) * flexibility
            twist = moment[:, 2] / (torsional_stiffness + stiffening)
            forwards = stretch[:, None] + about_x[:, None] * y - about_y[:, None] * x
            path_rates = np.sqrt(forwards**2 + (x * x + y * y) * twist[:, None] ** 2)
            strain = np.column_stack([about_x, about_y, twist])
            after = np.column_stack([stretch, strain * self._model.robot.length])
            moving = np.abs(after - before).sum(axis=1) > 1e-10
            if not moving.any():
                break
            before = after
        return np.where(moving, np.nan, stretch), strain, path_rates

    def sweep(self, transfer: Array, gaps: Array, end: Array) -> tuple[Array, bool]:
        """Solve change[k + 1] = transfer[k] @ change[k] + gaps[k], for each column of `gaps`.

        The base does not turn, and at the tip, moment change = `end` @ (turn, 1). Such a law is
        carried from the tip to the base. Its pivot turns singular exactly where a rod clamped
        there would buckle, so the second result tells whether the equilibrium is stable.
        """
        laws, stable = [end], True
        for matrix, gap in zip(transfer[::-1], gaps[::-1], strict=True):
            stiffness, offsets = laws[0][:, :3], laws[0][:, 3:]
            pivot = matrix[3:, 3:] - stiffness @ matrix[:3, 3:]
            sources = np.hstack([matrix[:, :3], gap])
            right = stiffness @ sources[:3] - sources[3:]
            right[:, 3:] += offsets
            try:
                stable = stable and bool((np.linalg.eigvals(pivot).real > 0).all())
                laws.insert(0, np.linalg.solve(pivot, right))
            except np.linalg.LinAlgError:
                return np.full((len(gaps) + 1, *gaps.shape[1:]), np.nan), False
        changes = np.zeros((len(gaps) + 1, *gaps.shape[1:]))
        for node, law in enumerate(laws):
            changes[node, 3:] = law[:, :3] @ changes[node, :3] + law[:, 3:]
            if node < len(gaps):
                changes[node + 1, :3] = transfer[node, :3] @ changes[node] + gaps[node, :3]
        return changes, stable

    def end_law(self, state: Array, load: Array) -> Array:
        """(3, 4): how the tip's load changes its moment as it turns, and the moment now lacking."""
        arm, force = rotate(state[:4], self._model.tip_offset), load[FORCE] + load[TIP_WEIGHT]
        stiffness = np.outer(arm, force) - arm @ force * np.eye(3)
        return np.column_stack([stiffness, load[MOMENT] + cross(arm, force) - state[4:]])

    def newton_step(
        self, steps: Array, states: Array, tensions: Array, load: Array
    ) -> tuple[float, bool]:
        """Correct `states` in place. Gives the correction's size [rad], and the stability."""
        sizes = nudge_sizes(steps, 1e-7)
        starts = nudged(states[:-1, None], np.eye(7, 6) * sizes[:, None])
        ends = self.flow(np.repeat(steps, 7, axis=0), starts.reshape(-1, 7), tensions, load)
        with np.errstate(all="ignore"):
            misses = change_between(states[1:, None], ends.reshape(len(steps), 7, -1))
            gaps = misses[:, 6]
            transfer = ((misses[:, :6] - gaps[:, None]) / sizes[:, :, None]).swapaxes(1, 2)
            changes, stable = self.sweep(transfer, gaps[..., None], self.end_law(states[-1], load))
            change = changes[..., 0]
            states[:] = nudged(states, change)
            yielding = steps[:, LENGTH] * steps[:, FLEXIBILITY]
            change[:, 3:] *= np.append(yielding, yielding[-1])[:, None]
            size = np.linalg.norm(change, axis=1).max()
        return (float(size) if np.isfinite(size) else np.inf), stable
