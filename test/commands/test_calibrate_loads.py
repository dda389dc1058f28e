"""`tdcr calibrate` on recordings with loads."""

import json

import numpy as np
import pytest
from lab import THREE_CABLE, seen_from, uniform
from recorded import header, measure, motion, parts, poses_in, record, refusal, robot_file, solve
from scipy.spatial.transform import Rotation
from support import ROOT, SINGLE_YAML, solver_for, succeed

from tdcr_kinetostatics import Tracker, load_robot
from tdcr_kinetostatics.mechanics import NO_LOAD, RowLoads

STIFFNESS = "segments.main.backbone.bending_stiffness_scale"
FORCES = ("--force-columns", "fx,fy,fz")


def calibrate(robot, recording, *flags):
    output = recording.parent / "fitted.yaml"
    return json.loads(
        succeed("calibrate", robot, recording, "-o", output, "--json", *flags)
    ), output


def table(file, heading, *columns):
    np.savetxt(file, np.column_stack(columns), delimiter=",", header=heading, comments="")
    return file


def test_a_load_in_each_row_calibrates_to_nothing(tmp_path):
    random, truth = np.random.default_rng(0), solver_for("single_segment", {STIFFNESS: 1.3})
    tensions, places = random.uniform(0, 0.07, (40, 3)), random.choice([0.2, 0.3, 0.4], 40)
    forces = random.uniform(-0.006, 0.006, (40, 3)) * [1, 1, 0]
    rows = zip(tensions, places, forces, strict=True)
    tips = np.array([truth.tip(t, point_loads=[(s, f, None)])[:3] for t, s, f in rows])
    file = table(tmp_path / "run.csv", "t1,t2,t3,fx,fy,fz,s,x,y,z", tensions, forces, places, tips)
    flags = (*FORCES, "--load-at-column", "s")
    figures, output = calibrate("single_segment", file, *flags, "--holdout-rows", "s=2.0*")
    assert figures["held_out"]["rows"] == (places == 0.2).sum()
    assert figures["held_out"]["rmse_after"] < 1e-5
    assert figures["parameters"][STIFFNESS] == pytest.approx(1.3, rel=1e-4)
    assert poses_in(solve(file, *flags, robot=output)[1])[:, :3] == pytest.approx(tips, abs=1e-5)


def test_hung_weights_give_the_stiffness_that_beam_theory_has(tmp_path):
    """A level cantilever with slack cables sags by F a^2 (3 L - a) / 6 EI."""
    (robot := tmp_path / "robot.yaml").write_text(
        THREE_CABLE + "    mount: {rpy: [0, 1.5708, 0]}\n"
    )
    stiffness = 0.7 * 5e10 * np.pi * 1e-3**4 / 64
    grams, at = (each.ravel() for each in np.meshgrid([0, 0.2, 0.4, 0.6, 0.8], [40, 70, 100]))
    sag = grams * 9.80665e-3 * (at / 1e3) ** 2 * (0.3 - at / 1e3) / (6 * stiffness)
    tips = np.column_stack([0.1 + 0 * sag, 0 * sag, -sag])
    heading = "l1,l2,l3,mass [g],s [mm],x,y,z"
    file = table(tmp_path / "run.csv", heading, np.full((15, 3), -0.005), grams, at, tips)
    flags = ("--force-columns", "0,0,-mass", "--load-at-column", "s", "--fit", "stiffness")
    figures, _ = calibrate(robot, file, *flags)
    assert list(figures["parameters"].values()) == pytest.approx([0.7], rel=2e-3)
    assert figures["undetermined"] == []


def test_from_displacements_loads_add_stiffness_to_the_default_fit(tmp_path):
    (robot := tmp_path / "robot.yaml").write_text(THREE_CABLE)
    key = "segments.arm.backbone.bending_stiffness_scale"
    cables = {f"tendons.l{k}": {"stiffness": 3000.0, "pretension": 1.0} for k in "123"}
    truth = solver_for(robot, {key: 1.6, "tip_offset": [0.002, 0, 0.01], **cables})
    pulls, forces = uniform(-0.002, 0.003, 60, 3), np.random.default_rng(3).normal(0, 0.1, (60, 3))
    rows = zip(pulls, forces, strict=True)
    tips = [truth.shape_from_displacements(row, 2, tip_force=f).tip[:3] for row, f in rows]
    file = table(tmp_path / "run.csv", "l1,l2,l3,fx,fy,fz,x,y,z", pulls, forces, tips)
    figures, _ = calibrate(robot, file, *FORCES)
    assert figures["held_out"]["rmse_after"] < 2e-5
    assert figures["parameters"][key] == pytest.approx(1.6, rel=0.01)
    assert key not in figures["undetermined"]
    assert key not in calibrate(robot, file)[0]["parameters"]


