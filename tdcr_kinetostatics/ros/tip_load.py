"""The latest `tip_wrench`, as keywords for the solver."""

import math
import time
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np

from ..arrays import Array
from ..errors import EquilibriumError, quote
from ..mechanics.rotations import to_matrix
from ..robot.frames import Frames
from .complaints import InputError
from .messages import numbers_of


class _HasTip(Protocol):
    @property
    def tip(self) -> Array: ...


Result = TypeVar("Result", bound=_HasTip)


class TipLoad:
    def __init__(self, frames: Frames, timeout: float) -> None:
        self._frames = frames
        self._timeout = timeout
        self._wrench: Array | None = None  # rows: force, moment
        self._turns_with_tip = False
        self._received_at = -math.inf

    @property
    def age(self) -> float:
        return time.monotonic() - self._received_at

    @property
    def is_stale(self) -> bool:
        """With a timeout, a wrench is required: one that never came is stale too."""
        return bool(self._timeout) and self.age > self._timeout

    def update(self, message: Any) -> None:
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
        self._wrench = wrench if wrench.any() else None
        self._turns_with_tip = frame == self._frames.tip
        self._received_at = time.monotonic()

    def apply(
        self, solve: Callable[[dict[str, Any], Result | None], Result], last: Result | None
    ) -> Result:
        """Call `solve(keywords, earlier result)`; repeatedly, if the wrench turns with the tip."""
        if self._wrench is None:
            return solve({}, last)
        if not self._turns_with_tip:
            return solve({"tip_force": self._wrench[0], "tip_moment": self._wrench[1]}, last)
        last = last or solve({}, None)
        for _ in range(60):
            axes = to_matrix(last.tip[3:])
            force, moment = self._wrench @ axes.T
            last = solve({"tip_force": force, "tip_moment": moment}, last)
            if np.abs(to_matrix(last.tip[3:]) - axes).max() < 1e-7:
                return last
        raise EquilibriumError(
            "The shape does not converge under this wrench in the tip's frame. "
            f"Give the wrench in '{self._frames.base}'."
        )
