"""The demo, the inverse node and the example controller."""

import sys

import numpy as np
import pytest
import rig
from rig import numbers, target
from scipy.spatial.transform import Rotation
from support import ROOT, TENTACLE, TOOL, solver_for

INVERSE = "tdcr_inverse"
SOLVER = solver_for("three_segment")


@pytest.mark.parametrize(
    ("robot", "changes"),
    [
        ("three_segment", {"tendons.t1": {"gain": -0.01, "offset": 3.0}}),
        ("single_segment", {f"tendons.t{index}.max_tension": 50.0 for index in (1, 2, 3)}),
        ("nitinol_two_segment", {"input": "displacement"}),
        (TENTACLE, {}),
        (TOOL, {}),
    ],
    ids=["raw counts", "bounds past the limits", "encoders", "weight", "held"],
)
def test_the_demo_moves_any_robot_within_its_limits(bench, robot, changes):
    bench.start(robot, changes)
    demo = bench.start(robot, {**changes, "demo.period": 1.0}, name="tdcr_demo")
    bench.wait(lambda: len(bench.poses) > 150 and "tip  xyz" in demo.log)
    bench.wait_status(level=rig.DiagnosticStatus.OK, refused="0")
    assert np.ptp([numbers(each.pose)[:3] for each in bench.poses], axis=0).max() > 0.05


def test_a_target_becomes_commands_that_reach_it(bench):
    commands = bench.listen(rig.JointState, "tendon_commands")
    bench.start(
        "three_segment", {"inverse": {"min_tension": 0.01, "use_direction": True}}, name=INVERSE
    )
    pose = SOLVER.tip(np.linspace(0.02, 0.2, 9))
    command = bench.ask(target(5, pose[:3], "base_link", pose[3:]), "tip_target", commands)
    shape = SOLVER.shape(command.effort)
    assert (command.header.stamp.sec, command.name) == (5, list(SOLVER.robot.tendon_names))
    assert min(command.effort) >= 0.01
    assert shape.tip[:3] == pytest.approx(pose[:3], abs=1e-6)
    tangents = Rotation.from_quat([shape.tip[3:], pose[3:]]).apply([0, 0, 1])
    assert tangents[0] == pytest.approx(tangents[1], abs=1e-6)
    assert list(command.position) == pytest.approx(shape.tendon_displacements)


def test_bad_and_unreachable_targets_send_nothing(bench):
    commands = bench.listen(rig.JointState, "tendon_commands")
    node = bench.start("three_segment", name=INVERSE)
    for message, counter in (
        (target(1, [1, 0, 0]), "unreachable"),
        (target(2, [0, 0, 0.3], "nowhere"), "refused_target_frame"),
        (target(3, [np.nan, 0, 0.3]), "refused_invalid"),
    ):
        bench.send(message, "tip_target")
        bench.wait_status(INVERSE, level=rig.DiagnosticStatus.WARN, **{counter: "1"})
    assert "No command is sent" in node.log
    assert "'nowhere'" in node.log
    bench.ask(target(4, [0.1, 0, 0.3]), "tip_target", commands)
    assert commands.seconds == [4]


def test_the_nearest_pose_is_commanded_when_allowed_and_a_wrench_counts(bench):
    commands = bench.listen(rig.JointState, "tendon_commands")
    bench.start("three_segment", {"inverse.allow_unreachable": True}, name=INVERSE)
    command = bench.ask(target(1, [0, 0, 0.5]), "tip_target", commands)
    assert SOLVER.tip(command.effort)[:3] == pytest.approx([0, 0, 0.4], abs=1e-6)
    bench.deliver(rig.wrench(2, [5e-4, 0, 0]), "tip_wrench")
    command = bench.ask(target(3, [0, 0.1, 0.3]), "tip_target", commands)
    assert SOLVER.tip(command.effort, tip_force=[5e-4, 0, 0])[:3] == pytest.approx(
        [0, 0.1, 0.3], abs=1e-6
    )


FRICTION = {"friction": {"coefficient": 0.08, "hole_clearance": 1e-4}}


@pytest.mark.parametrize("changes", [{}, FRICTION], ids=["ideal", "friction"])
def test_the_example_controller_follows_its_circle(bench, changes):
    bench.start("three_segment", changes)
    example = ROOT / "examples" / "follow_circle.py"
    bench.run(sys.executable, example, "--ros-args", "-r", f"__ns:={bench.namespace}")
    # It commands its start until the node has matched its subscriptions.
    bench.wait(lambda: bench.poses and bench.poses[0].pose != bench.poses[-1].pose)
    moving = len(bench.poses)
    bench.wait(lambda: len(bench.poses) > moving + 750)
    x, y, z = np.array([numbers(each.pose)[:3] for each in bench.poses])[moving + 150 :].T
    assert np.percentile(np.hypot(np.hypot(x, y) - 0.1, z - 0.33), 95) < (5e-3 if changes else 1e-3)
    assert np.ptp(np.unwrap(np.arctan2(y, x))) > 1.9 * np.pi
