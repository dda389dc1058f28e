"""A program written against what 0.2.0 added to the Python API."""

import numpy as np
import pytest
from release.figures import (
    CLOSED_FORM,
    FORCE,
    FRICTION_PATHS,
    INVERSE_TENSIONS,
    LOADED,
    LOADED_JACOBIAN,
    LOADED_TENSIONS,
    UNLOADED_TENSIONS,
    V0_1_0,
    WRENCH,
    assert_same_poses,
)
from release.figures import V0_2_0 as RELEASE

import tdcr_kinetostatics
from tdcr_kinetostatics import Shape, Solver, TdcrError, Tracker, load_robot

DATA = RELEASE.data
# Each robot, tensions that bend it well, and displacements that do.
ROBOTS = {
    "nitinol": (
        "nitinol_two_segment",
        [3.0, 0.5, 1.0, 0.4, 2.0, 0.7],
        [0.004, -0.02, -0.02, -0.03, 0.008, -0.03],
    ),
    "tool": (
        V0_1_0.data / "tool.yaml",
        [1.0, 0.5, 3.0, 1.5, 0.4, 1.0],
        [0.002, 0.001, 0.001, 0.004, -0.002, 0.003],
    ),
    "collar": (DATA / "collar.yaml", [3.0, 1.0, 0.5], [0.005, 0.001, -0.02]),
    "wound": (DATA / "wound.yaml", [4.0, 1.5], [0.008, 0.003]),
    "general": (DATA / "general.yaml", [4.0, 1.0, 2.0, 1.5], [0.003, 0.001, 0.0, 0.002]),
}
POINT_LOADS = [(0.1, FORCE, None), (0.16, None, [0, 0.004, 0]), (0.25, [0, 0.02, 0], [0.002, 0, 0])]
LOADS = {
    "a wrench in the base frame": ("collar", {**WRENCH, "wrench_frame": "base"}),
    "a wrench in the tip frame": ("nitinol", {**WRENCH, "wrench_frame": "tip"}),
    "point loads": ("nitinol", {"point_loads": POINT_LOADS}),
    "other gravity": ("tool", {"gravity": [3.0, -2.0, -6.0]}),
    "a wound tendon": ("wound", {}),
    "every key": ("general", {}),
    "every key and load": (
        "general",
        {**WRENCH, "wrench_frame": "tip", "gravity": [0, 4, 8], "point_loads": POINT_LOADS},
    ),
}
BEND = np.array([0.015, -0.005, -0.01])  # for three_servo; the three cables have no common pull


def prepare(name, backend=None):
    source, tensions, pulled_in = ROBOTS[name]
    return Solver(load_robot(source), backend=backend), np.array(tensions), np.array(pulled_in)


def assert_loaded_shape(name, shape, length):
    assert isinstance(shape, Shape)
    RELEASE.assert_loaded_poses(f"{name}: poses", [*shape.poses, shape.tip], length)
    RELEASE.assert_loaded_poses(f"{name}: segment_ends", shape.segment_ends, length)
    RELEASE.assert_close(f"{name}: tensions", shape.tensions, LOADED_TENSIONS)
    RELEASE.assert_close(f"{name}: displacements", shape.tendon_displacements, LOADED * length)
    RELEASE.assert_close(f"{name}: margin", shape.margin, 1e-4)
    RELEASE.assert_close_for_its_size(f"{name}: jacobian", shape.jacobian, LOADED_JACOBIAN)


def test_the_names():
    RELEASE.assert_includes("public names", tdcr_kinetostatics.__all__)


def test_the_closed_form_with_a_rigid_segment_and_a_pitch_for_each(backend):
    solver, tensions, _ = prepare("collar", backend)
    shape = solver.shape(tensions, 4)
    for attribute in ("poses", "segment_ends", "tendon_displacements", "tensions", "jacobian"):
        RELEASE.assert_close(f"collar: {attribute}", getattr(shape, attribute))
    RELEASE.assert_close("collar: margin", shape.margin, 1e-6)


