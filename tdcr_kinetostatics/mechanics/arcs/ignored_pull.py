"""Tells the user of a large common pull, where the robot's file does not say what one means."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ..statics import Statics
from .statics import ArcStatics

_OF_LENGTH = 0.03  # more than a pretension; a body that shortened would put the tip this far off
_OF_RADIUS = 0.3  # paid out; loose tendons would put the bend about this far off [rad]


class CommonPullWarning:
    """It warns once, and after that costs nothing."""

    def __init__(self, statics: Statics, warn: Callable[[str], object]) -> None:
        self._warn, self._geometry, robot = warn, None, statics.robot
        if isinstance(statics, ArcStatics) and robot.common_pull is None:
            self._geometry, self._most = statics.geometry, _OF_LENGTH * robot.length
            radii = np.array([arc.radius for arc in statics.geometry.arcs])
            self._least = -np.minimum(_OF_RADIUS * radii, self._most)

    def check(self, pulled_in: ArrayLike, poses: Array | None = None) -> None:
        """For (n,) displacements that have a pose; or for (m, n), with `poses` that may be NaN."""
        if self._geometry is None:
            return
        if poses is not None:
            pulled_in = np.compress(~np.isnan(poses[:, 0]), pulled_in, axis=0)
        pulls = np.dot(pulled_in, self._geometry.common_pulls.T)
        large = (pulls > self._most) | (pulls < self._least)
        if large.any():
            arc, pull = self._geometry.arcs[np.argwhere(large)[0, -1]], pulls[large][0]
            self._geometry = None
            self._warn(
                f"The tendons of {arc.label} have a common pull of {1e3 * pull:.3g} mm, which "
                "'model: arcs' ignores. In the robot's file, set 'common_pull' to slack if tendons "
                "that are paid out hang loose, to length if the body shortens and extends, or to "
                "ignore if these poses are right."
            )
