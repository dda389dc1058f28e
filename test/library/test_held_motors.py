"""Motors that hold their position under load."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ode_reference import build
from scipy.optimize import brentq
from support import RIGID, TOOL, bending, central_differences, reference_sets, solver_for

from tdcr_kinetostatics import TdcrError, Tracker
from tdcr_kinetostatics.mechanics.equilibrium import complementarity

EI = 5.4e10 * np.pi * 1.4e-3**4 / 64
HOME = [0.0] * 6
STEEL = reference_sets("held_motors")[-1][0]


def usual(tip_mass, backend=None):
    """The usual file: rigid tendons, and no pretension."""
    changes = {"input": "displacement", "gravity": [0, 0, -9.81], "tip_mass": tip_mass}
    return solver_for("nitinol_two_segment", changes, backend)


@pytest.mark.parametrize(("robot", "case"), reference_sets("held_motors"))
def test_shapes_match_the_shooting_reference(backend, robot, case):
    solver = build({**robot, "gravity": case["gravity"], "tip_mass": case["tip_mass"]}, backend)
    shape = solver.shape_from_displacements(case["displacements"])
    assert shape.tip == pytest.approx(case["tip"], abs=2e-7)
    assert shape.poses[-1] == pytest.approx(shape.tip, abs=1e-12)
    assert shape.tensions == pytest.approx(case["tensions"], abs=2e-6)
    assert 0.9 < shape.margin < 1


def assert_buckles_at(solver, newtons):
    assert solver.shape_from_displacements(HOME, tip_force=[0, 0, -0.995 * newtons]).tip[2] > 0.399
    for factor, percent in ((1.005, r"99\.5"), (3, r"33\.3")):
        with pytest.raises(TdcrError, match=f"buckles.* {percent}% of the load.*motors held"):
            solver.shape_from_displacements(HOME, tip_force=[0, 0, -factor * newtons])


def test_rigid_tendons_raise_the_buckling_load_sixteenfold(backend):
    taut = {key: {**tendon, "pretension": 5.0} for key, tendon in RIGID.items()}
    assert_buckles_at(solver_for(TOOL, {**taut, "tip_mass": 0}, backend), np.pi**2 * EI / 0.2**2)


def test_elastic_tendons_buckle_as_a_beam_on_two_rotational_springs(backend):
    spring = 1.5 * 3000 * 0.01**2 / EI  # three tendons, at either segment's end

    def tip_moment(force):
        wave = np.sqrt(force / EI)
        sine, cosine = np.sin(0.2 * wave), np.cos(0.2 * wave)
        angle, curvature = sine, wave * cosine + spring * sine
        end_angle = angle * cosine + curvature * sine / wave
        return curvature * cosine - angle * wave * sine + spring * end_angle

    newtons = brentq(tip_moment, 1.0, 1.8)
    assert newtons / 9.81 == pytest.approx(0.158, abs=1e-3)
    assert_buckles_at(solver_for(TOOL, {"tip_mass": 0}, backend), newtons)


@pytest.mark.parametrize("grams", [10, 16, 17, 20, 60, 150])
def test_tendons_that_are_slack_by_micrometres_catch_the_upright_robot(backend, grams):
    shape = usual(grams / 1000, backend).shape_from_displacements(HOME)
    assert np.abs(shape.tip[:3] - [0, 0, 0.4]).max() < 5e-6 * grams
    assert np.linalg.matrix_rank(shape.jacobian, 0.1) == 5  # all but the turn about its axis


@pytest.mark.parametrize(("paid_out", "stands"), [(2e-5, True), (5e-4, False)])
def test_a_fall_into_slack_is_a_snap_only_beyond_a_hundredth_of_the_length(paid_out, stands):
    solver, pulled_in = usual(0.03), np.full(6, -paid_out)
    if stands:
        assert 1e-3 < np.hypot(*solver.shape_from_displacements(pulled_in).tip[:2]) < 4e-3
    else:
        with pytest.raises(TdcrError, match=r"buckles or snaps through at 53\.4% of its weight"):
            solver.shape_from_displacements(pulled_in)


@pytest.mark.parametrize("seed", range(5))
def test_the_usual_file_is_the_limit_of_stiff_tendons_under_tension(seed):
    solver, generator = usual(0.02), np.random.default_rng(seed)
    taut = {key: {**tendon, "pretension": 3.0} for key, tendon in RIGID.items()}
    tight = solver_for(TOOL, {**taut, "tip_mass": 0.02})
    for bends in generator.normal(0, 0.4, (10, 2, 2)):
        pulled_in = bending(solver.robot, bends)
        shape = solver.shape_from_displacements(pulled_in)
        expected = tight.shape_from_displacements(pulled_in)
        assert shape.tip[:3] == pytest.approx(expected.tip[:3], abs=4e-3)
        assert shape.jacobian[:3] @ bending(solver.robot, np.ones((2, 2))) == pytest.approx(
            expected.jacobian[:3] @ bending(solver.robot, np.ones((2, 2))), abs=0.03
        )


def test_the_usual_file_passes_through_upright_with_noisy_encoders():
    robot = usual(0.02).robot
    rows = np.linspace(-1, 1, 2001)[:, None] * bending(robot, [[0.3, 0.1], [0.2, 0.0]])
    tips = Tracker(robot).replay(rows + np.random.default_rng(0).normal(0, 2e-6, rows.shape))
    assert np.linalg.norm(np.diff(tips[:, :3], axis=0), axis=1).max() < 2e-3


@pytest.mark.parametrize("rigid", [False, True])
@pytest.mark.parametrize("bend", [0.4, 1.2])
def test_a_sideways_robot_lifts_its_tool_all_round_a_circle(bend, rigid):
    tendons = {name: {"angle_deg": t["angle_deg"]} for name, t in STEEL["tendons"].items()}
    changes = {"tendons": tendons} if rigid else {}
    solver = build({**STEEL, **changes, "gravity": [9.81, 0, 0], "tip_mass": 0.05})
    turns = np.linspace(0, 2 * np.pi, 60)
    rows = [bending(solver.robot, [[bend * np.cos(a), bend * np.sin(a)]] * 2) for a in turns]
    cold = [solver.shape_from_displacements(row, 2) for row in rows]
    tips = np.array([shape.tip for shape in cold])
    assert Tracker(solver.robot).replay(rows) == pytest.approx(tips, abs=1e-6)
    assert tips[:, 0].min() < -0.01
    assert max(np.abs(shape.jacobian).max() for shape in cold) < 2000


def test_a_moment_does_not_make_a_held_robot_buckle_at_eulers_load():
    """There the modes of the rod alone are complex pairs, which a count of pivots can miss."""
    solver, euler = solver_for(TOOL, {"tip_mass": 0}), np.pi**2 * EI / 4 / 0.4**2
    for moment in ([0, 0, 2e-4], [0, 0, 3e-3], [1e-3, 0, 1e-2]):
        for frame in ("base", "tip"):
            for force in euler * np.linspace(0.9, 1.1, 81):
                load = {"tip_moment": moment, "wrench_frame": frame}
                pressed = [(0.4, [0, 0, -force], None)]
                assert (
                    solver.shape_from_displacements(HOME, point_loads=pressed, **load).tip[2] > 0.39
                )
    with pytest.raises(TdcrError, match="buckles"):
        solver.shape_from_displacements(HOME, tip_force=[0, 0, -1.7], tip_moment=[0, 0, 1e-5])


def test_tensions_that_would_not_keep_the_shape_are_refused_by_name():
    solver = solver_for(TOOL)
    with pytest.raises(TdcrError, match="shape_from_displacements"):
        solver.tensions_from_displacements(HOME)
    with pytest.raises(TdcrError, match="tensions held"):
        solver.tip(HOME)
    hanging = {"gravity": [0, 0, 9.81]}
    tensions = solver.tensions_from_displacements(HOME, **hanging)
    assert np.array_equal(tensions, solver.shape_from_displacements(HOME, **hanging).tensions)


def test_without_a_load_it_is_the_closed_form(backend):
    solver = solver_for(TOOL, {"tip_mass": 0}, backend)
    pulled_in = solver.shape([3, 0, 2, 1, 1, 4]).tendon_displacements - [0, 0.02, 0, 0, 0, 0]
    shape = solver.shape_from_displacements(pulled_in, 30)
    assert np.array_equal(shape.tensions, solver.tensions_from_displacements(pulled_in))
    pulled = solver.shape(shape.tensions, 30)
    assert np.array_equal(shape.poses, pulled.poses)
    assert np.array_equal(pulled.jacobian, solver.jacobian(shape.tensions))
    assert (
        shape.margin == pulled.margin == pytest.approx(1 - 0.01 * shape.curvature.max(), abs=1e-3)
    )
    assert shape.tensions[1] == 0
    assert not shape.jacobian[:, 1].any()
    expected = central_differences(solver, pulled_in, 1e-7, held=True)
    assert shape.jacobian == pytest.approx(expected, abs=1e-6)


def test_changing_what_a_shape_hands_out_does_not_change_the_next_solve():
    solver = solver_for(TOOL)
    shape = solver.shape_from_displacements(HOME)
    expected = solver.shape_from_displacements([1e-3, *HOME[1:]], start=shape).tip
    for field in ("tip", "tensions", "tendon_displacements", "segment_ends", "poses", "jacobian"):
        getattr(shape, field)[:] = np.nan
    assert np.array_equal(
        solver.shape_from_displacements([1e-3, *HOME[1:]], start=shape).tip, expected
    )


@given(st.integers(0, 10**6), st.integers(2, 7), st.integers(0, 2))
def test_the_search_for_taut_tendons_ends_in_a_local_minimum(seed, count, unstable):
    """The energy is g.A.g / 2 + b.g over slack g >= 0, where A need only be copositive."""
    generator = np.random.default_rng(seed)
    root, bump = generator.normal(size=(count, count)), generator.random((count, count))
    stiffness = root @ root.T + 0.1 * np.eye(count) + 3 * unstable * (bump + bump.T)
    pulled_in, modes = generator.normal(size=count), (np.linalg.eigvalsh(stiffness) < 0).sum()
    slack = generator.random(count) * (generator.random(count) < 0.5)
    last = complementarity.ActiveSet(np.zeros(count), slack, modes)
    found = complementarity.solve(np.linalg.inv(stiffness), pulled_in, last)
    assert found.unstable_modes == 0
    assert found.forces == pytest.approx(stiffness @ (found.gaps + pulled_in), abs=1e-8)
    assert not (found.forces * found.gaps).any()
    free = found.gaps > 0
    assert (np.linalg.eigvalsh(stiffness[free][:, free]) > 0).all()


def test_where_rising_weight_would_snap_it_the_robot_is_driven_from_home():
    hanging = {"gravity": [0, 0, 9.81], "tip_mass": 0.05, "backbone.mass_per_length": 0.05}
    solver = solver_for("nitinol_two_segment", {"input": "displacement", **hanging})
    pulled_in = np.array([-8.7, -1.1, 9.9, -24.4, -3.8, 28.2]) / 1000
    driven = Tracker(solver.robot).replay(np.linspace(0 * pulled_in, pulled_in, 200))[-1]
    assert solver.shape_from_displacements(pulled_in).tip == pytest.approx(driven, abs=1e-6)
