"""The measured tip in a bag: a topic of poses, points or transforms, or a TF frame.

It is given in the base frame where TF joins the tracker's to that, as the base may move.
"""

from collections import deque
from collections.abc import Callable
from math import nan
from typing import NamedTuple

import numpy as np

from ...errors import TdcrError, listing, quote
from ...inputs.transforms import IDENTITY, Pose, TransformError, compose
from ...robot.loader import Configuration
from ..measurements import is_seen
from ..streams import Decimator, Stream
from ..tables.columns import LENGTH_UNITS
from .bag import Bag
from .frames import BagFrames
from .geometry import pose_of, stamp_of
from .tip_frames import in_one_frame

_KINDS = ("Pose", "PoseWithCovariance", "Point", "Point32", "Vector3", "Transform", "Odometry")
_TF_WAIT = 200_000_000  # for the transforms of a stamp to arrive [ns]
_LOST = (nan,) * 7
_BATCH = 5000


class _Sample(NamedTuple):
    arrival: int  # [ns]
    stamp: int
    frame: str
    pose: Pose | None  # in that frame; None if the marker was lost


class BagTips:
    def __init__(
        self,
        bag: Bag,
        configuration: Configuration,
        topic: str | None,
        frame: str | None,
        unit: str | None,
    ) -> None:
        if frame and unit not in (None, "m"):
            raise TdcrError("TF is in metres. Leave out --tip-unit.")
        self._metres = LENGTH_UNITS[unit or "m"]
        self._bag, self._base, self._frame = bag, configuration.frames.base, frame
        self._topic = topic and bag.require("--tip-topic", topic)
        kind = bag.types[self._topic] if self._topic else "Pose"
        if kind.rpartition("/")[2].removesuffix("Stamped") not in _KINDS:
            raise TdcrError(
                f"--tip-topic is a {kind}, but must be a pose, a point or a transform. For a TF "
                f"frame, give --tip-frame. {bag.contents()}"
            )
        self._frames = BagFrames(bag, configuration.settings.uses_sim_time, lambda: 0.0)
        self._waiting: deque[_Sample] = deque()  # for their transforms
        self._rows: list[tuple[float, ...]] = []
        self._given_in: set[str] = set()
        self._tf_errors: dict[str, str] = {}  # why TF first failed to lead to each frame
        self._moving: set[str] = set()

    def read(self, advance: Callable[[int], None]) -> tuple[Stream, list[str]]:
        """Each row's values are the pose, then how far its stamp is ahead of its arrival [s]."""
        frames, decimator = self._frames, Decimator()
        topics = [*frames.tf_topics, *frames.clock_topics, *filter(None, [self._topic])]
        for topic, arrival, raw in self._bag.messages(topics):
            while self._waiting and arrival - self._waiting[0].arrival > _TF_WAIT:
                self._transform(*self._waiting.popleft())
            self._on_message(topic, arrival, raw)
            if len(self._rows) >= _BATCH:
                advance(self._flush(decimator))
        while self._waiting:
            self._transform(*self._waiting.popleft())
        self._flush(decimator)
        if not decimator.seen:
            raise TdcrError(
                f"--tip-frame is {quote(self._frame)}, but no such frame moves in "
                f"{self._bag.name}. Its frames are {listing(sorted(frames.names), 100)}."
            )
        return in_one_frame(decimator.stream(), self._base, self._given_in, self._tf_errors)

    def _on_message(self, topic: str, arrival: int, raw: bytes) -> None:
        if topic == self._topic:
            message = self._bag.decode(topic, raw)
            frame = message.header.frame_id.lstrip("/") if hasattr(message, "header") else ""
            pose, stamp = pose_of(message), stamp_of(message) or self._frames.now(arrival)
            pose = (*(self._metres * part for part in pose[:3]), *pose[3:])
            self._waiting.append(_Sample(arrival, stamp, frame, pose if is_seen(pose) else None))
            return
        moved = self._frames.on_message(topic, raw)
        if self._frame and moved:
            # A sample is a transform of the nearest moving frame at or above the tip's.
            self._moving.update(child.lstrip("/") for _, child, _, _ in moved)
            ancestry = self._frames.transforms.ancestry(self._frame)
            moving_parent = next((frame for frame in ancestry if frame in self._moving), None)
            for _, child, stamp, pose in moved:
                if child.lstrip("/") == moving_parent:
                    tip = IDENTITY if is_seen(pose) and any(pose[3:]) else None
                    self._waiting.append(_Sample(arrival, stamp, self._frame, tip))

    def _transform(self, arrival: int, stamp: int, frame: str, pose: Pose | None) -> None:
        transforms = self._frames.transforms
        as_given: Pose = _LOST
        in_base: Pose = _LOST
        if pose:
            root = transforms.ancestry(frame)[-1] if self._frame else frame
            self._given_in.add(root)
            try:
                as_given = transforms.lookup(root, frame, stamp) if self._frame else pose
                in_base = compose(transforms.lookup(self._base, frame, stamp), pose)
            except TransformError as error:
                self._tf_errors.setdefault(root if as_given is _LOST else self._base, str(error))
        self._rows.append((stamp / 1e9, *as_given, *in_base, bool(pose), (stamp - arrival) / 1e9))

    def _flush(self, decimator: Decimator) -> int:
        rows, self._rows = np.array(self._rows).reshape(-1, 17), []
        decimator.add(Stream(rows[:, 0], rows[:, 1:], decimator.seen + 1 + np.arange(len(rows))))
        return len(rows)
