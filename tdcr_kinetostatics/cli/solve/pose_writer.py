"""The CSV that `tdcr solve` writes."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, count
from typing import IO

import numpy as np

from ...analysis.tip_path import TipPath
from ...arrays import Array
from ...recordings.tables.cells import as_text
from ...recordings.tables.writing import write_header, write_rows
from ...robot.description import Robot

_POSE = ["x", "y", "z", "qx", "qy", "qz", "qw"]


def _distinct(names: list[str], ours: list[str]) -> list[str]:
    """A name stays if it can. One of ours gets a prefix, and one that is taken a number."""
    reserved = {name.casefold() for name in ours}
    taken, seen, result = reserved | {as_text(name).casefold() for name in names}, set(), []
    numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(2))
    for name in map(as_text, names):
        is_ours = name.casefold() in reserved
        if is_ours or name in seen:
            stem = f"input_{name}" if is_ours else name
            choices = chain([stem], (f"{stem}_{number}" for number in numbers[stem]))
            name = next(choice for choice in choices if choice.casefold() not in taken)
        taken.add(name.casefold())
        seen |= {name} - {""}
        result.append(name)
    return result


class PoseWriter:
    """A row has the columns passed through, any tensions that were solved for, and the pose."""

    def __init__(self, robot: Robot, file: IO[bytes]) -> None:
        self._file = file
        self._tendons = robot.tendon_names if robot.holds_motors and robot.has_tensions else ()
        self.path = TipPath()  # of all that was written

    def header(self, passed_through: list[str]) -> None:
        ours = [*(f"{name}_tension" for name in self._tendons), *_POSE]
        write_header(self._file, _distinct(passed_through, ours) + ours)

    def rows(self, passed_through: list[list[str]], results: Array) -> None:
        """`results` are poses, with their tensions after them."""
        self.path.add(results[:, :3])
        numbers = np.roll(results, -7, axis=1) if self._tendons else results[:, :7]
        write_rows(self._file, passed_through, numbers)
