"""Tendons that share a joint: the inverse, the demo and sweeps ask only what it can do."""

import looped
import numpy as np
import pytest
from looped import DRUM, disagreement, from_readings, loops

from tdcr_kinetostatics import Solver, TdcrError, Tracker
from tdcr_kinetostatics.analysis.benchmark import tenfold
from tdcr_kinetostatics.drawing.motion import DemoMotion
from tdcr_kinetostatics.robot.loader import configure

ARCS = {"model": "arcs"}
WEIGHT = {"gravity": [0.0, -9.81, 0.0], "tip_mass": 0.002}
SINGLES = {f"c{k}": {"angle_deg": 30.0 + 120 * k, "gain": DRUM} for k in range(3)}
UNEVEN = {"tendons.pan_back": {"gain": -0.9 * DRUM, "angle_deg": 170.0}}
PLAY = {"tendons.pan.offset": -2e-4, "tendons.tilt_back.offset": -3e-4}
STRETCHY = {"stiffness": 2000.0}
# One motor pulls a tendon in each segment.
TWINS = {f"{end}{k}": {"angle_deg": 120.0 * k, "gain": DRUM} for end in "ab" for k in range(3)}
TWINS |= {f"b{k}": TWINS[f"b{k}"] | {"joint": f"a{k}", "gain": 2 * DRUM} for k in range(3)}
ROBOTS = {
    "no pretension": looped.parameters(),
    "rigid": looped.parameters(loops("")),
    "pretension": looped.parameters(loops("", pretension=0.5, **STRETCHY)),
    "uneven": looped.parameters(loops("", pretension=0.5, **STRETCHY), UNEVEN),
    "play": looped.parameters(None, PLAY),
    "weight": looped.parameters(loops("", pretension=1.0, **STRETCHY), WEIGHT),
    "two segments": looped.parameters(loops("", "far_", pretension=1.0, **STRETCHY), None, (4, 4)),
    "two slack, heavy": looped.parameters(loops("", "far_", **STRETCHY), WEIGHT, (4, 4)),
    "mixed": looped.parameters(loops("", **STRETCHY) | SINGLES, None, (4, 3)),
    "twins": looped.parameters({k: v | STRETCHY for k, v in TWINS.items()}, None, (3, 3)),
    "arcs": looped.parameters(loops(""), base=ARCS),
    "arcs, uneven": looped.parameters(loops(""), UNEVEN | PLAY, base=ARCS),
    "arcs, mixed": looped.parameters(loops("") | SINGLES, None, (4, 3), ARCS),
    "arcs, twins": looped.parameters(TWINS, None, (3, 3), ARCS),
    "arcs, slack": looped.parameters(loops("", "far_"), {"common_pull": "slack"}, (4, 4), ARCS),
    "arcs, length": looped.parameters(loops("") | SINGLES, {"common_pull": "length"}, (4, 3), ARCS),
}
each_robot = pytest.mark.parametrize("flat", ROBOTS.values(), ids=ROBOTS)


def solver_of(flat):
    return Solver(configure(flat).robot)


def reachable(solver, flat, seed, count):
    """Tips that the joints give, with every tendon of a joint of its own left loose or light."""
    generator = np.random.default_rng(seed)
    readings = generator.uniform(-0.5, 0.5, (count, len(solver.robot.joint_names)))
    readings *= 0.2 if "tendons.a0.gain" in flat else 1
    rows = from_readings(flat, readings)
    rows[:, -3:] -= 0.002 * ("tendons.c0.gain" in flat and solver.robot.has_tensions)
    return [solver.shape_from_displacements(row).tip[:3] for row in rows]


@each_robot
def test_the_inverse_reaches_what_the_joints_reach_with_a_command_that_they_can_give(flat):
    solver, last = solver_of(flat), None
    for index, target in enumerate(reachable(solver, flat, 0, 6)):
        last = solver.inverse(target, start=last if index % 2 else None)
        assert last.reached
        assert disagreement(flat, last.tendon_displacements) < 1e-12
        tip = solver.shape_from_displacements(last.tendon_displacements).tip
        assert np.linalg.norm(tip[:3] - target) < 2e-6


@pytest.mark.parametrize("name", ["no pretension", "pretension", "play", "weight", "arcs"])
def test_a_target_is_followed_through_straight_where_the_other_side_takes_over(name):
    flat, last = ROBOTS[name], None
    solver = solver_of(flat)
    for row in from_readings(flat, np.linspace([0.3, -0.2], [-0.3, 0.25], 40)):
        last = solver.inverse(solver.shape_from_displacements(row).tip[:3], start=last)
        assert last.reached
        assert not last.changed_posture
        if name != "play":  # within its play, a motor may be anywhere
            np.testing.assert_allclose(last.tendon_displacements, row, atol=1e-6)


