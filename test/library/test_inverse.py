import itertools
import time

import numpy as np
import pytest
from ode_reference import build
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation
from support import RIGID, SHIPPED, TOOL, bending, reference_sets, solver_for

from tdcr_kinetostatics import TdcrError
from tdcr_kinetostatics.mechanics import NO_LOAD, TENSIONS, Inverse, Statics, statics_of

BOUNDED = {"tendons": {f"t{index}": {"max_tension": 0.2} for index in range(1, 10)}}


def tangent(pose):
    return Rotation.from_quat(pose[3:]).apply([0, 0, 1])


@pytest.mark.parametrize("pointing", [False, True])
@pytest.mark.parametrize(
    ("robot", "changes"), [*((name, None) for name in SHIPPED), ("three_segment", BOUNDED)]
)
def test_it_reaches_reachable_targets_from_cold(robot, changes, pointing):
    solver = solver_for(robot, changes)
    limits, reached = statics_of(solver).limits, 0
    upper = limits.working_tensions
    for target in solver.tip(np.random.default_rng(3).random((100, len(upper))) * upper):
        result = solver.inverse(target[:3], tangent(target) if pointing else None)
        pose = solver.tip(result.tensions)
        distance = np.linalg.norm(pose[:3] - target[:3])
        turned = np.linalg.norm(tangent(pose) - tangent(target)) * pointing
        assert result.error == pytest.approx(distance, abs=1e-12)
        assert result.reached == (max(distance, turned) <= 1e-6)
        assert (result.tensions <= limits.max_tensions).all()
        reached += result.reached
    assert reached >= 99


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # from older SLSQP
def test_it_finds_the_least_tensions_above_the_minimum():
    solver, target = solver_for("three_segment"), np.array([0.12, -0.05, 0.3])
    result = solver.inverse(target, min_tension=0.02)
    best = minimize(
        lambda tensions: ((tensions - 0.02) ** 2).sum(),
        np.full(9, 0.1),
        method="SLSQP",
        bounds=[(0.02, 1)] * 9,
        constraints={"type": "eq", "fun": lambda tensions: solver.tip(tensions)[:3] - target},
        tol=1e-13,
    )
    assert result.tensions.min() >= 0.02
    assert result.tensions == pytest.approx(best.x, abs=1e-3)


@pytest.mark.parametrize("robot", SHIPPED)
def test_tensions_move_in_proportion_along_a_path_and_do_not_wind_up(robot):
    solver = solver_for(robot)
    upper = statics_of(solver).limits.working_tensions

    def follow(steps):
        turn = np.linspace(0, 6 * np.pi, steps)[:, None]
        pulls = upper * (0.4 + 0.3 * np.sin(turn + 2.1 * np.arange(len(upper))) * np.cos(turn / 3))
        result, found = None, []
        for target in solver.tip(pulls)[:, :3]:
            result = solver.inverse(target, start=result)
            assert result.reached
            found.append(result.tensions)
        assert np.linalg.norm(found[-1]) < np.linalg.norm(pulls[-1]) * 1.001
        return np.abs(np.diff(found, axis=0)).max() / upper.max()

    coarse, fine = follow(300), follow(1200)
    assert coarse < 0.1
    assert fine < coarse / 2.5  # a jump would not shrink with the step


def test_an_unreachable_target_gives_the_nearest_pose():
    solver, target = solver_for("three_segment", BOUNDED), np.array([0.5, 0.1, 0.3])
    result = solver.inverse(target)
    sampled = solver.tip(np.random.default_rng(0).choice([0, 0.1, 0.2], (20_000, 9)))[:, :3]
    assert not result.reached
    assert result.error == pytest.approx(np.linalg.norm(solver.tip(result.tensions)[:3] - target))
    assert result.error <= np.linalg.norm(sampled - target, axis=1).min()


@pytest.mark.parametrize(
    "arguments",
    [{"position": [0, np.nan, 0]}, {"position": [0, 0]}, {"direction": [0, 0, 0]}, {"start": [0.1]},
     {"min_tension": -1}, {"min_tension": 0.3}, {"min_tension": [0, 0]}, {"tip_force": [1]}],
)  # fmt: skip
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(TdcrError, match=next(iter(arguments))):
        solver_for("three_segment", BOUNDED).inverse(**{"position": [0, 0, 0.3], **arguments})


HELD = {
    "elastic": {},
    "rigid": {**RIGID, "tip_mass": 0.02},
    "bounded": {f"tendons.t{index}.max_tension": 9.0 for index in range(1, 7)},
}


