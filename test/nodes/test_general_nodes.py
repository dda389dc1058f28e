"""The nodes on robots beyond the paper's."""

import numpy as np
import pytest
import rig
from rig import NAMES, joints, numbers
from support import solver_for

TOPIC = "tendon_displacements"


def test_arcs_give_the_usual_outputs_and_refuse_a_load(bench):
    per_metre = bench.listen(rig.Float64MultiArray, "tip_jacobian_per_metre")
    per_newton = bench.listen(rig.Float64MultiArray, "tip_jacobian")
    states, path = bench.listen(rig.JointState, "tendon_states"), bench.listen(rig.Path, "backbone")
    node, pulled_in = bench.start("three_servo", {"input_timeout": 0}), [0.015, -0.0075, -0.0075]
    pose = numbers(bench.ask(joints(1, NAMES, pulled_in, "position"), TOPIC).pose)
    assert pose[:3] == pytest.approx(0.25 * np.array([1 - np.cos(1), 0, np.sin(1)]))
    bench.wait(lambda: per_metre and states and path)
    expected = solver_for("three_servo").shape_from_displacements(pulled_in).jacobian
    assert list(per_metre[0].data) == pytest.approx(expected.ravel())
    assert (list(states[0].position), list(states[0].effort)) == (pulled_in, [])
    assert numbers(path[0].poses[-1].pose) == pytest.approx(pose)
    bench.wait_status(level=rig.DiagnosticStatus.OK)
    assert not per_newton
    bench.send(rig.wrench(2, [1, 0, 0]), "tip_wrench")
    assert "model: arcs" in bench.wait_status(level=rig.DiagnosticStatus.ERROR)["message"]
    assert "tip_jacobian is not published" in node.log


def test_the_inverse_and_the_demo_keep_arcs_within_their_travel(bench):
    changes = {f"tendons.{name}.max_displacement": 0.01 for name in NAMES}
    commands = bench.listen(rig.JointState, "tendon_commands")
    bench.start("three_servo", changes, name="tdcr_inverse")
    target = 0.25 * np.array([1 - np.cos(1), 0, np.sin(1)])
    command = bench.ask(rig.target(1, target), "tip_target", commands)
    assert list(command.position) == pytest.approx([0.01, -0.0125, -0.0125], abs=1e-6)
    sent = bench.listen(rig.JointState, TOPIC)
    bench.start("three_servo", changes, name="tdcr_demo")
    bench.wait(lambda: len(sent) > 100 and max(sent[-1].position) > 0.005)
    assert max(max(message.position) for message in sent) <= 0.01


def test_a_wound_prebent_robot_runs_and_its_slip_is_in_the_log(bench):
    changes = {
        "model": "cosserat",
        "tendons.t1.angle_deg": {"polynomial": [0.0, 360.0]},
        "backbone.rest_curvature_y": 2.0,
        "mount.rpy": [0.0, 5.0, 0.0],
    }
    node = bench.start("single_segment", changes)
    pose = bench.ask(joints(1, NAMES, [0.1, 0.05, 0])).pose
    expected = solver_for("single_segment", changes).tip([0.1, 0.05, 0])
    assert numbers(pose) == pytest.approx(expected, abs=1e-8)
    assert "'mount.rpy' has 5 rad" in node.log
