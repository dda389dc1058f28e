"""The input that a node would have solved, gathered for a calibration."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...errors import TdcrError
from ...robot.loader import Configuration
from ..streams import Decimator, Stream
from .bag import Bag
from .replay import Replay
from .topics import Topics

_MAX_GRAVITY_TURN = 0.005  # [rad]
_IGNORE = "To fit as if it were not so, give --ignore-loads."


class BagInputs:
    """Nothing is solved, since the robot is not calibrated yet."""

    def __init__(
        self,
        bag: Bag,
        configuration: Configuration,
        topics: Topics,
        check: Callable[[list[float]], object],
    ) -> None:
        self._name, self._check, self._gravity = bag.name, check, configuration.robot.gravity
        self._replay = Replay(bag, configuration, topics, self._answer, check)
        self._rows: list[list[float]] = []
        self._first_gravity: Any = None
        self._loaded_at: float | None = None  # when a wrench first acted [s]
        self._gravity_turn = 0.0  # the most so far [rad]

    def read(self, advance: Callable[[int], None]) -> tuple[Stream, list[str]]:
        """Each row's values are the input, then how far its stamp is ahead of its arrival [s]."""
        decimator = Decimator()
        for _ in self._replay.run():
            self._refuse_loads()
            if self._rows:
                rows, self._rows = np.array(self._rows), []
                decimator.add(
                    Stream(rows[:, 0], rows[:, 1:], decimator.seen + np.arange(len(rows)))
                )
                advance(len(rows))
        first = self._first_gravity
        if first and math.dist(first, self._gravity) > _MAX_GRAVITY_TURN * math.hypot(*first):
            raise TdcrError(
                f"In {self._name}, TF turns gravity to {(np.round(first, 4) + 0).tolist()} in the "
                "base frame, but a calibration takes 'gravity' as it is written. Write that in a "
                "copy of the robot file, with no 'gravity_frame', and calibrate the copy."
            )
        return decimator.stream(), self._replay.notes(decimator.seen)

    def _answer(self, values: list[float], keywords: dict[str, Any], stamp: int) -> None:
        self._check(values)
        self._rows.append([stamp / 1e9, *values, (stamp - self._replay.arrival) / 1e9])
        if "tip_force" in keywords and self._loaded_at is None:
            self._loaded_at = stamp / 1e9
        if gravity := keywords.get("gravity"):
            first = self._first_gravity = self._first_gravity or gravity
            turn = math.dist(gravity, first) / math.hypot(*first)
            self._gravity_turn = max(self._gravity_turn, turn)

    def _refuse_loads(self) -> None:
        if self._loaded_at is not None:
            raise TdcrError(
                f"In {self._name}, a wrench acts on the tip from {self._loaded_at:.3f} s, but a "
                f"calibration cannot apply it. Record with a free tip. {_IGNORE}"
            )
        if self._gravity_turn > _MAX_GRAVITY_TURN:
            raise TdcrError(
                f"In {self._name}, gravity turns in the base frame, but a calibration needs one "
                f"direction. Record with the base held still. {_IGNORE}"
            )
