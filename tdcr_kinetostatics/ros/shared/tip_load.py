"""The latest `tip_wrench`, as keywords for the solver."""

import math
import time
from typing import Any

import numpy as np

from ...errors import quote
from ...robot.frames import Frames
from .complaints import InputError
from .messages import numbers_of


class TipLoad:
    def __init__(self, frames: Frames, timeout: float) -> None:
        self._frames = frames
        self._timeout = timeout
        self.keywords: dict[str, Any] = {}
        self._received_at = -math.inf
        self.ignored = ""  # a warning, for as long as the latest wrench is one that was refused

    @property
    def age(self) -> float:
        return time.monotonic() - self._received_at

    @property
    def is_stale(self) -> bool:
        """With a timeout, a wrench is required: one that never came is stale too."""
        return bool(self._timeout) and self.age > self._timeout

    def update(self, message: Any) -> None:
        self.ignored = "The latest tip_wrench was refused, so its load is not allowed for."
        frame = message.header.frame_id
        if frame not in ("", self._frames.base, self._frames.tip):
            raise InputError(
                "wrench_frame",
                f"The wrench is in the frame {quote(frame)}. Give it in '{self._frames.base}' "
                f"or '{self._frames.tip}'.",
            )
        wrench = np.array([numbers_of(message.wrench.force), numbers_of(message.wrench.torque)])
        if not np.isfinite(wrench).all():
            raise InputError("not_finite", f"The wrench {wrench.ravel().tolist()} is not finite.")
        axes = "tip" if frame == self._frames.tip else "base"
        self.keywords = {"tip_force": wrench[0], "tip_moment": wrench[1], "wrench_frame": axes}
        self._received_at, self.ignored = time.monotonic(), ""
