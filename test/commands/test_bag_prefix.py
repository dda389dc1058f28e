"""Bags of a robot whose frames the launch file gave a prefix."""

import numpy as np
import pytest
from recorded import header, measure, motion, parts, poses_in, record, refusal, robot_file, solve
from scipy.spatial.transform import Rotation
from support import solver_for, succeed

from tdcr_kinetostatics.robot.loader import load_configuration

WEIGHT = {"gravity": [0, 0, -9.81], "tip_mass": 1e-4, "gravity_frame": "world"}
SAME = [0, 0, 0, 0, 0, 0, 1]
SECONDS = np.arange(30) / 10
TENSIONS = motion(SECONDS)
TURNS = Rotation.from_rotvec(np.outer(1 + SECONDS, [0.1, 0.4, 0]))
MOUNT = load_configuration("single_segment").frames.mount
FLAG = ("--frame-prefix", "snake/")


def on_an_arm(bag, prefix="snake/", namespace="", *, has_node=True):
    """The arm's own root is `base_link`, and stands upright."""
    bag.tf(0, "world", "base_link", SAME, "/tf_static")
    bag.tf(0, "tool0", f"{prefix}base_link", SAME, "/tf_static")
    if has_node:
        bag.tf(0, f"{prefix}base_link", prefix + MOUNT, SAME, "/tf_static")
    for second, tensions, turn in zip(SECONDS, TENSIONS, TURNS, strict=True):
        bag.tf(second, "base_link", "tool0", [0, 0, 0, *turn.as_quat()])
        bag.joints(second, tensions, topic=f"{namespace}/tendon_tensions")


def hanging(turns):
    solver = solver_for("single_segment", WEIGHT)
    gravities = np.broadcast_to(turns.inv().apply(WEIGHT["gravity"]), TENSIONS.shape)
    tips = [solver.tip(row, gravity=each) for row, each in zip(TENSIONS, gravities, strict=True)]
    return pytest.approx(np.array(tips), abs=1e-6)


@pytest.mark.parametrize("has_node", [True, False])
@pytest.mark.parametrize("name", ["run", "run.bag"])
def test_gravity_is_taken_in_the_robots_base_and_not_the_arms(name, has_node, tmp_path):
    with record(path := tmp_path / name) as bag:
        on_an_arm(bag, has_node=has_node)
    robot = robot_file(tmp_path, WEIGHT)
    _, rows, notes = solve(path, *FLAG, robot=robot)
    assert (poses_in(rows), notes.count("note:")) == (hanging(TURNS), 1)
    for flags in ((), ("--frame-prefix", "snake")):
        assert "--frame-prefix 'snake/'" in refusal(solve, path, *flags, robot=robot)
    upright = hanging(Rotation.identity())
    for flags in (("--frame-prefix", ""), ("--ignore-loads",)):
        assert poses_in(solve(path, *flags, robot=robot)[1]) == upright
    assert "prefix" not in solve(path)[2]  # with no load, no frame is looked up
    assert solve(path, robot=robot_file(tmp_path, WEIGHT | {"frame_prefix": "snake/"}))[1] == rows


def test_a_wrench_on_the_prefixed_tip_turns_with_it(tmp_path):
    with record(path := tmp_path / "run") as bag:
        bag.wrench(0, [1e-3, 0, 0], "snake/tip")
        on_an_arm(bag)
    tips = solver_for("single_segment").tip(TENSIONS, tip_force=[1e-3, 0, 0], wrench_frame="tip")
    assert poses_in(solve(path, *FLAG)[1]) == pytest.approx(tips, abs=1e-6)
    assert "--frame-prefix 'snake/'" in refusal(solve, path)


def test_a_bag_with_no_prefix_is_not_refused_for_other_bases(tmp_path):
    def solved(name, *, has_node):
        with record(tmp_path / name) as bag:
            bag.tf(0, "world", "base_link", SAME, "/tf_static")
            bag.tf(0, "base_link", "camera_base_link", SAME, "/tf_static")
            bag.tf(0, "world", "stylus/base_link", SAME)
            bag.tf(0, "stylus/base_link", "stylus/tip", SAME)
            if has_node:
                bag.tf(0, "base_link", MOUNT, SAME, "/tf_static")
            for second, tensions in zip(SECONDS, TENSIONS, strict=True):
                bag.joints(second, tensions)
        _, rows, notes = solve(tmp_path / name, robot=robot_file(tmp_path, WEIGHT))
        assert poses_in(rows) == hanging(Rotation.identity())
        return notes

    assert "prefix" not in solved("live", has_node=True)
    assert "--frame-prefix 'camera_' or" in solved("driver_only", has_node=False)
    prefixed = robot_file(tmp_path, WEIGHT | {"frame_prefix": "snake/"})
    assert "with: --frame-prefix ''" in refusal(solve, tmp_path / "live", robot=prefixed)


@pytest.mark.parametrize("namespace", ["/snake", "/second"])
def test_each_of_two_robots_has_its_own_prefix(namespace, tmp_path):
    with record(path := tmp_path / "run") as bag:
        on_an_arm(bag, namespace=namespace)
        bag.tf(0, "base_link", MOUNT, SAME, "/tf_static")
        if namespace == "/second":
            stamped = header(0, "snake/base_link")
            bag.add(0, "/second/tip_pose", "geometry_msgs/PoseStamped", header=stamped)
        for second, tensions in zip(SECONDS, TENSIONS, strict=True):
            bag.joints(second, tensions)
            bag.joints(second, tensions, topic="/unknown/tendon_tensions")
    robot, theirs = robot_file(tmp_path, WEIGHT), ("--topic", f"{namespace}/tendon_tensions")
    _, rows, notes = solve(path, "--topic", "/tendon_tensions", robot=robot)
    assert (poses_in(rows), "prefix" in notes) == (hanging(Rotation.identity()), False)
    assert "--frame-prefix 'snake/'" in refusal(solve, path, *theirs, robot=robot)
    assert poses_in(solve(path, *theirs, *FLAG, robot=robot)[1]) == hanging(TURNS)
    in_doubt = solve(path, "--topic", "/unknown/tendon_tensions", robot=robot)[2]
    assert "--frame-prefix 'snake/'" in in_doubt


def test_a_measured_tip_is_taken_in_the_prefixed_base_and_the_file_gains_no_prefix(tmp_path):
    tips = solver_for("single_segment").tip(1.2 * TENSIONS)[:, :3]
    with record(path := tmp_path / "run") as bag:
        on_an_arm(bag)
        for second, tip in zip(SECONDS, TURNS.apply(tips), strict=True):
            bag.tf(second, "world", "marker", [*tip, 0, 0, 0, 1])
            for frame in ("world", "mocap"):
                fields = {"header": header(second, frame), "point": parts(tip)}
                bag.add(second, f"/in_{frame}", "geometry_msgs/PointStamped", **fields)
    for flags in (("--tip-topic", "/in_world"), ("--tip-frame", "marker")):
        assert "--frame-prefix 'snake/'" in refusal(measure, path, *flags)
        assert measure(path, *flags, *FLAG, "--delay", 0)[0].positions == pytest.approx(tips)
    assert "prefix" not in measure(path, "--tip-topic", "/in_mocap")[1]  # TF does not lead there

    flags = ("--tip-topic", "/in_world", "--delay", "0", "--fit", "stiffness", *FLAG)
    succeed("calibrate", "single_segment", path, *flags, "-o", tmp_path / "fitted.yaml")
    assert load_configuration(tmp_path / "fitted.yaml").frames.base == "base_link"
