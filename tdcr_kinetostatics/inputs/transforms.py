"""A TF tree that never waits. Stamps are nanoseconds, and poses x y z qx qy qz qw.

It has its own pose algebra in plain floats: on single poses, `rotations.py` takes several times
as long, and there may be a lookup at every reading.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Final

Pose = Sequence[float]
IDENTITY = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
LATEST: Final = None  # in place of a stamp, for the newest transforms
STATIC: Final = None  # in place of a stamp, for a transform that holds at all times
TOLERANCE = 100_000_000  # by how much the latest transform may be older than a stamp
_TIMEOUT = 2.0  # seconds after which a moving frame's latest transform is no longer live
_HISTORY = 10_000_000_000


class TransformError(LookupError):
    """The message says what is missing."""


def rotate(pose: Pose, vector: Sequence[float]) -> tuple[float, float, float]:
    _, _, _, x, y, z, w = pose
    a, b, c = vector
    u, v, t = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    return a + w * u + y * t - z * v, b + w * v + z * u - x * t, c + w * t + x * v - y * u


def compose(first: Pose, second: Pose) -> Pose:
    px, py, pz, x, y, z, w = first
    u, v, t = rotate(first, second[:3])
    a, b, c, d = second[3:]
    return (
        *(px + u, py + v, pz + t),
        w * a + x * d + y * c - z * b,
        w * b + y * d + z * a - x * c,
        w * c + z * d + x * b - y * a,
        w * d - x * a - y * b - z * c,
    )


def invert(pose: Pose) -> Pose:
    px, py, pz, x, y, z, w = pose
    return (*rotate((0, 0, 0, -x, -y, -z, w), (-px, -py, -pz)), -x, -y, -z, w)


def _interpolate(before: Pose, after: Pose, share: float) -> Pose:
    cosine = sum(a * b for a, b in zip(before[3:], after[3:], strict=True))
    angle = math.acos(min(abs(cosine), 1.0)) + 1e-9
    first, last = (math.sin(part * angle) / math.sin(angle) for part in (1 - share, share))
    last = math.copysign(last, cosine)
    position = [a + share * (b - a) for a, b in zip(before[:3], after[:3], strict=True)]
    return position + [first * a + last * b for a, b in zip(before[3:], after[3:], strict=True)]


class _Edge:
    """A frame's pose in its parent. A static one has no stamps."""

    __slots__ = ("parent", "poses", "received_at", "stamps")

    def __init__(self, parent: str, stamps: list[int], pose: Pose) -> None:
        self.parent, self.stamps, self.poses = parent, stamps, [pose]
        self.received_at = math.inf

    def add(self, stamp: int, pose: Pose) -> None:
        stamps = self.stamps
        place = len(stamps) if stamp > stamps[-1] else bisect_left(stamps, stamp)
        past = place + (place < len(stamps) and stamps[place] == stamp)
        stamps[place:past], self.poses[place:past] = [stamp], [pose]
        if stamps[-1] - stamps[0] > 2 * _HISTORY:
            old = max(bisect_left(stamps, stamps[-1] - _HISTORY) - 1, 0)
            del stamps[:old], self.poses[:old]

    def at(self, stamp: int | None, child: str) -> Pose:
        stamps = self.stamps
        if stamp is LATEST or not stamps or 0 <= stamp - stamps[-1] <= TOLERANCE:
            return self.poses[-1]
        if not stamps[0] <= stamp < stamps[-1]:
            raise TransformError(
                f"'{self.parent}' to '{child}' is known from {stamps[0] / 1e9:.3f} to "
                f"{stamps[-1] / 1e9:.3f} s, but not at {stamp / 1e9:.3f} s"
            )
        place = bisect_left(stamps, stamp)
        if stamps[place] == stamp:
            return self.poses[place]
        share = (stamp - stamps[place - 1]) / (stamps[place] - stamps[place - 1])
        return _interpolate(self.poses[place - 1], self.poses[place], share)


class TransformBuffer:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._edges: dict[str, _Edge] = {}

    def add(self, parent: str, child: str, stamp: int | None, pose: Pose) -> None:
        """What tf2 would refuse is dropped."""
        parent, child = parent.lstrip("/"), child.lstrip("/")
        size = math.hypot(*pose[3:])
        if not (parent and child != parent and abs(size - 1) < 0.01 and math.isfinite(sum(pose))):
            return
        if abs(size - 1) > 1e-12:
            pose = (*pose[:3], *(part / size for part in pose[3:]))
        edge = self._edges.get(child)
        # A stamp far back is no late message, but a restart: what came before is another run's.
        if (
            stamp is STATIC
            or not (edge and edge.stamps and edge.parent == parent)
            or (stamp < edge.stamps[-1] - TOLERANCE)
        ):
            self._edges[child] = _Edge(parent, [] if stamp is STATIC else [stamp], pose)
        else:
            edge.add(stamp, pose)
        if stamp is not STATIC:
            self._edges[child].received_at = self._clock()

    def clear(self, after: float = -math.inf) -> None:
        """Drop the moving frames that were last stamped after this."""
        self._edges = {
            child: edge
            for child, edge in self._edges.items()
            if not edge.stamps or edge.stamps[-1] <= after
        }

    def ancestry(self, frame: str) -> list[str]:
        """The frame, its parent, and so on to the root."""
        frames = [frame]
        while (edge := self._edges.get(frames[-1])) and edge.parent not in frames:
            frames.append(edge.parent)
        return frames

    def lookup(self, target: str, source: str, stamp: int | None, *, live: bool = False) -> Pose:
        """The pose of `source` in `target`; at `LATEST`, `live` refuses silent frames."""
        up, down = self.ancestry(source), self.ancestry(target)
        common = next((frame for frame in up if frame in down), None)
        if common is None:
            raise TransformError(f"no transforms join '{source[:200]}' to '{target}'")
        if live and stamp is LATEST:
            for frame in (*up[: up.index(common)], *down[: down.index(common)]):
                if (silence := self._clock() - self._edges[frame].received_at) > _TIMEOUT:
                    raise TransformError(f"no transform has come for '{frame}' in {silence:.0f} s")
        pose = self._chain(up[: up.index(common)], stamp)
        if common == target:
            return pose
        return compose(invert(self._chain(down[: down.index(common)], stamp)), pose)

    def _chain(self, frames: list[str], stamp: int | None) -> Pose:
        pose: Pose = IDENTITY
        for frame in frames:
            step = self._edges[frame].at(stamp, frame)
            pose = step if pose is IDENTITY else compose(step, pose)
        return pose
