"""A whole recording in memory: the robot's input beside its measured tip, in the file's order."""

from dataclasses import dataclass

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class Measurements:
    inputs: Array  # (m, n) tensions [N] or displacements [m]
    positions: Array  # (m, 3) [m] in the tracker's frame; NaN where the marker was lost
    labels: dict[str, list[str]]  # the other columns, by name
    lines: list[int]  # each row's number in its file, for messages
    quaternions: Array | None = None  # (m, 4) x, y, z, w; NaN where lost
    times: Array | None = None  # (m,) [s]
    delay: float | None = None  # [s] by which the tip's stream trailed the input's, now removed
