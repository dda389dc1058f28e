"""tdcr_inverse commands no robot that has reported its state, and then has stopped."""

import itertools
import signal

import numpy as np
import pytest
import rig
from rig import LATCHED, NAMES, Marker, joints, target
from support import bending, solver_for

INVERSE = "tdcr_inverse"
OK, WARN, ERROR = (getattr(rig.DiagnosticStatus, level) for level in ("OK", "WARN", "ERROR"))
TENSIONS = [0.2, 0.1, 0.0]
GOAL = solver_for("single_segment").tip(TENSIONS)[:3]


class Operator:
    """Sends targets, each with a stamp of its own."""

    def __init__(self, bench, changes):
        self._bench, self._seconds = bench, itertools.count(1)
        self._commands = bench.listen(rig.JointState, "tendon_commands")
        self._nearest = bench.listen(rig.JointState, "nearest_commands")
        self._markers = bench.listen(rig.MarkerArray, "target_markers", LATCHED)
        self._refused = set()
        bench.start(changes=changes, name=INVERSE)

    def _send(self):
        self._bench.send(target(second := next(self._seconds), GOAL), "tip_target")
        return second

    def _note(self):
        markers = self._markers[-1].markers if self._markers else []
        notes = [each.text for each in markers if each.ns == "note" and each.action == Marker.ADD]
        return " ".join(" ".join(notes).split())

    def is_obeyed(self, drive=lambda: None):
        count = len(self._commands)
        self._bench.repeat(lambda: (drive(), self._send()), lambda: len(self._commands) > count)
        assert list(self._commands[-1].effort) == pytest.approx(TENSIONS, abs=1e-5)
        self._bench.wait(lambda: not self._note())
        assert self._refused.isdisjoint(self._commands.seconds)  # not even late

    def is_refused(self, cause, drive=lambda: None):
        bench = self._bench
        bench.repeat(drive, lambda: cause in bench.status(INVERSE)["message"])
        self._refused.add(self._send())
        bench.repeat(drive, lambda: cause in self._note())
        assert self._note().startswith("No command.")
        ball = self._markers[-1].markers[0]
        assert ball.color.r > 2 * ball.color.g
        bench.wait_status(INVERSE, "No command was sent", level=WARN)
        assert self._refused.isdisjoint(self._commands.seconds)
        assert not self._nearest


def driver(bench, names=NAMES, value=0.0):
    return lambda: bench.send(joints(0, names, [value] * len(names)))


@pytest.mark.parametrize("simulated_time", [False, True])
def test_commands_stop_with_the_driver_and_come_back_with_it(bench, simulated_time):
    changes = {"input_timeout": 0.3, "use_sim_time": simulated_time}
    bench.start(changes=changes)
    operator = Operator(bench, changes)
    operator.is_obeyed()  # open loop
    bench.wait_status(INVERSE, "The target is commanded. That is open loop", level=OK)
    bench.ask(joints(0, NAMES, [0, 0, 0]))
    operator.is_refused("input_timeout: [t1, t2, t3]")
    assert "'input_timeout: 0'" in bench.status(INVERSE)["message"]
    operator.is_obeyed(driver(bench))
    operator.is_refused("input_timeout: [t3]", driver(bench, NAMES[:2]))
    operator.is_obeyed(driver(bench))
    operator.is_refused("not a finite number", driver(bench, value=np.nan))


def test_an_inverse_that_starts_after_the_loss_knows_of_it(bench):
    bench.start(changes={"input_timeout": 0.1})
    bench.ask(joints(0, NAMES, [0, 0, 0]))
    Operator(bench, {}).is_refused("Stale tendons")


def test_targets_that_come_before_the_state_publisher_is_found_wait_for_it(bench):
    """Stopped, it answers no newcomer, as if discovery were slow."""
    node = bench.start(changes={"input_timeout": 0.1})
    bench.ask(joints(0, NAMES, [0, 0, 0]))
    bench.wait_status(level=ERROR)
    commands = bench.listen(rig.JointState, "tendon_commands")
    targets = bench.node.create_publisher(rig.PoseStamped, "tip_target", 10)
    with node.stalled():
        inverse = bench.run_node(INVERSE, "-p", "config:=single_segment")
        bench.wait(lambda: "Ready for tip_target" in inverse.log)
        for _ in range(6):
            targets.publish(target(0, GOAL))
            bench.spin(0.05)
    bench.repeat(lambda: targets.publish(target(0, GOAL)), lambda: "Stale tendons" in inverse.log)
    assert not commands


def test_an_inverse_that_starts_last_keeps_the_posture_of_a_silent_driver(bench):
    changes = {"input": "displacement", "input_timeout": 0, "model": "arcs"}
    solver = solver_for("nitinol_two_segment", changes)
    names, pulled_in = solver.robot.tendon_names, bending(solver.robot, [[0.9, 0.2], [-1.4, 0.3]])
    tip = solver.shape_from_displacements(pulled_in).tip[:3]
    assert np.abs(solver.inverse(tip).tendon_displacements - pulled_in).max() > 0.002
    bench.start("nitinol_two_segment", changes)
    bench.ask(joints(1, names, pulled_in, "position"), "tendon_displacements")
    commands = bench.listen(rig.JointState, "tendon_commands")
    bench.start("nitinol_two_segment", changes, name=INVERSE)
    command = bench.ask(target(2, tip), "tip_target", commands)
    assert command.position == pytest.approx(pulled_in, abs=1e-6)


def test_with_no_timeout_silence_is_no_loss_but_a_dead_state_publisher_is(bench):
    node = bench.start(changes={"input_timeout": 0})
    operator = Operator(bench, {"input_timeout": 0.1})  # the state publisher's own counts
    bench.ask(joints(0, NAMES, [0, 0, 0]))
    bench.spin(0.3)
    operator.is_obeyed()
    with node.stalled():
        operator.is_refused("does not answer")
    operator.is_obeyed()
    node.stop(signal.SIGTERM)
    operator.is_refused("has stopped")
    bench.start(changes={"input_timeout": 0})
    operator.is_obeyed(driver(bench))


def test_a_restarted_state_publisher_does_not_make_the_robot_open_loop(bench):
    node = bench.start(changes={"input_timeout": 0.1})
    operator = Operator(bench, {})
    bench.ask(joints(0, NAMES, [0, 0, 0]))
    bench.wait_status(INVERSE, "Stale tendons")
    node.stop()
    bench.start()
    operator.is_refused("No reading has come")


def test_states_with_no_state_publisher_count_by_their_age(bench):
    operator = Operator(bench, {"input_timeout": 0.2})
    bench.deliver(joints(0, NAMES, [0, 0, 0]), "tendon_states")
    operator.is_refused("older than input_timeout")
