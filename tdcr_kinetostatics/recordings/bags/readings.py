"""The input and the loads that a node would have solved, gathered for a calibration."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import TdcrError
from ...mechanics import RowLoads, statics_for
from ...robot.loader import Configuration
from ..streams import Decimator, Stream
from .bag import Bag
from .replay import Replay
from .topics import Topics


class BagInputs:
    """Nothing is solved, since the robot is not calibrated yet."""

    def __init__(self, bag: Bag, configuration: Configuration, topics: Topics) -> None:
        self._name, self._statics = bag.name, statics_for(configuration.robot)
        self._replay = Replay(bag, configuration, topics, self._answer, self._check)
        self._may_be_loaded = bool(topics.wrench or configuration.settings["gravity_frame"])
        self._rows: list[list[float]] = []
        self._keywords: list[dict[str, Any]] = []  # of each row's load
        self._on_end: list[bool] = []  # whether its wrench is fixed to the backbone's end

    def read(self, advance: Callable[[int], None]) -> tuple[Stream, list[str]]:
        """Each row's values are the input, then how far its stamp is ahead of its arrival [s]."""
        decimator = Decimator()
        for _ in self._replay.run():
            if self._rows:
                rows, loads = np.array(self._rows), self._loads()
                lines = decimator.seen + np.arange(len(rows))
                decimator.add(Stream(rows[:, 0], rows[:, 1:], lines, loads=loads))
                advance(len(rows))
                self._rows, self._keywords, self._on_end = [], [], []
        stream = decimator.stream()
        if stream.loads is not None and stream.loads.are_only(self._statics.weight):
            stream = replace(stream, loads=None)
        return stream, self._replay.notes(decimator.seen)

    def _check(self, values: list[float]) -> None:
        self._statics.actuation(values, self._statics.input)

    def _answer(self, values: list[float], keywords: dict[str, Any], stamp: int) -> None:
        self._check(values)
        self._rows.append([stamp / 1e9, *values, (stamp - self._replay.arrival) / 1e9])
        self._keywords.append(keywords)
        self._on_end.append("wrench_frame" in keywords and self._replay.loads.is_on_backbone_end)

    def _loads(self) -> RowLoads | None:
        if not self._may_be_loaded:
            return None
        try:
            loads = [self._statics.load(**keywords) for keywords in self._keywords]
        except TdcrError as error:
            raise TdcrError(
                f"In {self._name}, a load acts on the robot. {error} To fit as if none did, give "
                "--ignore-loads."
            ) from None
        about_tip = RowLoads.of_vectors(np.array([load.vector for load in loads]))
        return about_tip.about_end(self._statics.robot, np.array(self._on_end))
