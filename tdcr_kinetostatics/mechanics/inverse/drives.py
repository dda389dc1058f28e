"""How the search moves a robot. It plans in tensions, whatever the motors hold."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ..actuation import DISPLACEMENTS, TENSIONS
from ..arcs.statics import ArcStatics
from ..equilibrium.continuation import Way
from ..equilibrium.terms.loads import NO_LOAD, Load
from ..shape import Shape
from ..solved import LoadedShape
from ..statics import Statics
from .travel import Travel

_REDUNDANT, _SOFTENED = 1e-6, 1e-3  # compliances, as parts of the largest


class Command(NamedTuple):
    plan: Shape
    displacements: Array
    tip: Array  # that it gives from rest, which under load may be on another branch


class Freedom(NamedTuple):
    """How the tensions can change."""

    basis: Array  # (n, m), orthonormal
    has_floor: Array  # which of them must keep to their least tension


class TensionDrive:
    """Also serves held motors where there is no load, as the two then give the same shapes."""

    input = TENSIONS
    plans_the_command = True  # so that a plan which follows its branch needs no check
    keeps_to_bounds = True  # its shapes have the very tensions that were asked for

    def __init__(self, statics: Statics, travel: Travel, load: Load, deadline: float) -> None:
        self._statics, self.travel, self.load, self._deadline = statics, travel, load, deadline
        self.is_closed_form = statics.is_closed_form(load)
        self.is_tied = statics.robot.joints.is_shared  # the tendons that cannot move alone

    def freedom(self, shape: Shape) -> Freedom | None:
        """None if each tension can change alone."""
        return None

    def displacements(self, shape: Shape) -> Array:
        """The real robot's, for a planned shape."""
        return shape.tendon_displacements

    def compliance(self, shape: Shape) -> Array:
        """How those change with the tensions."""
        if self.is_closed_form:
            return self._statics.model.compliance
        return cast(LoadedShape, shape).compliance()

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
        return Command(shape, np.clip(shape.tendon_displacements, *self.travel.ends), shape.tip)

    def _is_current(self, shape: Shape) -> bool:
        last = self._statics.equilibrium_of(shape)
        return bool(last and last.is_under(self.load))

    def _solve(self, values: Array, near: Shape | None) -> Shape:
        last = self._statics.equilibrium_of(near)
        return self._statics.shape(
            values, self.input, self.load, last=last, way=Way.EXPLORE, deadline=self._deadline
        )


class MotorDrive(TensionDrive):
    """Tensions alone cannot follow a branch that only held motors keep, but displacements can."""

    input = DISPLACEMENTS
    plans_the_command = keeps_to_bounds = False

    def __init__(
        self, statics: Statics, planner: Statics, travel: Travel, load: Load, deadline: float
    ) -> None:
        super().__init__(planner, travel, load, deadline)
        self._real = statics

    def at(self, tensions: Array) -> Shape:
        with suppress(TdcrError):
            pulled = self._statics.shape(tensions, TENSIONS, self.load, deadline=self._deadline)
            return self._solve(pulled.tendon_displacements, None)
        return self.seeded(tensions)

    def seeded(self, tensions: Array) -> Shape:
        unloaded = self._statics.shape(tensions, TENSIONS, NO_LOAD)
        return self._solve(unloaded.tendon_displacements, None)

    def moved(self, shape: Shape, tensions: Array) -> Shape:
        change = self.compliance(shape) @ (tensions - shape.tensions)
        return self._solve(shape.tendon_displacements + change, shape)

    def resumed(self, shape: Shape, tensions: Array) -> Shape:
        if self._is_current(shape):
            return shape
        if self._statics.equilibrium_of(shape):
            return self._solve(shape.tendon_displacements, shape)
        return self.at(tensions)

    def displacements(self, shape: Shape) -> Array:
        real, planner = self._real.backend.motors, self._statics.backend.motors
        if planner is real:
            return shape.tendon_displacements
        given = (planner.tendon_compliance - real.tendon_compliance) * shape.tensions
        return np.asarray(shape.tendon_displacements - given + planner.origin - real.origin)

    def command(self, shape: Shape) -> Command:
        pulled_in = np.clip(self.displacements(shape), *self.travel.ends)
        tip = self._real.shape(pulled_in, DISPLACEMENTS, self.load, deadline=self._deadline).tip
        return Command(shape, pulled_in, tip)


class ArcDrive(TensionDrive):
    """Plans in the tensions of the arcs' stand-in."""

    plans_the_command = False

    def __init__(self, statics: ArcStatics, travel: Travel, deadline: float) -> None:
        super().__init__(statics.stand_in, travel, NO_LOAD, deadline)
        self._real, geometry = statics, statics.geometry
        self._compliance = np.kron(geometry.taken_up / geometry.newtons_per_unit, [1, -1])

    def displacements(self, shape: Shape) -> Array:
        return np.asarray(self._compliance @ shape.tensions)

    def compliance(self, shape: Shape) -> Array:
        return self._compliance

    def command(self, shape: Shape) -> Command:
        pulled_in = self._real.geometry.within_travel(self.displacements(shape), self.travel.ends)
        return Command(shape, pulled_in, self._real.shape(pulled_in, DISPLACEMENTS, NO_LOAD).tip)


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
