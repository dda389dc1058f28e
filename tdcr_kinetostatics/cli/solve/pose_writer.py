"""The CSV that `tdcr solve` writes."""

from typing import IO

import numpy as np

from ...analysis.tip_path import TipPath
from ...arrays import Array
from ...recordings.tables.cells import as_text
from ...recordings.tables.writing import write_header, write_rows
from ...robot.description import Robot

_POSE = ["x", "y", "z", "qx", "qy", "qz", "qw"]


class PoseWriter:
    """A row has the columns passed through, any tensions that were solved for, and the pose."""

    def __init__(self, robot: Robot, file: IO[bytes]) -> None:
        self._file = file
        self._tendons = robot.tendon_names if robot.holds_motors and robot.has_tensions else ()
        self.path = TipPath()  # of all that was written

    def header(self, passed_through: list[str]) -> None:
        ours = [*(f"{name}_tension" for name in self._tendons), *_POSE]
        taken = {name.casefold() for name in ours}
        others = [f"input_{n}" if n.casefold() in taken else as_text(n) for n in passed_through]
        write_header(self._file, others + ours)

    def rows(self, passed_through: list[list[str]], results: Array) -> None:
        """`results` are poses, with their tensions after them."""
        self.path.add(results[:, :3])
        numbers = np.roll(results, -7, axis=1) if self._tendons else results[:, :7]
        write_rows(self._file, passed_through, numbers)
