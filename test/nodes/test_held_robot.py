"""The state publisher on position-controlled robots under load."""

import numpy as np
import pytest
import rig
from rig import joints, numbers
from support import TOOL, bending, reference_sets, solver_for, succeed

TOPIC = "tendon_displacements"
SOLVER = solver_for(TOOL)
NAMES = list(SOLVER.robot.tendon_names)


def test_it_publishes_the_reference_poses_and_the_jacobian_per_metre(bench):
    states = bench.listen(rig.JointState, "tendon_states")
    per_metre = bench.listen(rig.Float64MultiArray, "tip_jacobian_per_metre")
    per_newton = bench.listen(rig.Float64MultiArray, "tip_jacobian")
    node = bench.start(TOOL, {"input_timeout": 0})
    cases = [case for _, case in reference_sets("held_motors")[:3]]
    for second, case in enumerate(cases, start=1):
        pose = bench.ask(joints(second, NAMES, case["displacements"], "position"), TOPIC)
        assert numbers(pose.pose) == pytest.approx(case["tip"], abs=2e-7)
        bench.wait(lambda second=second: len(states) == len(per_metre) == second)
        assert list(states[-1].effort) == pytest.approx(case["tensions"], abs=1e-5)
        expected = SOLVER.shape_from_displacements(case["displacements"]).jacobian
        assert np.reshape(per_metre[-1].data, (6, 6)) == pytest.approx(expected, abs=1e-5)
    bench.wait_status(level=rig.DiagnosticStatus.OK, backend=SOLVER.backend)
    assert not per_newton
    assert node.log.count("tip_jacobian is not published") == 1
    assert "WARN" not in node.log

    bench.ask(rig.wrench(4, [0, 0, 0.35]), "tip_wrench")  # this takes most of the tool's weight
    bench.wait(lambda: per_newton and len(states) == 4)
    expected = SOLVER.jacobian(states[-1].effort, tip_force=[0, 0, 0.35])
    assert np.reshape(per_newton[0].data, (6, 6)) == pytest.approx(expected, abs=1e-6)


def test_a_snap_costs_one_pose_and_a_table_replays_to_the_same_poses(bench):
    changes = {"gravity": [9.81, 0, 0], "input_timeout": 0}
    bench.start(TOOL, changes)
    turns = np.linspace(0, 2 * np.pi, 50)
    rows = [bending(SOLVER.robot, [[1.2 * np.cos(a), 1.2 * np.sin(a)]] * 2) for a in turns]
    for second, row in enumerate(rows, start=1):
        message = joints(second, NAMES, row, "position")
        if second == 28:
            bench.send(message, TOPIC)
            status = bench.wait_status(refused_no_equilibrium="1", level=rig.DiagnosticStatus.ERROR)
            assert "snaps" in status["message"]
        else:
            bench.ask(message, TOPIC)

    table, robot = bench.folder / "motors.csv", bench.write_robot(TOOL, changes)
    np.savetxt(table, rows, "%.17g", ",", header=",".join(NAMES), comments="")
    lines = succeed("solve", robot, table, "--memory", "--invalid-as-nan").splitlines()
    replayed = np.loadtxt(lines[1:], delimiter=",")[:, -7:]
    assert np.isnan(replayed[27]).all()
    assert np.array_equal(np.delete(replayed, 27, 0), [numbers(pose.pose) for pose in bench.poses])


def test_the_inverse_commands_displacements_that_hold_the_target(bench):
    commands = bench.listen(rig.JointState, "tendon_commands")
    bench.start(TOOL, {"inverse.min_tension": 1.0}, name="tdcr_inverse")
    command = bench.ask(rig.target(1, [0.05, -0.03, 0.39]), "tip_target", commands)
    shape = SOLVER.shape_from_displacements(command.position)
    assert shape.tip[:3] == pytest.approx([0.05, -0.03, 0.39], abs=1e-6)
    assert shape.tensions == pytest.approx(command.effort, abs=1e-4)
    assert min(command.effort) >= 1.0
