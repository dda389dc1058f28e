"""How the search moves a robot. It plans in tensions, whatever the motors hold."""

from contextlib import suppress
from typing import cast

from ...arrays import Array
from ...errors import TdcrError
from ..equilibrium.continuation import Way
from ..equilibrium.loads import Load
from ..shape import Shape
from ..solved import LoadedShape
from ..statics import Statics


class TensionDrive:
    """Also serves held motors where there is no load, as the two then give the same shapes."""

    held = False

    def __init__(self, statics: Statics, load: Load | None) -> None:
        self._statics = statics
        self.load = load

    def at(self, tensions: Array) -> Shape:
        """From rest, to these tensions or close to them."""
        return self._solve(tensions, None)

    def seeded(self, tensions: Array) -> Shape:
        """From rest, to the posture that these tensions stand for."""
        return self.at(tensions)

    def moved(self, shape: Shape, tensions: Array) -> Shape:
        """Along the shape's branch, to these tensions to first order."""
        return self._solve(tensions, shape)

    def repeated(self, shape: Shape, from_rest: bool) -> Shape:
        """What the command for a shape does under this load."""
        command = shape.tendon_displacements if self.held else shape.tensions
        return self._solve(command, None if from_rest else shape)

    def resumed(self, shape: Shape, tensions: Array) -> Shape:
        """From an earlier result, whose tensions have been brought within today's bounds."""
        last = self._statics.equilibrium_of(shape)
        if (
            last
            and self.load
            and last.is_under(self.load)
            and (self.held or (tensions == shape.tensions).all())
        ):
            return shape
        if not self.held:
            return self.moved(shape, tensions)
        return self.repeated(shape, from_rest=False) if last else self.at(tensions)

    def _solve(self, values: Array, near: Shape | None) -> Shape:
        last = self._statics.equilibrium_of(near)
        return self._statics.shape(values, self.held, self.load, 2, last, Way.EXPLORE)


class MotorDrive(TensionDrive):
    """Tensions alone cannot follow a branch that only held motors keep, but displacements can."""

    held = True

    def at(self, tensions: Array) -> Shape:
        with suppress(TdcrError):
            pulled = self._statics.shape(tensions, False, self.load, 2)
            return self._solve(pulled.tendon_displacements, None)
        return self.seeded(tensions)

    def seeded(self, tensions: Array) -> Shape:
        return self._solve(self._statics.model.displacements(tensions), None)

    def moved(self, shape: Shape, tensions: Array) -> Shape:
        change = cast(LoadedShape, shape).compliance() @ (tensions - shape.tensions)
        return self._solve(shape.tendon_displacements + change, shape)


def drive_for(statics: Statics, load: Load | None) -> TensionDrive:
    return (MotorDrive if load and statics.robot.holds_motors else TensionDrive)(statics, load)
