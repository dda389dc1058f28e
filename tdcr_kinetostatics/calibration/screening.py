"""Finds the wirings that deserve a fit.

No small change of a number leads from the file to a mirror image or a reversed motor, so each is
tried: on a few rows, and with only the frame and the size of the inputs adjusted.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..arrays import Array
from ..mechanics import SolvedRows, statics_for
from ..recordings.measurements import conditions
from ..robot.description import Robot
from ..robot.loader import Configuration
from ..rotations import IDENTITY_POSE, Z_AXIS, mount_pose, rotate
from .frames import align, moved
from .residuals import Observations
from .robust import capped_mean, extent, sample
from .wiring import Wiring, mirrors, reversed_inputs, reversible_joints, segment_joints

_ROWS = 40
_SCALE_STEP, _SCALE_STEPS = 1.3, 6  # of the inputs' size, either way
_CLOSE = 1.5  # times the best error; a wiring within this deserves a fit
_SAME = 1e-3  # of the error
_MOST_OF_EACH = 3  # of the simplest wirings and of the nearest, beside the file's own
_NONE: frozenset[int] = frozenset()


class _Reversals:
    """Tries reversed motors on one robot, as drawn or mirrored."""

    def __init__(
        self, robot: Robot, wiring: Wiring, observations: Observations, *, free_frame: bool
    ) -> None:
        self._robot, self._wiring, self._free_frame = robot, wiring, free_frame
        few = sample(conditions(observations.inputs, observations.loads), _ROWS)
        self._inputs, self._measured = observations.inputs[few], observations.positions[few]
        self._loads = None if observations.loads is None else observations.loads[few]
        # Weight and loads help only if they are in the robot's frame, which is not yet known.
        self._statics = [statics_for(replace(robot, gravity=(0.0, 0.0, 0.0)))]
        if robot.has_weight or self._loads is not None:
            self._statics.append(statics_for(robot))
        self._known: dict[tuple[frozenset[int], int, int], tuple[float, Array]] = {}
        # A recording's loads may move the tip more than its tendons do.
        self._guide = int(
            self._loads is not None and self._one(_NONE, 0, 1)[0] < self._one(_NONE, 0, 0)[0]
        )

    def scored(self, joints: frozenset[int]) -> Wiring:
        """At the best scale."""

        def error(step: int, weight: int = self._guide) -> float:
            return self._one(joints, step, weight)[0]

        step = 0
        for way in (1, -1):
            while abs(step) < _SCALE_STEPS and error(step + way) < 0.98 * error(step):
                step += way
        turn = self._one(joints, step, self._guide)[1][3:]
        axis = tuple(rotate(turn, rotate(mount_pose(self._robot)[3:], Z_AXIS)))
        least = min(error(step, weight) for weight in range(len(self._statics)))
        scale, share = _SCALE_STEP**step, least / (extent(self._measured) or 1.0)
        return replace(self._wiring, reversed=joints, scale=scale, axis=axis, error=share)

    def greedy(self) -> Iterator[Wiring]:
        """From no reversal and from all, with the changes that lower the error, one by one."""
        every = frozenset(reversible_joints(self._robot))
        if not every:
            return
        groups = (each & every for each in segment_joints(self._robot))
        sets = [*(frozenset([k]) for k in every), *groups, every]
        pairs = [frozenset(each) for each in combinations(every, 2)] if len(every) <= 12 else []
        for best in map(self.scored, (_NONE, every)):
            for changes in (sets, pairs, sets):
                while changes:
                    tried = self._best_of([best.reversed ^ each for each in changes])
                    if not tried.error < 0.95 * best.error:
                        break
                    best = tried
            yield best
            # Reversing the others in their place differs by little more than half a turn.
            yield self.scored(every - best.reversed)

    def fewer(self, found: Wiring, limit: float) -> Iterator[Wiring]:
        """With one reversal after another undone, while the error stays within the limit. A motor
        that hardly moves may have been reversed along with the rest."""
        while found.error <= limit and (joints := found.reversed):
            found = self._best_of([joints - {k} for k in joints])
            yield found

    def _best_of(self, trials: list[frozenset[int]]) -> Wiring:
        errors = [error for error, _ in self._together(trials, step=0, weight=0)]
        return self.scored(trials[int(np.argmin(errors))])

    def _one(self, joints: frozenset[int], step: int, weight: int) -> tuple[float, Array]:
        if (key := (joints, step, weight)) not in self._known:
            self._known[key] = self._together([joints], step, weight)[0]
        return self._known[key]

    def _together(
        self, trials: list[frozenset[int]], step: int, weight: int
    ) -> list[tuple[float, Array]]:
        """Each one's error and frame, from one batch, which is far quicker."""
        robot, measured = self._robot, self._measured
        rows = np.vstack([reversed_inputs(robot, each, self._inputs) for each in trials])
        scale, loads = _SCALE_STEP**step, self._loads if weight else None
        if loads is not None and not robot.holds_motors:  # the scale stands for a stiffness
            loads = loads.scaled(scale)
        poses = SolvedRows(self._statics[weight], rows * scale, loads).poses
        tips, cap = poses[:, :3].reshape(len(trials), -1, 3), 2 * extent(measured)
        frames = (
            align(tips, measured) if self._free_frame else np.tile(IDENTITY_POSE, (len(trials), 1))
        )
        pairs = zip(moved(frames, tips) - measured, frames, strict=True)
        return [(capped_mean(errors, cap), frame) for errors, frame in pairs]