@pytest.mark.parametrize("name", ["nitinol", "collar"])
def test_an_unloaded_shape_from_displacements(name, backend):
    solver, _, pulled_in = prepare(name, backend)
    shape = solver.shape_from_displacements(pulled_in=pulled_in, points=[0.1, 0.2])
    assert_loaded_shape(f"{name}: held", shape, solver.robot.length)
    RELEASE.assert_close(f"{name}: held: tensions", shape.tensions, UNLOADED_TENSIONS)
    assert not shape.jacobian[:, 2].any()  # paid out
    assert solver.shape_from_displacements(pulled_in).poses.shape == (181, 7)


@pytest.mark.parametrize("case", LOADS)
def test_a_loaded_robot_from_tensions(case, backend):
    name, load = LOADS[case]
    solver, tensions, _ = prepare(name, backend)
    shape, length = solver.shape(tensions, 3, **load), solver.robot.length
    assert_loaded_shape(case, shape, length)
    assert_same_poses(solver.tip([tensions], **load), [shape.tip], length)
    jacobian = solver.jacobian(tensions, **load)
    RELEASE.assert_close_for_its_size(f"{case}: jacobian", jacobian, LOADED_JACOBIAN)


@pytest.mark.parametrize("case", LOADS)
def test_a_loaded_robot_from_displacements(case, backend):
    name, load = LOADS[case]
    solver, _, pulled_in = prepare(name, backend)
    near = solver.shape_from_displacements(0.9 * pulled_in, **load)
    for start in (None, near):
        shape = solver.shape_from_displacements(pulled_in, 3, start=start, **load)
        assert_loaded_shape(f"{case}: held", shape, solver.robot.length)
    tensions = solver.tensions_from_displacements(pulled_in, **load)
    RELEASE.assert_close(f"{case}: held: tensions", tensions, LOADED_TENSIONS)


def test_held_motors_carry_what_held_tensions_cannot():
    solver, load = Solver(load_robot(DATA / "motors.yaml")), {"tip_force": [0, 0, -0.5]}
    pulled_in = [0.002, 0.001, 0.001]
    assert_loaded_shape("past Euler", solver.shape_from_displacements(pulled_in, 3, **load), 0.3)
    with pytest.raises(TdcrError):
        solver.tensions_from_displacements(pulled_in, **load)


def test_arcs(backend):
    solver = Solver(load_robot("three_servo"), backend=backend)
    shape = solver.shape_from_displacements(BEND, 4)
    for attribute in ("poses", "tip", "curvature", "tendon_displacements"):
        RELEASE.assert_close(f"arcs: {attribute}", getattr(shape, attribute))
    # Along a bend, which leaves aside what a common pull does.
    RELEASE.assert_close("arcs: jacobian", shape.jacobian @ [1, -1, 0], 1e-9)
    assert Tracker(solver.robot).update(BEND).tip == pytest.approx(shape.tip, abs=CLOSED_FORM)
    result = solver.inverse(shape.tip[:3])
    assert result.reached
    assert result.tendon_displacements == pytest.approx(BEND, abs=1e-6)
    assert np.isnan(result.tensions).all()
    for mistake in (
        lambda: solver.tip([1, 0, 0]),
        lambda: solver.shape_from_displacements(BEND, tip_force=FORCE),
    ):
        with pytest.raises(TdcrError):
            mistake()


@pytest.mark.parametrize("case", ["point loads", "other gravity", "every key and load"])
def test_a_tracker_follows_the_files_input(case):
    name, load = LOADS[case]
    solver, tensions, pulled_in = prepare(name)
    rows = np.linspace(0.2, 1.0, 5)[:, None] * (pulled_in if name == "general" else tensions)
    tracker, length = Tracker(solver.robot), solver.robot.length
    tips = [tracker.update(row, **load).tip for row in rows]
    RELEASE.assert_loaded_poses(f"{case}: tracked", tips, length)
    assert tracker.update(rows[-1], 3, **load).poses.shape == (3, 7)
    assert tracker.update(rows[-1], points=[0.1], **load).poses.shape == (1, 7)
    tracker.reset()
    RELEASE.assert_loaded_poses(f"{case}: tracked", tracker.replay(rows, **load), length)


