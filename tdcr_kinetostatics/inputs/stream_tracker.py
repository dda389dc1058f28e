"""Feeds a node's readings to `QuasiStatics`, so that friction's memory is that of the robot.

A round ends when every tendon has been read again. Only then has a peak been read twice; and only
such readings are passed through when their own solve is skipped, as in a backlog.
"""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from ..mechanics import QuasiStatics, Shape

_MAX_UNSOLVED = 5000
_MAX_REPLAYED = 1000  # a longer run is thinned, or catching up would make the next backlog


class StreamTracker:
    def __init__(self, motion: QuasiStatics, ends_round: Callable[[], bool]) -> None:
        self._motion, self._ends_round = motion, ends_round
        self._statics, self._has_memory = motion.statics, motion.statics.has_memory
        self._unsolved: deque[list[float]] = deque(maxlen=_MAX_UNSOLVED)

    def check(self, values: list[float]) -> None:
        """For values that get no solve: refuse them if they are past the model's limits."""
        self._statics.actuation(values, self._statics.input)
        if self._has_memory and self._ends_round():
            self._unsolved.append(values)

    def update(self, values: list[float], loads: dict[str, Any]) -> Shape:
        load = self._statics.load(**loads) if loads else self._statics.weight
        if not self._has_memory:
            return self._motion.update(values, load)
        if self._unsolved:  # under the newest load, since their own may not have been known
            rows = np.array(self._unsolved)[:: -(-len(self._unsolved) // _MAX_REPLAYED)]
            self._unsolved.clear()
            self._motion.replay(rows, load, invalid_as_nan=True)
        solve = self._motion.update if self._ends_round() else self._motion.update_partly
        return solve(values, load)

    def reset(self) -> None:
        self._motion.reset()
        self._unsolved.clear()
