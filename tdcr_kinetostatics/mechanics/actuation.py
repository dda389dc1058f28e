"""What drives a robot: the two kinds of input, and one checked input."""

from enum import IntEnum
from typing import NamedTuple

from ..arrays import Array
from ..robot.description import Robot


class Input(IntEnum):
    """What is held while the rod finds its equilibrium."""

    TENSIONS = 0  # [N]
    DISPLACEMENTS = 1  # pulled in at the motors [m]; a tendon may then go slack

    @classmethod
    def of(cls, robot: Robot) -> "Input":
        return cls.DISPLACEMENTS if robot.holds_motors else cls.TENSIONS

    @property
    def noun(self) -> str:
        return self.name.lower()


TENSIONS, DISPLACEMENTS = Input


class Actuation(NamedTuple):
    """A valid input, with the tensions and slack that it gives under no load."""

    kind: Input
    values: Array
    tensions: Array
    slack: Array