def likely_wirings(
    configuration: Configuration, groups: list[str], observations: Observations
) -> list[Wiring]:
    """The file's own comes first, always. Only a fit of `angles` may rewire a robot."""

    def reversals(wiring: Wiring) -> _Reversals:
        robot = wiring.applied_to(configuration).robot
        return _Reversals(robot, wiring, observations, free_frame="base" in groups)

    if "angles" not in groups:
        return [reversals(Wiring()).scored(_NONE)]
    searches = map(reversals, [Wiring(), *mirrors(configuration)])
    found = [(each, by) for by in searches for each in (by.scored(_NONE), *by.greedy())]
    limit = _CLOSE * min(each.error for each, _ in found)
    fewer = [plainer for each, by in found for plainer in by.fewer(each, limit)]
    return _shortlist([*(each for each, _ in found), *fewer], configuration.robot)


def _shortlist(found: list[Wiring], robot: Robot) -> list[Wiring]:
    """The first is the file's own. A wrong wiring may make up for numbers that are not yet fitted,
    so those that are simpler than the best need not come as close."""

    def changes(wiring: Wiring) -> tuple[int, bool, int]:
        return wiring.one_way_reversals(robot), bool(wiring.mirrored), len(wiring.reversed)

    least = min(each.error for each in found)
    ordered = sorted(found, key=lambda each: (changes(each), each.error))
    best = next(each for each in ordered if each.error <= (1 + _SAME) * least)
    chosen = found[:1]
    for each in ordered:
        close = each.rivals(best) if changes(each) < changes(best) else each.error <= _CLOSE * least
        if close and _is_new(each, chosen, robot):
            chosen.append(each)
    simplest = chosen[1:][:_MOST_OF_EACH]
    nearest = sorted(chosen[1:], key=lambda each: each.error)[:_MOST_OF_EACH]
    return list(dict.fromkeys([found[0], *simplest, best, *nearest]))


def _is_new(wiring: Wiring, chosen: list[Wiring], robot: Robot) -> bool:
    """Where opposite motors move alike, many wirings are the same. The simplest stands for them,
    but not for one that needs another frame: its opposite, with every other motor reversed; or
    its mirror image, which fits tips that lie in a plane just as well if it is upside down.
    Nor does a reversal stand for a wiring that has none."""
    alike = any(
        abs(wiring.error - each.error) <= _SAME * wiring.error
        and np.dot(wiring.axis, each.axis) > 0
        and (wiring.reversed or not each.reversed)
        for each in chosen
    )
    opposite = replace(wiring, reversed=frozenset(reversible_joints(robot)) - wiring.reversed)
    return wiring not in chosen and (not alike or (opposite in chosen and not wiring.mirrored))
