"""The library's entry point for readings in time order."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..robot.description import Robot
from ..robot.parameters import DEFAULT_POINTS
from .arguments import Loads
from .models import statics_with_memory
from .quasi_statics import QuasiStatics
from .shape import Shape

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Tracker:
    """One physical robot through time. It keeps its branch under load, and its friction's memory.

    Its input is tensions [N] or displacements [m], as the robot file's `input` says. The load
    keywords are those of `Solver`. A tracker has state, so each thread needs its own.
    """

    def __init__(self, robot: Robot, *, backend: str | None = None) -> None:
        self._statics = statics_with_memory(robot, backend)
        self._motion = QuasiStatics(self._statics)

    @property
    def robot(self) -> Robot:
        return self._statics.robot

    def reset(self) -> None:
        """Forget the branch and the friction's memory. Peak tensions return to the file's."""
        self._motion.reset()

    def update(
        self, values: ArrayLike, points: ArrayLike = DEFAULT_POINTS, **loads: "Unpack[Loads]"
    ) -> Shape:
        """The shape for the next reading. After a refusal, the next valid one is solved."""
        load = self._statics.load(**loads) if loads else self._statics.weight
        return self._motion.update(values, load, points)

    def replay(
        self, rows: ArrayLike, *, invalid_as_nan: bool = False, **loads: "Unpack[Loads]"
    ) -> Array:
        """(m, n) readings to (m, 7) tip poses, as if each went to `update` in turn."""
        rows, load = self._statics.values(rows, self._statics.input), self._statics.load(**loads)
        results = self._motion.replay(np.atleast_2d(rows), load, invalid_as_nan=invalid_as_nan)
        return results[:, :7].copy() if rows.ndim == 2 else results[0, :7]
