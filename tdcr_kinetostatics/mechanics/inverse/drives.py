"""How the search moves a robot. It plans in tensions, whatever the motors hold."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ..equilibrium.continuation import Way
from ..equilibrium.loads import Load
from ..shape import Shape
from ..solved import LoadedShape
from ..statics import Statics

_REDUNDANT, _SOFTENED = 1e-6, 1e-3  # compliances, as parts of the largest


class Command(NamedTuple):
    plan: Shape
    displacements: Array
    tip: Array  # that it gives from rest, which under load may be on another branch


class TensionDrive:
    """Also serves held motors where there is no load, as the two then give the same shapes."""

    held = False

    def __init__(self, statics: Statics, load: Load | None, deadline: float) -> None:
        self._statics, self.load, self._deadline = statics, load, deadline

    def at(self, tensions: Array) -> Shape:
        """From rest, to these tensions or close to them."""
        return self._solve(tensions, None)

    def seeded(self, tensions: Array) -> Shape:
        """From rest, to the posture that these tensions stand for."""
        return self.at(tensions)

    def moved(self, shape: Shape, tensions: Array) -> Shape:
        """Along the shape's branch, to these tensions to first order."""
        return self._solve(tensions, shape)

    def resumed(self, shape: Shape, tensions: Array) -> Shape:
        """From an earlier result, whose tensions have been brought within today's bounds."""
        if self._is_current(shape) and (tensions == shape.tensions).all():
            return shape
        return self.moved(shape, tensions)

    def command(self, shape: Shape) -> Command:
        shape = self._solve(shape.tensions, None)
        return Command(shape, shape.tendon_displacements, shape.tip)

    def _is_current(self, shape: Shape) -> bool:
        last = self._statics.equilibrium_of(shape)
        return bool(last and self.load and last.is_under(self.load))

    def _solve(self, values: Array, near: Shape | None) -> Shape:
        last = self._statics.equilibrium_of(near)
        return self._statics.shape(
            values, self.held, self.load, 2, last, Way.EXPLORE, self._deadline
        )


class MotorDrive(TensionDrive):
    """Tensions alone cannot follow a branch that only held motors keep, but displacements can."""

    held = True

    def __init__(self, statics: Statics, planner: Statics, load: Load, deadline: float) -> None:
        super().__init__(planner, load, deadline)
        self._real = statics

    def at(self, tensions: Array) -> Shape:
        with suppress(TdcrError):
            pulled = self._statics.shape(tensions, False, self.load, 2, deadline=self._deadline)
            return self._solve(pulled.tendon_displacements, None)
        return self.seeded(tensions)

    def seeded(self, tensions: Array) -> Shape:
        return self._solve(self._statics.model.displacements(tensions), None)

    def moved(self, shape: Shape, tensions: Array) -> Shape:
        change = cast(LoadedShape, shape).compliance() @ (tensions - shape.tensions)
        return self._solve(shape.tendon_displacements + change, shape)

    def resumed(self, shape: Shape, tensions: Array) -> Shape:
        if self._is_current(shape):
            return shape
        if self._statics.equilibrium_of(shape):
            return self._solve(shape.tendon_displacements, shape)
        return self.at(tensions)

    def command(self, shape: Shape) -> Command:
        pulled_in, real, planner = shape.tendon_displacements, self._real, self._statics
        if planner is not real:
            tensions = shape.tensions
            pulled_in += real.model.displacements(tensions) - planner.model.displacements(tensions)
        tip = real.shape(pulled_in, True, self.load, 2, deadline=self._deadline).tip
        return Command(shape, pulled_in, tip)


def planner_for(statics: Statics) -> Statics:
    """Displacements cannot share tension out among redundant rigid tendons. With a little give they
    can, and the same tensions still make the same shape."""
    robot, compliances = statics.robot, np.linalg.eigvalsh(statics.model.compliance)
    if compliances.min() > _REDUNDANT * compliances.max():
        return statics
    stiffest = float(1 / (_SOFTENED * compliances.max()))
    tendons = (
        replace(each, stiffness=min(each.stiffness or np.inf, stiffest)) for each in robot.tendons
    )
    return Statics(replace(robot, tendons=tuple(tendons)), statics.backend.name)
