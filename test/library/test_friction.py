"""Friction against the capstan law, closed forms of each term, and the balance of energy."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ode_reference import ROD_EA, ROD_EI, build, general_descriptions, loaded, uniform_rod
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from support import ROOT, has_kernel, need, parameters, solver_for

from tdcr_kinetostatics import TdcrError, Tracker
from tdcr_kinetostatics.inputs.input_log import InputLog
from tdcr_kinetostatics.inputs.readings import Readings
from tdcr_kinetostatics.inputs.stream import Request
from tdcr_kinetostatics.inputs.stream_tracker import StreamTracker
from tdcr_kinetostatics.mechanics import QuasiStatics, statics_of, statics_with_memory
from tdcr_kinetostatics.robot.loader import configure

STEEL = ROOT / "test" / "data" / "hanging_steel.yaml"
ALL = {
    "friction": {"coefficient": 0.08, "entry": 0.09, "hole_clearance": 1e-4, "tendon_set": 3e-5},
    "segments.prox.hysteresis_moment": 3e-3,
    "segments.dist.hysteresis_moment": 1e-3,
}
PER_NEWTON = 0.005 * 0.4 / ROD_EI  # the uniform rod's bend
ROBOTS = [
    pytest.param({"input": kind, **more}, id=f"{kind}-{name}")
    for kind in ("tension", "displacement")
    for name, more in (
        ("weight", {}),
        ("unloaded", {"gravity": [0, 0, 0]}),
        ("wound", {"model": "cosserat", "tendons.d1.angle_deg": {"polynomial": [45, 200]}}),
    )
]


def rod(backend=None, friction=None, segment=None, tendon=None, **more):
    description = {**uniform_rod(), "friction": friction or {"entry": 0.0}, **more}
    description["segments"]["rod"].update(segment or {})
    description["tendons"]["a"].update(tendon or {})
    return Tracker(build(description).robot, backend=backend)


def bends(tracker, values, others=0.0):
    """The tip's turn as the first tendon's input runs through these values."""
    poses = tracker.replay(np.column_stack([values, np.full((len(values), 3), others)]))
    return 2 * np.arctan2(poses[:, 4], poses[:, 6])


def steel(changes, backend=None):
    return Tracker(solver_for(STEEL, {**ALL, **changes}).robot, backend=backend)


def cycle(robot, steps=60, size=1.0):
    turn = np.linspace(0, 2 * np.pi, steps, endpoint=False)[:, None] * ([1] * 4 + [-1] * 4)
    waves = size * np.cos(turn - np.arctan2(*robot.tendon_offsets().T[::-1]))
    return waves * ([0.003] * 4 + [0.004] * 4) if robot.holds_motors else 4 + 2.5 * waves


@pytest.mark.parametrize("steps", [25, 400])
@pytest.mark.parametrize("mu", [0.05, 0.25])
def test_one_tendon_follows_the_capstan_law_up_and_down(steps, mu):
    path = np.append(np.linspace(0, 2.5, steps), np.linspace(2.5, 0.8, steps))
    turns = bends(rod(friction={"coefficient": mu}), path / PER_NEWTON)
    rising = (np.arange(2 * steps) < steps) & (path > 0.05)
    assert turns[rising] == pytest.approx(np.log1p(mu * path[rising]) / mu, rel=1e-6)
    assert turns[-1] == pytest.approx(-np.log1p(-mu * 0.8) / mu, rel=1e-6)
    assert turns[steps + steps // 20] > 0.97 * turns[steps]  # at first it sticks


@pytest.mark.parametrize("parts", [1, 3])
def test_the_whole_shape_is_that_of_the_capstans_differential_equation(backend, parts):
    """On a tapered rod: tension' = -mu tension curvature, and curvature = tension r / EI."""
    description = uniform_rod(diameter={"polynomial": [1.2e-3, -0.3e-3]})
    part = {**description["segments"]["rod"], "length": 0.4 / parts}
    description["segments"] = {f"s{k}": part for k in range(parts)}
    description.update(segment_names=list(description["segments"]), friction={"coefficient": 0.2})
    tracker = Tracker(build(description).robot, backend=backend)
    for tension in (0.0, 2.0, 4.0):
        shape = tracker.update([tension, 0, 0, 0], 9)

    def rates(s, state):
        (_, _, angle, tension), size = state, 1.2 - 0.75 * s
        curvature, stretch = tension * 0.005 / ROD_EI / size**4, 1 - tension / ROD_EA / size**2
        return [
            stretch * np.sin(angle),
            stretch * np.cos(angle),
            curvature,
            -0.2 * tension * curvature,
        ]

    x, z, _, along = solve_ivp(
        rates, (0, 0.4), [0, 0, 0, 4.0], t_eval=shape.s, rtol=1e-10, atol=1e-12
    ).y
    assert shape.positions == pytest.approx(np.column_stack([x, 0 * x, z]), abs=1e-7)
    assert shape.tensions_along()[:, 0] == pytest.approx(along, rel=1e-6)
    assert shape.tensions.tolist() == [4.0, 0, 0, 0]