def test_a_tracker_goes_on_after_a_refusal():
    solver, tensions, _ = prepare("nitinol")
    tracker, rows = Tracker(robot=solver.robot), [tensions, tensions + 1e6, tensions / 2]
    with pytest.raises(TdcrError):
        tracker.update(rows[1])
    with pytest.raises(TdcrError, match="row 1"):
        tracker.replay(rows)
    expected = solver.tip(rows, invalid_as_nan=True)
    np.testing.assert_allclose(tracker.replay(rows, invalid_as_nan=True), expected, atol=1e-12)


@pytest.mark.parametrize("name", FRICTION_PATHS)
def test_friction_acts_in_a_tracker_alone(name):
    robot, rows = load_robot(DATA / f"{name}.yaml"), FRICTION_PATHS[name]
    tracker = Tracker(robot)
    tips = [tracker.update(row).tip for row in rows]
    RELEASE.assert_poses_with_friction(f"{name}: path", tips[::20], robot.length)
    tracker.reset()
    RELEASE.assert_poses_with_friction(f"{name}: path", tracker.replay(rows)[::20], robot.length)
    RELEASE.assert_loaded_poses(f"{name}: solver", Solver(robot).tip([3, 1, 2]), robot.length)


@pytest.mark.parametrize("case", ["a wrench in the tip frame", "point loads", "other gravity"])
def test_the_inverse_under_load(case):
    name, load = LOADS[case]
    solver, tensions, _ = prepare(name)
    position = solver.tip(tensions, **load)[:3]
    result = solver.inverse(position, min_tension=0.1, **load)
    assert result.reached
    assert solver.tip(result.tensions, **load)[:3] == pytest.approx(position, abs=LOADED)
    RELEASE.assert_close_for_its_size(f"{case}: inverse", result.tensions, INVERSE_TENSIONS)


def test_the_inverse_commands_held_motors():
    solver, _, pulled_in = prepare("general")
    position = solver.shape_from_displacements(pulled_in).tip[:3]
    result = solver.inverse(position, min_tension=0.1)
    assert result.reached
    tip = solver.shape_from_displacements(result.tendon_displacements).tip
    assert_same_poses(result.tip, tip, solver.robot.length)
    assert tip[:3] == pytest.approx(position, abs=LOADED)
    RELEASE.assert_close_for_its_size("held inverse", result.tensions, INVERSE_TENSIONS)


@pytest.mark.parametrize(
    ("tensions", "end"), [([4, 0, 0], 0.006), ([0, 4, 4], -0.004)], ids=["in", "out"]
)
def test_the_inverse_keeps_to_the_motors_travel(tensions, end):
    solver, _, _ = prepare("collar")
    result = solver.inverse(solver.tip(tensions)[:3])
    assert not result.reached
    assert result.tendon_displacements[0] == pytest.approx(end, abs=1e-5)


@pytest.mark.parametrize("name", ["counts", "keep_mount", "servos", "bag", "friction"])
def test_a_calibrated_file_gives_its_pose(name):
    robot = load_robot(DATA / f"calibrated_{name}.yaml")
    if name in ("bag", "friction"):
        tip = Solver(robot).tip([0.2, 0.05, 0.1])
    else:
        tip = Solver(robot).shape_from_displacements(BEND / 3).tip
    RELEASE.assert_loaded_poses(f"calibrated_{name}: tip", tip, robot.length)


@pytest.mark.parametrize("name", FRICTION_PATHS)
def test_a_calibrated_file_keeps_its_friction(name):
    robot = load_robot(DATA / f"calibrated_{name}.yaml")
    tips = Tracker(robot).replay(FRICTION_PATHS[name])[::20]
    RELEASE.assert_poses_with_friction(f"calibrated_{name}: path", tips, robot.length)