@pytest.mark.parametrize("name", ["no pretension", "pretension", "uneven", "weight", "arcs"])
def test_out_of_reach_it_is_as_near_as_a_search_of_the_joints_comes(name):
    """The tendons could get nearer to this target by pulling against each other."""
    from scipy.optimize import minimize

    flat, target = ROBOTS[name], np.array([0.03, -0.02, 0.09])
    solver = solver_of(flat)

    def distance(readings):
        tip = solver.shape_from_displacements(from_readings(flat, readings)).tip
        return np.linalg.norm(tip[:3] - target)

    best = minimize(distance, [0.4, -0.3], method="Nelder-Mead", options={"fatol": 1e-9})
    result = solver.inverse(target)
    assert not result.reached
    assert disagreement(flat, result.tendon_displacements) < 1e-12
    assert result.error == pytest.approx(best.fun, abs=2e-6)


@pytest.mark.parametrize("base", [looped.ELASTIC, ARCS])
def test_one_tendons_travel_bounds_the_other_side_of_its_loop(base):
    flat = looped.parameters(loops(""), {"tendons.pan_back.min_displacement": -0.002}, base=base)
    result = solver_of(flat).inverse([0.06, 0.0, 0.095])
    assert not result.reached
    np.testing.assert_allclose(result.tendon_displacements[::2], [0.002, -0.002], atol=1e-9)


def test_max_tension_bounds_a_loop_and_min_tension_does_not():
    flat = looped.parameters(loops("", max_tension=1.5, **STRETCHY))
    solver = solver_of(flat)
    result = solver.inverse([-0.06, 0.0, 0.095], min_tension=0.2)
    tensions = solver.shape_from_displacements(result.tendon_displacements).tensions
    np.testing.assert_allclose(tensions[::2], [0, 1.5], atol=1e-6)


def test_tensions_that_share_a_signed_reading_are_commanded_together():
    flat = looped.parameters(loops("", offset=0.3), {"input": "tension"})
    solver = solver_of(flat)
    for readings in ([20.0, -30.0], [-200.0, 10.0]):  # within the pretension, and past it
        tensions = np.maximum(from_readings(flat, readings), 0)
        result = solver.inverse(solver.tip(tensions)[:3])
        np.testing.assert_allclose(result.tensions, tensions, atol=1e-5)
        np.testing.assert_allclose(solver.robot.joints.readings(tensions), readings)


@each_robot
def test_the_demo_moves_the_joints_smoothly_from_rest(flat):
    solver = solver_of(flat)
    motion = DemoMotion(solver)
    rows = np.array([motion.input_at(turns) for turns in np.linspace(0, 1.0, 401)])
    assert disagreement(flat, rows) < 1e-12
    tips = Tracker(solver.robot).replay(rows)[:, :3]
    fine, coarse = (np.linalg.norm(np.diff(tips[::k], axis=0), axis=1).max() for k in (1, 4))
    assert fine < 0.3 * coarse  # a jump would not shrink with the step
    assert np.ptp(tips[:, :2], axis=0).min() > 0.03


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"tendons.pan.topic": "a", "tendons.pan_back.topic": "b"}, "differ.*joint 'pan'"),
        ({"tendons.pan.topic": "a", "tendons.tilt.topic": "a"}, "both 'a'.*'joint'"),
        ({"tendons.pan.field": "x", "tendons.tilt_back.field": "x"}, "both 'x'.*'joint'"),
        ({"tendons.pan.field": "x"}, "'tendons.tilt.field' is missing"),
        (
            {"tendons.pan.min_displacement": 0.0, "tendons.pan_back.min_displacement": 0.0},
            "joint 'pan' cannot keep all",
        ),
    ],
)
def test_a_joint_that_cannot_work_is_refused_by_name(changes, words):
    with pytest.raises(TdcrError, match=words):
        looped.robot(None, changes)


def test_one_tendon_for_each_servo_draws_a_warning_that_names_the_key():
    tendons = dict(list(loops("").items())[:2])
    (notice,) = configure(looped.parameters(tendons, counts=(2,))).notices
    assert "[pan, tilt] pull one way only" in notice
    assert "'joint'" in notice
    meant = {f"tendons.{name}.joint": name for name in tendons}
    assert not configure(looped.parameters(tendons, meant, (2,))).notices
    assert not configure(looped.parameters()).notices
    assert not configure(looped.parameters(tendons, None, (2,), ARCS)).notices


def test_a_loop_without_its_minus_sign_draws_a_warning():
    forgotten = {"tendons.tilt_back.gain": DRUM}
    (notice,) = configure(looped.parameters(None, forgotten)).notices
    assert "'tendons.tilt_back.gain' the opposite sign" in notice
    shortens = looped.parameters(loops(""), forgotten | {"common_pull": "length"}, base=ARCS)
    assert not configure(shortens).notices
    assert not configure(ROBOTS["twins"]).notices


def test_the_benchmarks_copies_of_a_tendon_do_not_share_its_joint():
    assert len(tenfold(looped.robot()).joint_names) == 40
