"""A whole recording in memory: the robot's input beside its measured tip, in the file's order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..mechanics import RowLoads

_SENTINEL = 1e4  # [m]; NDI's trackers write -3.697314e28 for a tool that they cannot see


@dataclass(frozen=True, eq=False)
class Measurements:
    inputs: Array  # (m, n) tensions [N] or displacements [m]
    positions: Array  # (m, 3) [m] in the tracker's frame; NaN where the marker was lost
    labels: dict[str, list[str]]  # the other columns, by name
    lines: list[int]  # each row's number in its file, for messages
    quaternions: Array | None = None  # (m, 4) x, y, z, w; NaN where lost
    times: Array | None = None  # (m,) [s]
    delay: float | None = None  # [s] by which the tip's stream trailed the input's, now removed
    in_time_order: bool = False  # known to be, as a bag's rows are; a table's need --memory
    delay_is_estimate: bool = False  # one that the user gave is not ours to fit
    loads: RowLoads | None = None  # in the base frame; None if only the file's own weight acts

    @property
    def conditions(self) -> Array:
        return conditions(self.inputs, self.loads)

    @property
    def shows_stiffness(self) -> bool:
        """Even from displacements: a known load acts, other than a weight that never turns."""
        return self.loads is not None and not self.loads.are_only_still_weight


def conditions(inputs: Array, loads: RowLoads | None) -> Array:
    """All that sets one row apart from another: the inputs, and on their scale any load that
    varies."""
    if loads is None:
        return inputs
    varying = loads.relative[:, np.ptp(loads.table, axis=0) > 0]
    return np.hstack([inputs, varying * (np.ptp(inputs, axis=0).max() or 1.0)])


def is_seen(pose: Sequence[float]) -> bool:
    """`mark_lost`'s rule for one position."""
    return any(pose[:3]) and all(abs(part) < _SENTINEL for part in pose[:3])


def mark_lost(poses: Array) -> Array:
    """(m, 7) as a tracker wrote them, with NaN for each of its ways to say that it saw nothing."""
    poses, positions = poses.copy(), poses[:, :3]
    poses[~(np.abs(positions) < _SENTINEL).all(axis=1) | ~positions.any(axis=1)] = np.nan
    sizes = np.linalg.norm(np.clip(poses[:, 3:], -2, 2), axis=1)
    poses[~(np.abs(sizes - 1) < 0.05), 3:] = np.nan
    return poses