@pytest.mark.parametrize("least", [0.0, 1.0])
@pytest.mark.parametrize("name", HELD)
def test_with_held_motors_it_reaches_poses_that_tensions_could_not_keep(name, least):
    solver, precarious = solver_for(TOOL, HELD[name]), 0
    for bends in np.random.default_rng(0).uniform(-0.35, 0.35, (25, 2, 2)):
        # A little inside, since min_tension shortens the backbone, and so its reach.
        target = 0.998 * solver.shape_from_displacements(bending(solver.robot, bends)).tip[:3]
        result = solver.inverse(target, min_tension=least)
        shape = solver.shape_from_displacements(result.tendon_displacements)
        assert result.reached
        assert np.array_equal(shape.tip, result.tip)
        assert shape.tip[:3] == pytest.approx(target, abs=1e-6)
        assert shape.tensions == pytest.approx(result.tensions, abs=1e-4)
        assert (
            (least <= result.tensions) & (result.tensions <= statics_of(solver).limits.max_tensions)
        ).all()
        precarious += shape.needs_held_motors()
    assert precarious > 5


@pytest.mark.parametrize("name", HELD)
def test_with_held_motors_it_follows_a_line_through_the_upright_pose(name):
    solver, result, commands = solver_for(TOOL, HELD[name]), None, []
    for x in np.linspace(-0.15, 0.15, 121):
        result = solver.inverse([x, 0.3 * x, 0.397 - 2.6 * x * x], start=result, min_tension=0.5)
        assert result.reached
        commands.append(result.tendon_displacements)
    assert np.abs(np.diff(commands, axis=0)).max() < 1e-3
    again = solver.inverse(result.tip[:3], start=result.tensions, min_tension=0.5)
    assert again.reached


@pytest.mark.parametrize(
    ("robot", "load"),
    [(TOOL, {}), ("three_segment", {"tip_force": [2e-4, 0, 0], "wrench_frame": "tip"})],
    ids=["weight", "follower"],
)
def test_an_unreachable_target_under_load_gives_the_nearest_pose(robot, load):
    solver, target = solver_for(robot), np.array([0.5, 0.1, 0.3])
    result = solver.inverse(target, **load)
    assert not result.reached
    assert result.error == pytest.approx(np.linalg.norm(result.tip[:3] - target))
    assert result.error == pytest.approx(solver.inverse(target, gravity=[0, 0, 0]).error, abs=0.02)


def test_bounds_that_cannot_carry_the_load_are_named():
    weak = {f"tendons.t{index}.max_tension": 0.01 for index in range(1, 7)}
    solver = solver_for(TOOL, {**weak, "tip_mass": 0.2})
    with pytest.raises(TdcrError, match=r"buckles|max_tension"):
        solver.inverse([0.0, 0.0, 0.39])


@pytest.mark.parametrize("most", [10.0, 1e3])
@pytest.mark.parametrize("gravity", [[9.81, 0, 0], [0, 0, -9.81]], ids=["sideways", "upright"])
def test_four_rigid_tendons_a_segment_share_their_tension_within_bounds(gravity, most):
    steel = reference_sets("held_motors")[-1][0]
    tendons = {
        name: {"angle_deg": tendon["angle_deg"], "max_tension": most}
        for name, tendon in steel["tendons"].items()
    }
    solver, result = (
        build({**steel, "tendons": tendons, "gravity": gravity, "tip_mass": 0.04}),
        None,
    )
    for turn in np.linspace(0, 2 * np.pi, 30):
        bends = [[0.3 * np.cos(turn), 0.3 * np.sin(turn)]] * 2
        target = 0.99 * solver.shape_from_displacements(bending(solver.robot, bends)).tip[:3]
        for start in (None, result):
            result = solver.inverse(target, start=start, min_tension=1.0)
            assert result.reached
            assert 1 <= min(result.tensions) <= max(result.tensions) <= most
            tip = solver.shape_from_displacements(result.tendon_displacements).tip
            assert np.array_equal(tip, result.tip)


def test_a_search_that_is_out_of_time_gives_the_nearest_pose_so_far(monkeypatch):
    ticks, statics = itertools.count(), Statics(solver_for("three_segment").robot)
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks))
    hurried, leisurely = (
        Inverse(statics).solve([0.5, 0.1, 0.3], None, None, 0.0, NO_LOAD, seconds)
        for seconds in (4, 1e9)
    )
    assert leisurely.error < hurried.error < np.linalg.norm([0.5, 0.1, -0.1])
    assert np.array_equal(hurried.tip, statics.shape(hurried.tensions, TENSIONS, NO_LOAD).tip)
