"""The state publisher on a robot with friction."""

import numpy as np
import pytest
import rig
from rig import NAMES, joints, numbers
from std_srvs.srv import Trigger
from support import solver_for

from tdcr_kinetostatics import Tracker

CHANGES = {"friction": {"coefficient": 0.15, "entry": 0.1}, "input_timeout": 0}


def test_it_remembers_through_a_refusal_and_a_backlog_until_it_is_reset(bench):
    states = bench.listen(rig.JointState, "tendon_states")
    node, solver = bench.start("single_segment", CHANGES), solver_for("single_segment", CHANGES)
    rows = np.outer([0.0, 0.5, 0.6, 0.8, 1.0, 0.8, 0.6], [0.2, 0.05, 0.0])
    expected = Tracker(solver.robot).replay(rows)
    assert np.linalg.norm(expected[-1, :3] - expected[2, :3]) > 0.01

    def ask(second, row):
        return numbers(bench.ask(joints(second, NAMES, row)).pose)

    assert np.array_equal([ask(1, rows[0]), ask(2, rows[1])], expected[:2])
    bench.send(joints(3, NAMES, [500, 0, 0]))
    bench.wait_status(refused_past_limits="1", friction="on")
    with node.stalled(0.3):
        for second, row in enumerate(rows[2:], start=4):
            bench.send(joints(second, NAMES, row))
    bench.wait_status(skipped_solves="4", level=rig.DiagnosticStatus.OK)
    assert numbers(bench.poses[-1].pose) == pytest.approx(expected[-1], abs=1e-12)
    assert list(states[-1].effort) == rows[-1].tolist()

    assert bench.call(Trigger, "reset").success
    assert ask(9, rows[-1]) == pytest.approx(solver.tip(rows[-1]), abs=1e-8)
