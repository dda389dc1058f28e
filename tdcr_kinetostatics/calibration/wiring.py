"""Finds tendons that are numbered the other way round, and motors that are reversed.

No small change of a number leads from the file to either, so each is tried: on a few rows, and
with only the frame and the size of the inputs adjusted.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations

import numpy as np

from ..arrays import Array
from ..mechanics import RowLoads, SolvedRows, statics_for
from ..robot.description import Robot
from ..robot.loader import Configuration, configure
from ..robot.parameter_file import Flat, flatten, overlay
from ..rotations import IDENTITY_POSE, Z_AXIS, mount_pose, rotate
from .frames import align, moved
from .robust import capped_mean, extent
from .unknowns import angle_key, changed_profile, tendon_groups

_SCALE_STEP, _SCALE_STEPS = 1.3, 6  # of the inputs' size, either way
_CLOSE = 1.5  # times the best error; a wiring within this deserves a fit
_SAME = 1e-3  # of the error
_MOST_WIRINGS = 4


@dataclass(frozen=True)
class Wiring:
    mirrored: tuple[int, ...] = ()  # tendons
    reversed: frozenset[int] = frozenset()
    angles: Flat = field(default_factory=dict, hash=False)  # of the mirrored ones
    scale: float = field(default=1.0, compare=False)  # the robot moves as if for such inputs
    axis: tuple[float, ...] = field(default=(0.0, 0.0, 1.0), compare=False)  # the base's, aligned

    def signs(self, count: int) -> Array:
        return np.array([-1.0 if index in self.reversed else 1.0 for index in range(count)])

    def applied_to(self, configuration: Configuration) -> Configuration:
        """Its angles. A reversal belongs to the inputs, and not to the robot."""
        flat, changes = configuration.settings.as_flat(), flatten(self.angles)
        return configure(overlay(flat, changes)) if changes else configuration


def _mirrors(configuration: Configuration) -> Iterator[Wiring]:
    """Each set of tendons is mirrored about its first. A helix may keep its hand."""
    robot, settings = configuration.robot, configuration.settings
    starts = np.arctan2(*robot.tendon_offsets().T[::-1])

    def mirror(sets: tuple[list[int], ...], hand: float = 1.0) -> Wiring:
        angles: Flat = {}
        for first, index in ((each[0], index) for each in sets for index in each):
            key = angle_key(settings, robot.tendon_names[index])
            half = 180.0 if key.endswith("deg") else math.pi
            shift = (2 * starts[first] - (1 + hand) * starts[index]) * half / math.pi
            angle = changed_profile(settings[key], hand, float(shift))
            angles[key] = angle if isinstance(angle, dict) else round(angle, 9) % (2 * half)
        return Wiring(tuple(sorted(k for each in sets for k in each)), angles=angles)

    everyone, groups = list(range(len(starts))), tendon_groups(robot)
    yield mirror((everyone,))
    if robot.varying_tendons:
        yield mirror((everyone,), hand=-1.0)
        yield mirror(([k for k in everyone if k not in robot.varying_tendons],))
    sizes = range(1, len(groups) + 1) if len(groups) <= 3 else (len(groups),)
    for size in sizes if len(groups) > 1 else ():
        yield from map(mirror, combinations(groups, size))


def _greedy_reversals(
    robot: Robot,
    wiring: Wiring,
    groups: list[str],
    inputs: Array,
    measured: Array,
    loads: RowLoads | None,
) -> list[tuple[float, Wiring]]:
    """The error at the best scale; and then with the reversals that lower it, one after another."""
    # Weight and loads help only if they are in the robot's frame, which is not yet known.
    robots = [
        replace(robot, gravity=(0.0, 0.0, 0.0)),
        *[robot] * (robot.has_weight or loads is not None),
    ]
    statics = [statics_for(each) for each in robots]
    count, cap = len(robot.tendons), 2 * extent(measured)

    def fitted(flips: list[frozenset[int]], step: int, weight: int) -> list[tuple[float, Array]]:
        """Each one's error and frame; together, which is far quicker."""
        rows = np.vstack([inputs * Wiring(reversed=each).signs(count) for each in flips])
        scale, acting = _SCALE_STEP**step, loads if weight else None
        if acting is not None and not robot.holds_motors:  # the scale stands for a stiffness
            acting = acting.scaled(scale)
        poses = SolvedRows(statics[weight], rows * scale, acting).poses
        tips = poses[:, :3].reshape(len(flips), -1, 3)
        frames = (
            align(tips, measured) if "base" in groups else np.tile(IDENTITY_POSE, (len(flips), 1))
        )
        pairs = zip(moved(frames, tips) - measured, frames, strict=True)
        return [(capped_mean(errors, cap), frame) for errors, frame in pairs]

    @cache
    def aligned(flipped: frozenset[int], step: int, weight: int) -> tuple[float, Array]:
        return fitted([flipped], step, weight)[0]

    # A recording's loads may move the tip more than its tendons do.
    guide = int(loads is not None and aligned(frozenset(), 0, 1)[0] < aligned(frozenset(), 0, 0)[0])

    def error(flipped: frozenset[int], step: int, weight: int = guide) -> float:
        return aligned(flipped, step, weight)[0]

    def scaled(flipped: frozenset[int]) -> tuple[float, Wiring]:
        step = 0
        for way in (1, -1):
            while abs(step) < _SCALE_STEPS and error(flipped, step + way) < 0.98 * error(
                flipped, step
            ):
                step += way
        least = min(error(flipped, step, weight) for weight in range(len(statics)))
        axis = rotate(aligned(flipped, step, guide)[1][3:], rotate(mount_pose(robot)[3:], Z_AXIS))
        return least, replace(wiring, reversed=flipped, scale=_SCALE_STEP**step, axis=tuple(axis))

    found = [scaled(frozenset())]
    if not ("angles" in groups and robot.holds_motors):
        return found
    sets = [*([k] for k in range(count)), *tendon_groups(robot), range(count)]
    pairs = list(combinations(range(count), 2)) if count <= 12 else []
    for least, best in [found[0], scaled(frozenset(range(count)))]:
        for flips in (sets, pairs, sets):
            while trials := [best.reversed.symmetric_difference(each) for each in flips]:
                errors = [error for error, _ in fitted(trials, step=0, weight=0)]
                lower, wired = scaled(trials[int(np.argmin(errors))])
                if not lower < 0.95 * least:
                    break
                least, best = lower, wired
        # Reversing the others in their place differs by little more than half a turn.
        found += [(least, best), scaled(frozenset(range(count)) - best.reversed)]
    return found