def test_a_wound_tendon_loses_tension_even_on_a_straight_rod():
    winding = {"angle_deg": {"polynomial": [0, 720]}}
    tracker = rod(friction={"coefficient": 0.2}, tendon=winding, input="tension")
    tracker.update(np.zeros(4))
    shape = tracker.update([0.2, 0, 0, 0])
    rate = 4 * np.pi / 0.4
    wrap = 4 * np.pi * 0.005 * rate / np.hypot(1, 0.005 * rate)
    assert shape.tensions_along()[-1, 0] == pytest.approx(0.2 * np.exp(-0.2 * wrap), rel=0.01)


def test_the_entry_and_the_backbone_each_hold_back_their_share(backend):
    path = np.array([0, 1, 2, 1.0]) / PER_NEWTON
    expected = [0, np.exp(-0.1), 2 * np.exp(-0.1), np.exp(0.1)]
    assert bends(rod(backend, {"entry": 0.1}), path) == pytest.approx(expected, abs=1e-7)
    dry = rod(backend, segment={"hysteresis_moment": 0.2 * ROD_EI / 0.4})
    assert bends(dry, path) == pytest.approx([0, 0.8, 1.8, 1.2], abs=1e-7)


def test_clearance_lengthens_the_lever_and_takes_up_tendon(backend):
    shape = rod(backend, {"hole_clearance": 5e-4}).update([1 / PER_NEWTON, 0, 0, 0])
    bend = brentq(lambda x: 1 + 0.1 * x / np.hypot(x, 0.155) - x, 0, 2)
    assert shape.curvature * 0.4 == pytest.approx(bend, abs=1e-6)
    taken = 0.005 * bend + 5e-4 * (np.hypot(bend, 0.155) - 0.155) + 0.4 / PER_NEWTON / ROD_EA
    assert shape.tendon_displacements[0] == pytest.approx(taken, abs=1e-8)


def test_a_tendon_keeps_the_set_of_its_peak_but_not_of_a_spike(backend):
    tendon, compliance = {"stiffness": 1e3}, 1e-3 + 0.005 * PER_NEWTON + 0.4 / ROD_EA
    tracker = rod(backend, {"tendon_set": 4e-4}, tendon=tendon, input="displacement")
    path = [0, 0.004, 0.004, 0.012, 0.004, 0.008, 0.008, 0.004]
    peak = 0.008 / (compliance + 4e-4)
    expected = [*np.divide(path[:-1], compliance + 4e-4), (0.004 - 4e-4 * peak) / compliance]
    assert bends(tracker, path, -0.05) / PER_NEWTON == pytest.approx(expected, abs=1e-6)
    tracker.reset()
    assert bends(tracker, [0.004], -0.05) / PER_NEWTON == pytest.approx(expected[1], abs=1e-6)
    worn = rod(
        backend, {"tendon_set": 4e-4}, tendon={**tendon, "peak_tension": peak}, input="displacement"
    )
    assert bends(worn, [0.004], -0.05) / PER_NEWTON == pytest.approx(expected[-1], abs=1e-6)


