"""Red, green, blue and opacity, chosen to read on RViz's dark ground and on white paper."""

import numpy as np

from ..arrays import Array

BODY = (0.6, 0.66, 0.76, 0.3)  # see-through, for the tendons inside it
DISK = (0.98, 0.86, 0.55, 0.45)
RIM = (0.9, 0.74, 0.38, 1.0)
AXES = ((1.0, 0.2, 0.2, 1.0), (0.2, 0.85, 0.25, 1.0), (0.25, 0.45, 1.0, 1.0))
STALE = (0.62, 0.62, 0.62, 0.55)  # all of a robot whose pose is not to be trusted
STALE_BODY = (0.62, 0.62, 0.62, 0.12)
LOADS = {
    "force": (1.0, 0.55, 0.05, 1.0),
    "moment": (0.1, 0.8, 0.75, 1.0),
    "gravity": (0.62, 0.62, 0.66, 1.0),
}
GOOD, WARNING, BAD = (0.2, 0.85, 0.3, 1.0), (1.0, 0.8, 0.25, 1.0), (1.0, 0.3, 0.26, 1.0)

_SLACK, _HALF, _TAUT = (0.15, 0.6, 1.0, 1.0), (0.8, 0.35, 0.9, 1.0), (1.0, 0.12, 0.08, 1.0)
TENSION = np.vstack([np.linspace(_SLACK, _HALF, 128, False), np.linspace(_HALF, _TAUT, 128)])


def of_effort(effort: Array) -> Array:
    """Blue at 0 and below, red at 1 and above."""
    return TENSION.take((effort * (len(TENSION) - 1)).astype(int), axis=0, mode="clip")
