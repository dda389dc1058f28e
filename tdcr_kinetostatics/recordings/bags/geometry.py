"""The stamp and the pose in a decoded message."""

from typing import Any

from ...inputs.transforms import Pose


def stamp_of(message: Any) -> int:
    """In nanoseconds; 0 if it has none."""
    stamp = getattr(getattr(message, "header", None), "stamp", None)
    return int(stamp.sec * 1_000_000_000 + stamp.nanosec) if stamp else 0


def pose_of(message: Any) -> Pose:
    """Of a pose, point or transform, however it is wrapped. A point's quaternion is zero."""
    while inner := getattr(message, "pose", None) or getattr(message, "transform", None):
        message = inner
    keys = ("position", "translation", "point", "vector")
    point = next((getattr(message, key) for key in keys if hasattr(message, key)), message)
    turn = getattr(message, "orientation", None) or getattr(message, "rotation", None)
    quaternion = (turn.x, turn.y, turn.z, turn.w) if turn else (0.0, 0.0, 0.0, 0.0)
    return (point.x, point.y, point.z, *quaternion)