@pytest.mark.parametrize(
    ("given_in", "rpy", "flags"),
    [
        ("robot", [2.0, -0.7, 0.4], []),
        ("robot", [2.0, -0.7, 0.4], ["--keep-mount"]),
        ("robot", [0.015, 0.0, 0.0], []),
        ("tracker", [0.1, -0.05, 0.0], []),
        ("tracker", [1.2, 0.3, 0.0], []),
    ],
)
def test_the_loads_frame_is_found_with_the_base(given_in, rpy, flags, tmp_path):
    """The written file takes loads in its own base frame, whichever they were recorded in."""
    mount = {"mount.xyz": [0.1, 0.0, 0.0], "mount.rpy": [0.0, 0.3, 0.0]}
    truth = solver_for("single_segment", mount | {STIFFNESS: 1.2, "tip_offset": [0, 0.005, 0.01]})
    tensions, forces = uniform(0, 0.07, 40, 3), np.random.default_rng(3).normal(0, 4e-4, (40, 3))
    tips = np.array([truth.tip(t, tip_force=f)[:3] for t, f in zip(tensions, forces, strict=True)])
    turn, heading = Rotation.from_euler("xyz", rpy), "t1,t2,t3,fx,fy,fz,x,y,z"
    seen = {"robot": (forces, tips), "tracker": (turn.apply(forces), turn.apply(tips) + 0.2)}
    file = table(tmp_path / "run.csv", heading, tensions, seen[given_in][0], seen["tracker"][1])
    figures, output = calibrate(robot_file(tmp_path, mount), file, *FORCES, *flags)
    assert figures["held_out"]["rmse_after"] < 5e-5
    assert figures["found"]["loads_given_in"] == given_in
    assert figures["found"]["gravity_given_in"] is None
    loads, expected = seen["robot" if flags else "tracker"]
    file = table(tmp_path / "again.csv", heading, tensions, loads, expected)
    assert poses_in(solve(file, *FORCES, robot=output)[1])[:, :3] == pytest.approx(
        expected, abs=1e-4
    )


def test_the_report_says_that_the_written_file_takes_loads_in_another_frame(lab):
    lab.draw(SINGLE_YAML)
    tensions, forces = uniform(0, 0.07, 20, 3), np.random.default_rng(3).normal(0, 4e-4, (20, 3))
    rows, solver = zip(tensions, forces, strict=True), solver_for("single_segment")
    poses = np.array([solver.tip(row, tip_force=force) for row, force in rows])
    loads = RowLoads.of_wrenches(np.hstack([forces, 0 * forces]), None, NO_LOAD)
    lab.record(tensions, seen_from(poses, [1, 0, 0], [2, 0, 0])[:, :3], loads=loads)
    assert "but the written file takes them in the tracker's" in lab.report("--fit", "base")
    assert "where the written file takes them too" in lab.report("--fit", "base", "--keep-mount")


