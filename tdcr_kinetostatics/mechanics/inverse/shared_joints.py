"""Drives for tendons that share a joint. The search then moves only as the joints can."""

from functools import partial

import numpy as np

from ...arrays import Array
from ..actuation import DISPLACEMENTS
from ..arcs.statics import ArcStatics
from ..equilibrium.terms.loads import NO_LOAD, Load
from ..shape import Shape
from ..statics import Statics
from .drives import ArcDrive, Command, Freedom, TensionDrive
from .travel import Travel

_RANK = 1e-9  # a singular value below this, of rows of about unit size, is zero
_NEWTON_STEPS = 8


class JointDrive(TensionDrive):
    """Each shape is the real robot's, for an input that its joints can give."""

    plans_the_command = keeps_to_bounds = False

    def __init__(self, statics: Statics, travel: Travel, load: Load, deadline: float) -> None:
        super().__init__(statics, travel, load, deadline)
        self.input, self._joints = statics.input, statics.robot.joints

    def freedom(self, shape: Shape) -> Freedom:
        """A joint's taut tendons move together, and its slack ones stay slack. One side of a loop
        may be planned below zero: the other side then takes over."""
        joints, tensions, rates = self._joints, shape.tensions, self._rates(shape)
        slack = np.abs(self._values(shape) - self._input(shape))
        tautness = (tensions - slack).tolist()
        leaders = np.array(
            [max(each.tolist(), key=tautness.__getitem__) for each in joints.tendons]
        )
        leader_of, has_floor = leaders[joints.of_tendon], np.zeros(len(tensions), bool)
        has_floor[leaders] = ~joints.is_loop
        turns = rates / joints.gains[:, None]  # of each tendon's joint, if it is taut
        lags = (turns - turns[leader_of]) / np.linalg.norm(turns[leader_of], axis=1, keepdims=True)
        fixed = np.where(tensions[:, None] > 0, lags, np.eye(len(tensions)))
        _, sizes, ways = np.linalg.svd(np.delete(fixed, leaders, axis=0))
        return Freedom(ways[np.count_nonzero(sizes > _RANK) :].T, has_floor)

    def at(self, tensions: Array) -> Shape:
        return self._solve(self._statics.ranges.joined(tensions), None)

    def moved(self, shape: Shape, tensions: Array) -> Shape:
        tensions = self._joints.netted(tensions, only_if_pushing=True)
        values = self._values(shape) + self._rates(shape) @ (tensions - shape.tensions)
        return self._solve(self._joined(values, tensions), shape)

    def resumed(self, shape: Shape, tensions: Array) -> Shape:
        return self._solve(self._input(shape), shape)

    def command(self, shape: Shape) -> Command:
        if self.input is not DISPLACEMENTS:
            return super().command(shape)
        pulled_in = np.clip(self._input(shape), *self.travel.ends)
        return Command(shape, pulled_in, self._solve(pulled_in, None).tip)

    def _values(self, shape: Shape) -> Array:
        """In the robot's own input, with every slack tendon only just so."""
        return shape.tendon_displacements if self.input is DISPLACEMENTS else shape.tensions

    def _rates(self, shape: Shape) -> Array:
        return self.compliance(shape) if self.input is DISPLACEMENTS else np.eye(len(self.is_tied))

    def _input(self, shape: Shape) -> Array:
        return self._joined(self._values(shape), shape.tensions)

    def _joined(self, values: Array, tensions: Array) -> Array:
        values = self._joints.together(values, tensions)
        return values if self.input is DISPLACEMENTS else np.maximum(values, 0)


class ArcJointDrive(ArcDrive):
    """The arcs' coordinates are linear in the joints, so the joints reach a subspace of them."""

    def __init__(self, statics: ArcStatics, travel: Travel, deadline: float) -> None:
        super().__init__(statics, travel, deadline)
        joints, geometry = statics.robot.joints, statics.geometry
        moves = np.eye(len(joints.names))[joints.of_tendon] * joints.ratios[:, None]
        per_metre = geometry.per_metre * geometry.newtons_per_unit[:, None]
        signs = np.kron(np.eye(len(per_metre)), [1, -1])  # from the stand-in's tensions
        reach, rest = per_metre @ moves, joints.together(np.zeros(len(moves)))
        # The joints' nearest to what the arcs take up, corrected to give the coordinates back.
        nearest = moves @ np.linalg.pinv(moves) @ self._compliance
        correction = moves @ np.linalg.pinv(reach, _RANK)
        self._compliance = nearest + correction @ (signs - per_metre @ nearest)
        self._rest = rest - correction @ per_metre @ rest
        self._moves = moves
        self._per_metre, self.is_tied = per_metre, np.ones(signs.shape[1], bool)
        ways, sizes, _ = np.linalg.svd(reach, full_matrices=False)
        basis = signs.T @ ways[:, sizes > _RANK * sizes[0]] / np.sqrt(2)
        self._freedom = Freedom(basis, ~self.is_tied)

    def freedom(self, shape: Shape) -> Freedom:
        return self._freedom

    def displacements(self, shape: Shape) -> Array:
        return np.asarray(self._rest + self._compliance @ shape.tensions)

    def _solve(self, values: Array, near: Shape | None) -> Shape:
        signed = self._per_metre @ (self._rest + self._compliance @ values)
        tensions = np.maximum(np.column_stack([signed, -signed]), 0).ravel()
        return self._statics.shape(tensions, self.input, NO_LOAD)


class SlackJointDrive(ArcJointDrive):
    """For `common_pull: slack`. A loop's sides need not both be taut, so the coordinates are only
    piecewise linear in the joints. Newton's method finds the joints that give the planned ones."""

    def displacements(self, shape: Shape) -> Array:
        from scipy.optimize import nnls  # SciPy takes long to load

        geometry, tensions = self._real.geometry, shape.tensions
        wanted = (tensions[::2] - tensions[1::2]) / geometry.newtons_per_unit
        holding = np.zeros(len(self._moves))  # positive for the tendons that hold each bend
        for arc, bend in zip(geometry.arcs, geometry.by_arc(wanted), strict=True):
            holding[arc.own] = nnls(arc.levers.T / arc.radius, bend)[0]
        joined = partial(self._real.robot.joints.together, tensions=holding)
        tried = []
        for pulled_in in (joined(geometry.taken_up @ wanted), super().displacements(shape)):
            for _ in range(_NEWTON_STEPS):
                error = wanted - geometry.coordinates(pulled_in)
                if (size := np.abs(error).max()) < _RANK:
                    return pulled_in
                tried.append((size, pulled_in))
                rates = geometry.rates(pulled_in) @ self._moves
                step = np.linalg.lstsq(rates, error, _RANK)[0]
                if np.abs(error - rates @ step).max() < size / 2:
                    pulled_in = pulled_in + self._moves @ step
                else:  # a loop is within its play, so take that up
                    taut = pulled_in + geometry.slack(pulled_in)
                    pulled_in = joined(taut + geometry.taken_up @ error)
        return min(tried, key=lambda each: each[0])[1]
