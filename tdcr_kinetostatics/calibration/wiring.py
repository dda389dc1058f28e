"""How a robot may be wired otherwise than its file says: tendons that are numbered the other way
round, and motors that are reversed."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from ..arrays import Array
from ..robot.description import Robot
from ..robot.loader import Configuration, configure
from ..robot.parameter_file import Flat, flatten, overlay
from .unknowns import angle_key, changed_profile, tendon_groups

_NEAR_FACTOR, _NEAR_SHARE = 3.0, 0.25  # of another's first error; and of the tips' extent


@dataclass(frozen=True)
class Wiring:
    """With no arguments, the file's own."""

    mirrored: tuple[int, ...] = ()  # tendons
    reversed: frozenset[int] = frozenset()  # joints
    angles: Flat = field(default_factory=dict, hash=False)  # of the mirrored ones
    scale: float = field(default=1.0, compare=False)  # the robot moves as if for such inputs
    axis: tuple[float, ...] = field(default=(0.0, 0.0, 1.0), compare=False)  # the base's, aligned
    error: float = field(default=0.0, compare=False)  # before any fit, over the tips' extent

    def applied_to(self, configuration: Configuration) -> Configuration:
        """Its angles. A reversal belongs to the inputs, and not to the robot."""
        flat, changes = configuration.settings.as_flat(), flatten(self.angles)
        return configure(overlay(flat, changes)) if changes else configuration

    def one_way_reversals(self, robot: Robot) -> int:
        """How many of its reversed motors would pay out where they should pull, were it wrong.
        A loop that is reversed only has its tendons change places, as in a mirror image."""
        return sum(not robot.joints.is_loop[joint] for joint in self.reversed)

    def rivals(self, other: "Wiring") -> bool:
        """Whether it is near enough before any fit. If not, a fit that comes near does so by an
        odd robot, such as one with a tendon so soft that its motor's sign does not matter."""
        return self.error <= max(_NEAR_FACTOR * other.error, _NEAR_SHARE)

    def is_plainer_than(self, other: "Wiring", robot: Robot) -> bool:
        """Whether it makes only some of the other's changes, or spares every one-way motor."""
        if other.one_way_reversals(robot) and not self.one_way_reversals(robot):
            return True
        mine, theirs = ((set(each.mirrored), each.reversed) for each in (self, other))
        return mine != theirs and mine[0] <= theirs[0] and mine[1] <= theirs[1]


def reversible_joints(robot: Robot) -> list[int]:
    """A tension has a sign only where it says which side of a loop pulls."""
    return np.flatnonzero(robot.joints.is_loop | robot.holds_motors).tolist()


def reflected(robot: Robot, joints: Iterable[int], values: Array) -> Array:
    """The tendons' values, had those joints turned the other way from where their tendons are
    nearest to rest. So a lone tendon's is negated, and a loop keeps its pull at rest."""
    values = values.copy()
    for joint in joints:
        tendons = robot.joints.tendons[joint]
        if len(tendons) == 1:
            values[..., tendons[0]] *= -1
        else:
            gains = robot.joints.gains[tendons]
            reflection = np.eye(len(gains)) - 2 * np.outer(gains, gains) / (gains**2).sum()
            values[..., tendons] = values[..., tendons] @ reflection
    return values


def reversed_inputs(robot: Robot, joints: frozenset[int], inputs: Array) -> Array:
    if robot.holds_motors or not joints:
        return reflected(robot, joints, inputs)
    # A loop's slack side has a tension of zero, whatever its gain makes of the reading.
    unclamped = np.where(inputs > 0, inputs, robot.joints.together(inputs))
    return np.asarray(np.maximum(reflected(robot, joints, unclamped), 0.0))


def reversed_gains(robot: Robot, joints: list[int]) -> Flat:
    """The keys that change, so that readings give what `reversed_inputs` does."""
    offsets, changes = reflected(robot, joints, robot.joints.offsets).tolist(), {}
    for index in np.flatnonzero(np.isin(robot.joints.of_tendon, joints)):
        tendon = robot.tendons[index]
        changes[f"tendons.{tendon.name}.gain"] = -tendon.gain
        if offsets[index] != tendon.value_at_zero:
            changes[f"tendons.{tendon.name}.offset"] = offsets[index] + 0.0
    return changes


def segment_joints(robot: Robot) -> list[frozenset[int]]:
    """The joints whose tendons end in each segment. Segments that share one count as one."""
    groups: list[frozenset[int]] = []
    for tendons in tendon_groups(robot):
        joints = frozenset(robot.joints.of_tendon[tendons].tolist())
        joined = joints.union(*(each for each in groups if each & joints))
        groups = [*(each for each in groups if not each & joints), joined]
    return groups


def mirrors(configuration: Configuration) -> Iterator[Wiring]:
    """Each set of joints has its tendons mirrored about the first. A helix may keep its hand."""
    robot, settings = configuration.robot, configuration.settings
    starts = np.arctan2(*robot.tendon_offsets().T[::-1])

    def mirror(joints: tuple[frozenset[int], ...], hand: float = 1.0) -> Wiring:
        sets = [
            np.flatnonzero(np.isin(robot.joints.of_tendon, list(each))).tolist() for each in joints
        ]
        angles: Flat = {}
        for first, index in ((each[0], index) for each in sets for index in each):
            key = angle_key(settings, robot.tendon_names[index])
            half = 180.0 if key.endswith("deg") else math.pi
            shift = (2 * starts[first] - (1 + hand) * starts[index]) * half / math.pi
            angle = changed_profile(settings[key], hand, float(shift))
            angles[key] = angle if isinstance(angle, dict) else round(angle, 9) % (2 * half)
        return Wiring(tuple(sorted(k for each in sets for k in each)), angles=angles)

    everyone, groups = frozenset(range(len(robot.joint_names))), segment_joints(robot)
    yield mirror((everyone,))
    if robot.varying_tendons:
        yield mirror((everyone,), hand=-1.0)
        yield mirror((everyone - {int(robot.joints.of_tendon[k]) for k in robot.varying_tendons},))
    sizes = range(1, len(groups) + 1) if len(groups) <= 3 else (len(groups),)
    for size in sizes if len(groups) > 1 else ():
        yield from map(mirror, combinations(groups, size))
