"""The wrench and the gravity that belong to a stamp, as keywords for the solver."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import quote
from ..robot.loader import Configuration
from .input_log import InputError
from .transforms import IDENTITY, LATEST, Pose, TransformBuffer, TransformError, compose, rotate

_MAX_LEAD = 250_000_000  # a wrench stamped further ahead of a reading is on another clock [ns]


@dataclass(eq=False, slots=True)
class Wrench:
    stamp: int  # [ns]; 0 if it has none
    frame: str
    force: Sequence[float]
    moment: Sequence[float]
    received_at: float

    @property
    def is_finite(self) -> bool:
        return all(abs(entry) < 1e30 for entry in (*self.force, *self.moment))


class Loads:
    def __init__(self, configuration: Configuration, transforms: TransformBuffer) -> None:
        robot, frames, settings = configuration.robot, configuration.frames, configuration.settings
        self._base, self._transforms = frames.base, transforms
        self._timeout = settings["wrench_timeout"]
        self._gravity = robot.gravity
        turns = robot.has_weight and settings["gravity_frame"] not in (None, frames.base)
        self._gravity_frame = settings["gravity_frame"] if turns else None
        # Frames that ride on the tip, as poses in it; and those that move with the rest.
        end = (*(-part for part in robot.tip_offset), *IDENTITY[3:])
        self._on_tip = {frames.tip: IDENTITY, frames.segment_ends[-1]: end}
        if frames.chain:
            self._on_tip |= {frames.chain.tip: IDENTITY, frames.chain.end: end}
        self._ends = {frames.segment_ends[-1], *([frames.chain.end] if frames.chain else ())}
        self._own_frames = {"", self._base, *self._on_tip}  # a wrench in these needs no TF
        self._on_backbone = {*frames.segment_ends, *(frames.chain.links if frames.chain else ())}
        self._wrenches: deque[Wrench] = deque(maxlen=1000)
        self.latest: Wrench | None = None

    @property
    def need_transforms(self) -> bool:
        frame = self.latest.frame if self.latest else ""
        return bool(self._gravity_frame) or frame not in self._own_frames

    @property
    def is_on_backbone_end(self) -> bool:
        """Whether the latest wrench follows the tip in a frame that `tip_offset` does not move."""
        frames = self._transforms.ancestry(self.latest.frame.lstrip("/")) if self.latest else ()
        return next((frame for frame in frames if frame in self._on_tip), None) in self._ends

    def add(self, wrench: Wrench) -> None:
        if self.latest and wrench.stamp <= self.latest.stamp:
            self._wrenches.clear()
        self._wrenches.append(wrench)
        self.latest = wrench

    def wrench_at(self, stamp: int) -> Wrench | None:
        """The latest, unless it is stamped a little later and one that is not came before it."""
        latest = self.latest
        if latest and stamp and latest.stamp > stamp:
            wrench = next((each for each in reversed(self._wrenches) if each.stamp <= stamp), None)
            if wrench and (wrench.stamp == stamp or latest.stamp - stamp < _MAX_LEAD):
                return wrench
        return latest

    def age(self, now: float) -> float:
        return now - self.latest.received_at if self.latest else math.inf

    def missing_input(self, now: float) -> str:
        """With a timeout, a wrench is required: one that never came is stale too."""
        if self._timeout and self.age(now) > self._timeout:
            return "tip_wrench is stale: none came within wrench_timeout."
        return ""

    def check(self, wrench: Wrench) -> None:
        """Refuse one that could not be used at any stamp."""
        self._wrench_keywords(wrench, LATEST)

    def keywords(
        self, wrench: Wrench | None, stamp: int | None, *, live: bool = False
    ) -> dict[str, Any]:
        """`stamp` and `live` are those of `TransformBuffer.lookup`."""
        keywords = self._wrench_keywords(wrench, stamp) if wrench else {}
        if self._gravity_frame:
            try:
                pose = self._transforms.lookup(self._base, self._gravity_frame, stamp, live=live)
            except TransformError as error:
                message = f"The direction of gravity is not known: {error}."
                raise InputError("gravity_frame", message) from None
            keywords["gravity"] = rotate(pose, self._gravity)
        return keywords

    def _wrench_keywords(self, wrench: Wrench, stamp: int | None) -> dict[str, Any]:
        force, moment = wrench.force, wrench.moment
        if not wrench.is_finite:
            raise InputError("not_finite", f"The wrench {[*force, *moment]} is not finite.")
        if not (any(force) or any(moment)):
            return {}
        if wrench.frame in ("", self._base):
            return {"tip_force": force, "tip_moment": moment}
        try:
            pose, on_tip = self._locate(wrench.frame.lstrip("/"), stamp)
        except TransformError as error:
            message = f"The wrench is in the frame {quote(wrench.frame)}, but {error}."
            raise InputError("wrench_frame", message) from None
        force, moment = rotate(pose, force), rotate(pose, moment)
        if not on_tip:
            return {"tip_force": force, "tip_moment": moment}
        (x, y, z), (a, b, c) = pose[:3], force
        moment = (moment[0] + y * c - z * b, moment[1] + z * a - x * c, moment[2] + x * b - y * a)
        return {"tip_force": force, "tip_moment": moment, "wrench_frame": "tip"}

    def _locate(self, frame: str, stamp: int | None) -> tuple[Pose, bool]:
        """A frame's pose in the tip, if it rides there, and else in the base."""
        for ancestor in self._transforms.ancestry(frame):
            if ancestor in self._on_tip:
                pose = self._transforms.lookup(ancestor, frame, stamp)
                return compose(self._on_tip[ancestor], pose), True
            if ancestor in self._on_backbone:
                raise TransformError("that moves with the backbone, and not with the tip")
        return self._transforms.lookup(self._base, frame, stamp), False