def test_friction_is_fitted_under_a_load_that_changes(tmp_path):
    truth = {"friction.coefficient": 0.15, STIFFNESS: 1.1, "tip_offset": [0.0, 0.0, 0.01]}
    tracker, times = Tracker(solver_for("single_segment", truth).robot), np.arange(120) / 12
    tensions, forces = motion(times) / 2, 4e-4 * np.sin(np.outer(times // 0.25, [0.3, 0.5, 0.2]))
    rows = zip(tensions, forces, strict=True)
    tips = np.array([tracker.update(row, 2, tip_force=f).tip[:3] for row, f in rows])
    file = table(tmp_path / "run.csv", "t1,t2,t3,fx,fy,fz,x,y,z", tensions, forces, tips)
    flags = (*FORCES, "--memory")
    figures, output = calibrate("single_segment", file, *flags, "--fit", "stiffness,marker,capstan")
    assert (
        figures["held_out"]["rmse_after"] < 1e-4 < figures["friction"]["rmse_without"]["held_out"]
    )
    assert figures["parameters"]["friction.coefficient"] == pytest.approx(0.15, rel=0.01)
    assert poses_in(solve(file, *flags, robot=output)[1])[:, :3] == pytest.approx(tips, abs=2e-4)


ON_ARM = {"gravity": [0, 0, -9.81], "tip_mass": 4e-5, "gravity_frame": "world"}
TIMES = np.arange(150) / 25


def arm(second):
    return Rotation.from_rotvec([1.2 * np.sin(0.9 * second), 0.8 * np.cos(1.4 * second), 0])


def smooth(second):
    return 4e-4 * np.sin(second * np.array([1.1, 1.9, 0.8]) + 1)


def write_bag(path, force, frame, turn, tips=(), delay=0.0):
    """The tips are in the base frame."""
    with record(path) as bag:
        for second in TIMES:
            bag.tf(second, "world", "base_link", [0, 0, 0, *turn(second).as_quat()])
            if force:
                bag.wrench(second, force(second), frame)
            bag.joints(second, motion(second) / 2)
        for second, tip in zip(TIMES, tips, strict=False):
            stamped, point = header(second + delay, "base_link"), parts(tip)
            bag.add(
                second + delay, "/tip", "geometry_msgs/PointStamped", header=stamped, point=point
            )
    return path


@pytest.mark.parametrize(
    ("keys", "force", "frame", "delay"),
    [
        ({}, smooth, "", 0.0),
        ({}, lambda second: smooth(7 * (second // 0.5)), "base_link", 0.0),
        ({"tip_offset": [0.0, 0.01, 0.02]}, smooth, "tip", 0.05),
        ({}, smooth, "world", 0.0),
        (ON_ARM, None, "", 0.05),
        (ON_ARM, smooth, "main_end", 0.0),
    ],
    ids=["smooth", "steps", "follower", "world", "arm", "both"],
)
def test_a_bag_calibrates_to_the_poses_that_solve_gives(keys, force, frame, delay, tmp_path):
    def solved(bag, robot):
        return poses_in(solve(bag, robot=robot)[1])[:, :3]

    truth = robot_file(tmp_path, keys | {STIFFNESS: 1.25, "tendons.t2.angle_deg": 126.0})
    tips = solved(write_bag(tmp_path / "inputs", force, frame, arm), truth)
    bag = write_bag(tmp_path / "run", force, frame, arm, tips, delay)
    flags = ("--tip-topic", "/tip", "--fit", "stiffness,angles")
    figures, output = calibrate(robot_file(tmp_path, keys), bag, *flags)
    assert figures["held_out"]["rmse_after"] < 1e-4 < 0.01 < figures["held_out"]["rmse_before"]
    assert (figures["delay"] or 0.0) == pytest.approx(delay, abs=5e-4)
    assert figures["outlier_rows"] == []
    assert solved(bag, output) == pytest.approx(tips, abs=2e-4)
    assert load_robot(output).gravity == load_robot(truth).gravity


@pytest.mark.parametrize("frame", ["main_end", "tip"])
def test_a_fitted_marker_takes_along_only_a_wrench_in_the_tips_frame(frame, tmp_path):
    truth = robot_file(tmp_path, {"tip_offset": [0.01, 0.0, 0.04]})
    tips = poses_in(solve(write_bag(tmp_path / "inputs", smooth, frame, arm), robot=truth)[1])
    bag = write_bag(tmp_path / "run", smooth, frame, arm, tips[:, :3])
    flags = ("--tip-topic", "/tip", "--fit", "marker", "--delay", 0)
    figures, _ = calibrate(robot_file(tmp_path, {"tip_offset": [0.0, 0.0, 0.01]}), bag, *flags)
    assert figures["parameters"]["tip_offset"] == pytest.approx([0.01, 0.0, 0.04], abs=1e-6)
    assert figures["held_out"]["rmse_after"] < 1e-6


def still(angle):
    return lambda _: Rotation.from_rotvec([angle, 0, 0])


@pytest.mark.parametrize(
    ("force", "turn", "flags", "gravity", "shows_stiffness"),
    [
        (lambda _: [0, 0, 0], still(0.001), [], None, False),
        (None, still(np.pi / 2), [], [0, -9.81, 0], False),
        (None, arm, [], arm(0).inv().apply([0, 0, -9.81]), True),
        (smooth, arm, ["--ignore-loads"], None, False),
    ],
)
def test_a_bag_has_loads_where_they_are_not_the_files(
    force, turn, flags, gravity, shows_stiffness, tmp_path
):
    bag = write_bag(tmp_path / "run", force, "", turn, np.ones((150, 3)))
    flags = ("--tip-topic", "/tip", "--delay", 0, *flags)
    found, _ = measure(bag, *flags, robot=robot_file(tmp_path, ON_ARM))
    assert found.shows_stiffness == shows_stiffness
    if gravity is None:
        assert found.loads is None
    else:
        assert found.loads.vectors[0, 0] == pytest.approx(gravity, abs=1e-9)


def test_arcs_refuse_a_bags_wrench_by_name(tmp_path):
    robot = robot_file(tmp_path, {}, ROOT / "config" / "three_servo.yaml")
    names = list(load_robot(robot).tendon_names)
    with record(tmp_path / "run") as bag:
        for second in range(3):
            bag.wrench(second, [second, 0, 0])
            bag.joints(second, None, names, "/tendon_displacements", position=[0.0] * len(names))
            bag.add(second, "/tip", "geometry_msgs/Point", z=0.3)
    arguments = (tmp_path / "run", "--tip-topic", "/tip")
    message = refusal(measure, *arguments, robot=robot)
    assert ("'model: arcs'" in message, "--ignore-loads" in message) == (True, True)
    assert len(measure(*arguments, "--ignore-loads", robot=robot)[0].inputs) == 3
