"""Readings that get no pose, as in a backlog. Friction must still pass through them."""

from collections import deque
from typing import Any

import numpy as np

from ..mechanics.models import statics_for
from ..mechanics.tracker import Tracker

_KEPT = 5000
_REPLAYED = 1000  # a longer run is thinned, or catching up would make the next backlog


class Unsolved:
    def __init__(self, tracker: Tracker) -> None:
        self._tracker, self._statics = tracker, statics_for(tracker.robot)
        self._rows: deque[list[float]] = deque(maxlen=_KEPT * tracker.robot.has_friction)

    def check(self, values: list[float]) -> None:
        """Refuse values past the model's limits, and keep the others."""
        self._statics.actuation(values, self._tracker.robot.holds_motors)
        self._rows.append(values)

    def catch_up(self, loads: dict[str, Any]) -> None:
        """Under the newest load, since their own may not have been known."""
        if self._rows:
            rows = np.array(self._rows)[:: -(-len(self._rows) // _REPLAYED)]
            self.forget()
            self._tracker.replay(rows, invalid_as_nan=True, **loads)

    def forget(self) -> None:
        self._rows.clear()
