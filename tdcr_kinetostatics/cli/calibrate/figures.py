"""All that a calibration reports, as its JSON has it. Lengths are in metres, angles in radians."""

import math
from typing import Any

import numpy as np

from ...arrays import Array
from ...calibration.fit import Fit
from ...calibration.frames import angle_between, rotation_errors, rpy_of
from ...calibration.implausible import implausible
from ...calibration.ranking import base_axis
from ...calibration.result import Result
from ...calibration.robust import FINEST, rmse
from ...calibration.search import Search
from ...calibration.verdict import Verdict
from ...recordings.measurements import Measurements

Figures = dict[str, Any]


def _hypothesis(fit: Fit) -> Figures:
    """A frame is None where the two agree on it, or where there is no such weight or load."""
    candidate = fit.candidate
    robot, wiring = fit.robot, candidate.wiring
    frame = "tracker" if candidate.gravity_in_tracker else "robot"
    # However slight the turn, the written file does not take loads that were in the robot's frame.
    loads_turn = fit.tilts_gravity() if candidate.gravity_in_tracker else fit.tilts_gravity(FINEST)
    has_wrench = candidate.loads is not None and candidate.loads.has_wrench
    return {
        "mirrored_tendons": [robot.tendon_names[index] for index in wiring.mirrored],
        "reversed_motors": [robot.joint_names[index] for index in sorted(wiring.reversed)],
        "gravity_given_in": frame if robot.has_weight and fit.tilts_gravity() else None,
        "loads_given_in": frame if has_wrench and loads_turn else None,
    }


def _alternatives(search: Search) -> list[Figures]:
    """One for each wiring and way up, and one for the chosen wiring with gravity read otherwise."""
    fit, chosen = search.fit, _hypothesis(search.fit)
    entries: dict[tuple[object, ...], Figures] = {}
    for other, ratio in sorted(search.alternatives.items(), key=lambda each: each[1]):
        hypothesis, wiring = _hypothesis(other), other.candidate.wiring
        for key in ("gravity_given_in", "loads_given_in"):
            if chosen[key] is None:  # the frames agree, so it is no question
                hypothesis[key] = None
        overturned = angle_between(base_axis(other), base_axis(fit)) > np.pi / 2
        if hypothesis != chosen:
            turn = 2 * math.acos(min(abs(float(other.frame[3:] @ fit.frame[3:])), 1.0))
            entry = {**hypothesis, "overturned": overturned, "turn": turn, "error_ratio": ratio}
            entries.setdefault((wiring.mirrored, wiring.reversed, overturned), entry)
    return list(entries.values())


def _found(search: Search, result: Result, *, has_orientation: bool) -> Figures:
    fit, robot = search.fit, search.fit.robot
    reversed_tendons = {
        robot.joint_names[joint]: [robot.tendon_names[k] for k in robot.joints.tendons[joint]]
        for joint in sorted(fit.candidate.wiring.reversed)
    }
    frame = {"xyz": result.frame[:3].tolist(), "rpy": rpy_of(result.frame[3:])}
    orientation = "used" if fit.observations.quaternions is not None else "ignored"
    return {
        **_hypothesis(fit),
        "reversed_tendons": reversed_tendons,
        "fits_as_well": _alternatives(search),
        "base_in_tracker": frame if "mount.xyz" in result.uncertainties else None,
        "needs_tracker_frame": search.needs_tracker_frame,
        "mean_angle_fixed": bool(fit.fixed_freedoms[0]),
        "orientation": orientation if has_orientation else None,
    }


def figures_of(
    recording: Measurements,
    parts: dict[str, Array],
    before: Array,
    search: Search,
    result: Result,
    verdict: Verdict,
) -> Figures:
    length, lines = result.configuration.robot.length, np.array(recording.lines)
    errors = result.poses[:, :3] - recording.positions
    figures: Figures = {
        "verdict": {
            "grade": verdict.grade,
            "rows": verdict.part,
            "rmse": verdict.error,
            "share_of_length": verdict.error / length,
            "spread": verdict.spread,
        }
    }
    turns = np.full(errors.shape, np.nan)
    if search.fit.observations.quaternions is not None and recording.quaternions is not None:
        weights = parts["fitted"] & ~verdict.outliers
        turns = rotation_errors(result.poses[:, 3:], recording.quaternions, weights)
    for name, rows in parts.items():
        figures[name] = {
            "rows": int(rows.sum()),
            "rmse_before": rmse((before - recording.positions)[rows]),
            "rmse_after": rmse(errors[rows]),
            "unsolved_rows": int(np.isnan(errors[rows, 0]).sum()),
            "outliers": int(verdict.outliers[rows].sum()),
            "orientation_rmse": rmse(turns[rows & ~verdict.outliers]),
        }
    return {
        **figures,
        "lost_rows": int((~(parts["fitted"] | parts["held_out"])).sum()),
        "outlier_rows": lines[verdict.outliers].tolist(),
        "delay": recording.delay,
        "found": _found(search, result, has_orientation=recording.quaternions is not None),
        "parameters": result.parameters,
        "uncertainties": result.uncertainties,
        "undetermined": result.undetermined,
        "implausible": implausible(search.fit, result.configuration),
        "converged": search.fit.converged,
    }