@pytest.mark.parametrize("changes", ROBOTS)
@pytest.mark.parametrize("size", [0.02, 0.2, 1.0])
def test_a_cycle_settles_into_a_loop_that_loses_energy(changes, size):
    tracker = steel(changes)
    rows = cycle(tracker.robot, 120, size)
    tracker.replay(np.tile(rows, (30, 1)))
    shapes = [tracker.update(row, 2) for row in (*rows, rows[0])]
    assert shapes[-1].tip == pytest.approx(shapes[0].tip, abs=2e-5 * size)
    work = np.array(
        [
            (a.tensions + b.tensions) * (b.tendon_displacements - a.tendon_displacements) / 2
            for a, b in pairwise(shapes)
        ]
    )
    lost = work.sum() / np.abs(work).sum()
    assert lost > (1e-3 if size > 0.1 else -1e-6)  # the smallest cycle hardly slides


@pytest.mark.parametrize("changes", ROBOTS)
def test_standing_still_it_does_not_creep(changes):
    tracker = steel(changes)
    rows = cycle(tracker.robot)
    there = tracker.replay(rows[:40])[-1]
    assert np.abs(tracker.replay(np.tile(rows[39], (500, 1))) - there).max() < 1e-7
    size = 2e-6 if tracker.robot.holds_motors else 2e-3
    noise = np.random.default_rng(0).uniform(-size, size, (200, 8))
    means = [tracker.replay(rows[39] + noise).mean(axis=0)[:3] for _ in range(15)]
    assert np.linalg.norm(means[-1] - there[:3]) < 3e-4
    assert np.linalg.norm(means[-1] - means[-5]) < 2e-6


@pytest.mark.parametrize("changes", ROBOTS)
def test_refusals_leave_the_memory_as_it_was_and_a_replay_is_the_same(changes):
    clean, disturbed = steel(changes), steel(changes)
    rows = cycle(clean.robot, 20)
    expected = clean.replay(rows)
    for row, pose in zip(rows, expected, strict=True):
        assert disturbed.update(row).tip == pytest.approx(pose, abs=1e-12)
        for bad, loads in ((row * np.nan, {}), (row + 1e5, {}), (row, {"tip_moment": [99, 0, 0]})):
            with pytest.raises(TdcrError):
                disturbed.update(bad, **loads)


def test_a_snap_under_a_passing_load_leaves_the_memory_too():
    clean, disturbed = (rod(friction={"entry": 0.1}) for _ in range(2))
    push = {"tip_force": [0, 0, -0.06]}
    for tracker in (clean, disturbed):
        tracker.replay(np.outer([0.1, 0.3, 0.2], [1, 0, 0, 0]), **push)
    with pytest.raises(TdcrError, match="snaps"):
        disturbed.update([0.2, 0, 0, 0], tip_force=[-0.05, 0, -0.06])
    ours, expected = (each.update([0.2, 0, 0, 0], **push).tip for each in (disturbed, clean))
    assert ours == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("changes", ROBOTS)
def test_a_solver_has_none_and_a_trace_of_it_changes_next_to_nothing(changes):
    ideal, solver = solver_for(STEEL, changes), solver_for(STEEL, {**changes, **ALL})
    rows, pulls = cycle(ideal.robot, 12), np.linspace(1, 4, 8)
    start = Tracker(solver.robot).update(rows[0])
    assert np.array_equal(solver.tip(pulls, start=start), ideal.tip(pulls))
    faint = Tracker(solver_for(STEEL, {**changes, "friction.coefficient": 1e-9}).robot)
    assert faint.replay(rows) == pytest.approx(Tracker(ideal.robot).replay(rows), abs=1e-7)


@pytest.mark.parametrize("changes", ROBOTS)
def test_the_kernel_equals_the_definition(changes):
    need("kernel", has_kernel(), "the kernel is not built: there is no C compiler")
    ours, theirs = steel(changes, "compiled"), steel(changes, "numpy")
    for step, row in enumerate(cycle(ours.robot, 40, 0.3)[[0, 1, 2, 3, 2, 1, 1]]):
        loads = {"point_loads": [(0.07, [0.02, 0, 0], None)]} if step > 3 else {}
        a, b = (each.update(row, 7, **loads) for each in (ours, theirs))
        assert a.poses == pytest.approx(b.poses, abs=1e-6)
        assert a.tensions_along() == pytest.approx(b.tensions_along(), abs=1e-4)
        assert a.tendon_displacements == pytest.approx(b.tendon_displacements, abs=1e-8)


