"""Targets for the tip, brought to the base frame."""

import math
from collections.abc import Sequence

from ..errors import quote
from ..robot.loader import Configuration
from .input_log import InputError
from .stream import InputStream, Request
from .transforms import IDENTITY, LATEST, Pose, TransformBuffer, TransformError, compose, rotate

Target = tuple[Sequence[float], Sequence[float] | None]
"""A position, and a direction for the tip's z axis if that is asked for."""


class Targets(InputStream):
    """A request's content is a frame and a pose."""

    only_newest = waits_for_transforms = True
    max_wait = 0.3

    def __init__(self, configuration: Configuration, transforms: TransformBuffer) -> None:
        self._base, self._transforms = configuration.frames.base, transforms
        self._use_direction = configuration.settings["inverse.use_direction"]

    def is_ready(self, request: Request) -> bool:
        try:
            self._to_base(request)
        except TransformError:
            return False
        return True

    def propose(self, request: Request, now: float) -> Target:
        frame, pose = request.content
        pose = pose if self._use_direction else (*pose[:3], *IDENTITY[3:])
        if not (math.isfinite(sum(pose)) and abs(math.hypot(*pose[3:]) - 1) < 0.01):
            raise InputError(
                "invalid", "The target needs a finite position and, to point, a unit quaternion."
            )
        try:
            pose = compose(self._to_base(request), pose)
        except TransformError as error:
            message = f"The target is in the frame {quote(frame)}, but {error}."
            raise InputError("target_frame", message) from None
        return pose[:3], rotate(pose, (0, 0, 1)) if self._use_direction else None

    def _to_base(self, request: Request) -> Pose:
        frame = request.content[0].lstrip("/") or self._base
        return self._transforms.lookup(self._base, frame, request.stamp or LATEST, live=True)
