import copy
import pickle

import numpy as np
import pytest
from support import TENTACLE, TOOL, bending, solver_for

from tdcr_kinetostatics import TdcrError, Tracker

SIDEWAYS = solver_for(TOOL, {"gravity": [9.81, 0, 0]})
COLUMN = solver_for("nitinol_two_segment", {"gravity": [0, 0, -9.81], "tip_mass": 0.021})


def circle(steps, robot=SIDEWAYS.robot):
    """Sideways, the robot snaps once on it, soon after it has lifted its tool over the top."""
    turns = np.linspace(0, 2 * np.pi, steps)
    return np.array([bending(robot, [[1.2 * np.cos(a), 1.2 * np.sin(a)]] * 2) for a in turns])


def swing(steps):
    """The upright column falls to the other side when the pull that bent it is reversed."""
    pull = np.linspace(0.05, -0.05, steps)[:, None] * [1, -0.5, -0.5, 0, 0, 0]
    return pull + 0.1


def one_by_one(tracker, rows, **load):
    tips = np.full((len(rows), 7), np.nan)
    for index, row in enumerate(rows):
        try:
            tips[index] = tracker.update(row, **load).tip
        except TdcrError:
            continue
    return tips


@pytest.mark.parametrize("steps", [50, 400, 3000])
def test_a_snap_with_held_motors_is_reported_once_and_in_the_same_place(steps):
    tips = Tracker(SIDEWAYS.robot).replay(circle(steps), invalid_as_nan=True)
    (row,) = np.flatnonzero(np.isnan(tips[:, 0]))
    assert 0 < 2 * np.pi * row / (steps - 1) - 3.44 < 2 * np.pi / (steps - 1) + 0.002
    assert np.linalg.norm(tips[row + 1, :3] - tips[row - 1, :3]) > 0.05


def test_a_snap_with_tensions_is_reported_once_too(backend):
    rows = swing(30)
    tips = Tracker(COLUMN.robot, backend=backend).replay(rows, invalid_as_nan=True)
    assert np.isnan(tips[:, 0]).tolist() == [row == 15 for row in range(30)]
    assert tips[16:] == pytest.approx(COLUMN.tip(rows[16:]), abs=1e-6)


def test_a_start_from_before_a_snap_says_what_to_do():
    rows = swing(30)
    with pytest.raises(TdcrError, match=r"snaps.*start=None.*Tracker"):
        COLUMN.shape(rows[20], start=COLUMN.shape(rows[10]))
    with pytest.raises(TdcrError, match=r"^In row 15: .*snaps.*units\.$"):
        Tracker(COLUMN.robot).replay(rows)


def test_the_pose_depends_on_the_way_that_the_robot_came_until_it_is_reset():
    rows, tracker = circle(101), Tracker(SIDEWAYS.robot)
    forwards = tracker.replay(rows[:54])[-1]
    cold = SIDEWAYS.shape_from_displacements(rows[53]).tip
    assert np.linalg.norm(forwards[:3] - cold[:3]) > 0.05
    tracker.reset()
    assert np.array_equal(tracker.update(rows[53]).tip, cold)


def test_it_falls_to_shapes_that_only_a_snap_leads_to(backend):
    solver, generator = solver_for(TOOL, {"tip_mass": 0.1}), np.random.default_rng(1)
    tracker, fallen = Tracker(solver.robot, backend=backend), 0
    while fallen < (3 if backend == "compiled" else 1):
        goal = bending(solver.robot, generator.normal(0, 0.8, (2, 2))) - 2e-3 * generator.random(6)
        try:
            solver.shape_from_displacements(goal)
        except TdcrError:
            fallen += 1
            tracker.reset()
            assert np.isnan(tracker.replay([0 * goal, goal], invalid_as_nan=True)[1]).all()
            shape = tracker.update(goal)
            assert tracker.update(goal).tip == pytest.approx(shape.tip, abs=1e-8)
            assert (shape.tendon_displacements > goal - 1e-10).all()


def test_a_perfectly_straight_column_stays_refused_while_it_is_overloaded():
    tracker = Tracker(solver_for(TOOL).robot)
    upright = tracker.update([0] * 6).tip
    for _ in range(3):
        with pytest.raises(TdcrError, match="buckles"):
            tracker.update([0] * 6, tip_force=[0, 0, -1.5])
    assert tracker.update([0] * 6).tip == pytest.approx(upright, abs=1e-9)


@pytest.mark.parametrize("bad", [[np.nan] * 6, [5.0] * 6, [0.0] * 5, "text"])
def test_a_bad_reading_leaves_the_robot_on_its_branch(bad):
    rows, tracker = circle(101), Tracker(SIDEWAYS.robot)
    expected = Tracker(SIDEWAYS.robot).replay(rows[:54])[-1]
    tracker.replay(rows[:53])
    with pytest.raises(TdcrError, match="isplacement"):
        tracker.update(bad)
    assert np.array_equal(tracker.update(rows[53]).tip, expected)


@pytest.mark.parametrize(
    ("solver", "rows", "load"),
    [
        (SIDEWAYS, circle(300), {}),
        (SIDEWAYS, circle(12), {"point_loads": [(0.1, [0, 0.2, 0], None)], "gravity": [0, 0, 9]}),
        (SIDEWAYS, circle(50), {"gravity": [0, 0, 0]}),
        (solver_for(TENTACLE), 4 - 4 * np.cos(np.linspace([0, 0], [6.3, 12.6], 200)), {}),
    ],
    ids=["snap", "loads", "closed form", "refining"],
)
def test_a_replay_gives_the_poses_of_single_updates(solver, rows, load):
    rows = rows.copy()
    rows[7] = np.nan
    tracker = Tracker(solver.robot)
    parts = [tracker.replay(part, invalid_as_nan=True, **load) for part in (rows[:9], rows[9:])]
    expected = one_by_one(Tracker(solver.robot), rows, **load)
    assert np.isnan(expected[7]).all()
    np.testing.assert_allclose(np.vstack(parts), expected, rtol=0, atol=1e-13)


def test_loads_may_come_and_go_between_updates():
    solver = solver_for(TOOL, {"gravity": [0, 0, 0]})
    tracker, row = Tracker(solver.robot), circle(9)[1] / 3
    for load in (
        {},
        {"tip_force": [0.1, 0, 0]},
        {"tip_force": [0.1, 0, 0], "wrench_frame": "tip"},
        {"point_loads": [(0.3, None, [0, 0.01, 0])]},
        {"gravity": [0, 0, -9.81]},
        {},
    ):
        expected = solver.shape_from_displacements(row, 7, **load)
        assert tracker.update(row, 7, **load).poses == pytest.approx(expected.poses, abs=1e-6)


def test_an_empty_replay_and_a_copy_in_mid_path():
    tracker, rows = Tracker(SIDEWAYS.robot), circle(101)
    assert tracker.replay(np.zeros((0, 6))).shape == (0, 7)
    tracker.replay(rows[:53])
    twins = [copy.deepcopy(tracker), pickle.loads(pickle.dumps(tracker))]
    expected = tracker.update(rows[53]).tip
    assert all(np.array_equal(twin.update(rows[53]).tip, expected) for twin in twins)


def test_a_solver_goes_on_from_a_trackers_shape():
    rows, tracker = circle(101), Tracker(solver_for(TOOL, {"gravity": [9.81, 0, 0]}).robot)
    tracker.replay(rows[:53])
    shape = tracker.update(rows[53])
    assert SIDEWAYS.shape_from_displacements(rows[53], start=shape).tip == pytest.approx(shape.tip)