@settings(max_examples=12)
@given(general_descriptions(), st.integers(0, 1000))
def test_motors_that_follow_the_tensions_displacements_give_those_tensions(description, seed):
    description, solver, tensions, load = loaded(description, seed)
    set_ = 0.1 / solver.robot.tendons[0].stiffness
    description["friction"] = {"coefficient": 0.1, "entry": 0.1, "tendon_set": set_}
    pulled, held = (
        Tracker(build({**description, "input": kind}).robot) for kind in ("tension", "displacement")
    )
    for shares in np.random.default_rng(seed).uniform(0.9, 1, (6, len(tensions))):
        shape = pulled.update(shares * tensions, 2, **load)
        again = held.update(shape.tendon_displacements, 2, **load)
        assert again.tip == pytest.approx(shape.tip, abs=1e-5)
        assert again.tensions == pytest.approx(shape.tensions, rel=1e-3)


@pytest.mark.parametrize("stiffness", [8e3, 1e18], ids=["elastic", "rigid"])
@pytest.mark.parametrize("changes", ROBOTS[:5])
def test_no_step_of_a_rough_path_fails(changes, stiffness):
    tendons = {f"tendons.{end}{k}.stiffness": stiffness for end in "pd" for k in range(1, 5)}
    tracker, generator = steel({**changes, **tendons}), np.random.default_rng(0)
    steps = generator.normal(size=(1000, 8)) * generator.choice([0, 0.01, 0.1, 1], (1000, 1))
    tensions = 4 + 4 * np.sin(np.cumsum(steps, axis=0))
    ideal = statics_of(solver_for(STEEL, tendons)).ranges
    rows = ideal.displacements(tensions) if tracker.robot.holds_motors else tensions
    assert np.isfinite(tracker.replay(rows)).all()


def test_a_robot_too_large_for_friction_is_refused():
    description = {**uniform_rod(), "friction": {"entry": 0.1}}
    description["segments"] = {f"s{k}": description["segments"]["rod"] for k in range(43)}
    with pytest.raises(TdcrError, match=r"too large for friction.*258"):
        build({**description, "segment_names": list(description["segments"])})


@pytest.mark.parametrize("skipped", [False, True], ids=["solved", "in a backlog"])
@pytest.mark.parametrize("spiking", range(3))
def test_a_spike_that_is_solved_again_with_other_tendons_readings_leaves_no_set(spiking, skipped):
    tendons = {f"tendons.t{k}.stiffness": 100.0 for k in (1, 2, 3)}
    changes = {"input": "displacement", "friction.tendon_set": 1e-3, **tendons}
    configuration = configure(parameters("single_segment", changes))
    motion = QuasiStatics(statics_with_memory(configuration.robot))
    tracker = StreamTracker(motion, lambda: readings.ends_round())
    readings = Readings(configuration.settings, InputLog(print, float), tracker.check)

    def hear(pulled_in, solve=True):
        for index, value in enumerate(pulled_in):
            request = Request("", 0, readings.of_joints([index], [value], own=True))
            if (values := readings.propose(request, 0.0)) and solve:
                tracker.update(values, {})
                tracker.update(values, {})  # as for a wrench
            elif values:
                readings.check(values)
            readings.accept(request)
        return motion.peak_tensions()

    steady = np.array([0.02, 0.015, 0.015])
    before = [hear(steady) for _ in range(3)][-1]
    hear(steady + 0.02 * (np.arange(3) == spiking), not skipped)
    hear(steady, not skipped)
    assert hear(steady) == pytest.approx(before, abs=1e-9)
    assert ([hear(1.5 * steady) for _ in range(2)][-1] > 1.4 * before).all()