def likely_wirings(
    configuration: Configuration,
    groups: list[str],
    inputs: Array,
    measured: Array,
    loads: RowLoads | None,
) -> list[Wiring]:
    """Those that deserve a fit, the simplest first. Only a fit of `angles` may rewire a robot."""
    rewires, found = "angles" in groups, []
    for wiring in [Wiring(), *(_mirrors(configuration) if rewires else ())]:
        robot = wiring.applied_to(configuration).robot
        found += _greedy_reversals(robot, wiring, groups, inputs, measured, loads)
    return _shortlist(found, inputs.shape[1])


def _shortlist(found: list[tuple[float, Wiring]], count: int) -> list[Wiring]:
    """Where opposite motors move alike, many wirings are the same. The simplest stands for them,
    but not for one that needs another frame: its opposite, with every other motor reversed; or
    its mirror image, which fits tips that lie in a plane just as well if it is upside down."""
    least = min(error for error, _ in found)
    chosen: list[tuple[float, Wiring]] = []
    for error, wiring in sorted(
        found, key=lambda e: (len(e[1].reversed), bool(e[1].mirrored), e[0])
    ):
        alike = any(
            abs(error - other) <= _SAME * error and np.dot(wiring.axis, each.axis) > 0
            for other, each in chosen
        )
        opposite = replace(wiring, reversed=frozenset(range(count)) - wiring.reversed)
        taken = [each for _, each in chosen]
        wanted = not alike or (opposite in taken and wiring not in taken)
        if error <= _CLOSE * least and wanted:
            chosen.append((error, wiring))
    best = sorted(chosen[1:], key=lambda each: each[0])[: _MOST_WIRINGS - 1]
    return [wiring for _, wiring in (chosen[0], *best)]
