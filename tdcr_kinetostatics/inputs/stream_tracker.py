"""Leads a `Tracker` through what a node hears, so that friction's memory is that of the robot.

A round ends when every tendon has been heard again. Only then has a peak been read twice; and only
such readings are passed through when their own solve is skipped, as in a backlog.
"""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from ..mechanics.models import statics_for
from ..mechanics.shape import Shape
from ..mechanics.tracker import Tracker

_KEPT = 5000
_REPLAYED = 1000  # a longer run is thinned, or catching up would make the next backlog


class StreamTracker:
    def __init__(self, tracker: Tracker, ends_round: Callable[[], bool]) -> None:
        self._tracker, self._ends_round = tracker, ends_round
        self._statics, self._remembers = statics_for(tracker.robot), tracker.robot.has_friction
        self._unsolved: deque[list[float]] = deque(maxlen=_KEPT)

    def check(self, values: list[float]) -> None:
        """For values that get no solve: refuse them if they are past the model's limits."""
        self._statics.actuation(values, self._tracker.robot.holds_motors)
        if self._remembers and self._ends_round():
            self._unsolved.append(values)

    def update(self, values: list[float], loads: dict[str, Any]) -> Shape:
        if not self._remembers:
            return self._tracker.update(values, 2, **loads)
        if self._unsolved:  # under the newest load, since their own may not have been known
            rows = np.array(self._unsolved)[:: -(-len(self._unsolved) // _REPLAYED)]
            self._unsolved.clear()
            self._tracker.replay(rows, invalid_as_nan=True, **loads)
        solve = self._tracker.update if self._ends_round() else self._tracker.amend
        return solve(values, 2, **loads)

    def reset(self) -> None:
        self._tracker.reset()
        self._unsolved.clear()
