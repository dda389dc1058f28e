"""model: arcs, against the textbook's circular arcs."""

import numpy as np
import pytest
from arc_reference import ANGLES, TWO, arcs, assert_at, chained
from hypothesis import given, settings
from hypothesis import strategies as st
from ode_reference import build
from scipy.spatial.transform import Rotation
from support import central_differences, parameters, solver_for

from tdcr_kinetostatics import TdcrError, Tracker
from tdcr_kinetostatics.mechanics import statics_of
from tdcr_kinetostatics.robot.loader import configure

ANGLES_OF_TRUNK = {"a": 90.0, "b": 210.0, "c": 330.0}
TRUNK = arcs(ANGLES_OF_TRUNK, [(0.3, "abc", {})])
bends = st.tuples(st.floats(-2, 2), st.floats(-2, 2)).map(np.array)


def test_a_stepper_trunk(backend):
    solver = build(TRUNK, backend)
    tip = solver.shape_from_displacements([0.03, -0.015, -0.015]).tip
    assert tip[:3] == pytest.approx([0, 0.18927, 0.19394], abs=1e-5)
    turn = Rotation.from_quat(solver.shape_from_displacements([100 * 3.14159265e-4, 0, 0]).tip[3:])
    assert np.degrees(turn.as_rotvec()) == pytest.approx([-61.86, 0, 0], abs=0.01)


@settings(max_examples=15)
@given(bends, bends, st.floats(-0.01, 0.01), st.floats(-0.01, 0.01))
def test_each_arc_bends_by_its_own_tendons_whatever_they_pull_in_common(first, second, c1, c2):
    angles = np.radians(list(ANGLES.values()))
    ways, distal = np.column_stack([np.cos(angles), np.sin(angles)]), np.arange(7) > 2
    pulled_in = 0.0194 * ways @ first + np.where(distal, 0.01 * ways @ second + c2, c1)
    solver = build(TWO)
    shape = solver.shape_from_displacements(pulled_in)
    straight = [(0.02, (0, 0)), (0.03, (0, 0))]
    assert_at(
        shape.tip,
        [(0.1, first * 2 / 3), straight[0], (0.05, first / 3), (0.2, second), straight[1]],
    )
    assert shape.tendon_displacements == pytest.approx(pulled_in)
    assert Tracker(solver.robot).replay([pulled_in])[0] == pytest.approx(shape.tip, abs=1e-12)
    expected = central_differences(solver, pulled_in, 1e-7, held=True)
    assert shape.jacobian == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("angles", "pulled_in", "bend"),
    [
        ({"a": 90.0}, [0.01], (0, 1)),
        ({"a": 0.0, "b": 90.0}, [0.01, 0.005], (1, 0.5)),
        ({"a": 0.0, "b": 180.0}, [0.015, -0.005], (1, 0)),
    ],
    ids=["one", "two across", "two opposite"],
)
def test_a_common_pull_is_dropped_where_it_cannot_be_told_from_a_bend(angles, pulled_in, bend):
    solver = build(arcs(angles, [(0.2, angles, {})], pitch=0.02))
    assert_at(solver.shape_from_displacements(pulled_in).tip, [(0.2, bend)])


def test_the_inverse_reaches_a_position_and_a_direction():
    solver = build(TWO)
    tip = solver.shape_from_displacements([0.01, 0, -0.01, 0.02, 0.01, -0.01, 0]).tip
    direction = Rotation.from_quat(tip[3:]).apply([0, 0, 1])
    result = solver.inverse(tip[:3], direction)
    again = solver.inverse(tip[:3], direction, start=result)
    for each in (result, again):
        assert each.reached
        assert np.isnan(each.tensions).all()
        found = solver.shape_from_displacements(each.tendon_displacements).tip
        assert found[:3] == pytest.approx(tip[:3], abs=1e-6)


def test_the_inverse_and_sweeps_keep_within_the_travel():
    limits = {"min_displacement": 0.0, "max_displacement": 0.02}
    solver = solver_for("three_servo", {f"tendons.t{k}": limits for k in (1, 2, 3)})
    near, far = (chained([(0.25, (bend, 0))])[0] for bend in (0.8, 2.0))
    assert solver.inverse(near).tendon_displacements == pytest.approx([0.018, 0, 0], abs=1e-6)
    result = solver.inverse(far)
    assert not result.reached
    assert result.tendon_displacements == pytest.approx([0.02, 0, 0], abs=1e-6)
    pulled_in, tips = statics_of(solver).ranges.sweep(np.random.default_rng(0).random((200, 3)))
    assert (pulled_in.min(), pulled_in.max()) == (0.0, 0.02)
    assert np.isfinite(tips).all()


def test_the_default_range_bends_each_arc_by_its_share_of_half_a_turn():
    solver = build(TWO)
    shape = solver.shape_from_displacements(
        statics_of(solver).ranges.displacements(np.eye(7)[0]), [0.05]
    )
    assert shape.curvature[0] * 0.15 == pytest.approx(np.pi / 2, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "what"),
    [
        (lambda s: s.tip([1.0, 0, 0]), "tensions"),
        (lambda s: s.jacobian([1.0, 0, 0]), "tensions"),
        (lambda s: s.shape([1.0, 0, 0]), "tensions"),
        (lambda s: s.tensions_from_displacements([0.01, 0, 0]), "tensions"),
        (lambda s: s.shape_from_displacements([0.01, 0, 0]).tensions, "tensions"),
        (lambda s: s.shape_from_displacements([0, 0, 0], tip_force=[1, 0, 0]), "loads"),
        (lambda s: Tracker(s.robot).update([0, 0, 0], gravity=[0, 0, 9.8]), "loads"),
        (lambda s: s.inverse([0, 0, 0.3], min_tension=1.0), "min_tension"),
    ],
)
def test_it_says_what_it_cannot_do(call, what):
    with pytest.raises(TdcrError, match=f"model: arcs.* no {what}"):
        call(build(TRUNK))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("input", "tension"),
        ("tip_mass", 0.01),
        ("friction.entry", 0.1),
        ("gravity", [0, 0, -9.81]),
        ("segments.main.disk_mass", 0.001),
        ("backbone.rest_curvature_x", 1.0),
        ("tendons.t1.stiffness", 1e3),
    ],
)
def test_a_key_that_cannot_work_is_refused_by_name(key, value):
    with pytest.raises(TdcrError, match=f"'{key}' cannot work with 'model: arcs'"):
        solver_for("three_servo", {key: value})


def test_millimetres_are_refused():
    for pulled_in in ([30, -15, -15], [30, 30, 30], [0.25, -0.25, 0]):
        with pytest.raises(TdcrError, match="in metres"):
            Tracker(build(arcs(ANGLES_OF_TRUNK, [(0.26, "abc", {})])).robot).replay([pulled_in])


def test_two_tendons_that_are_nearly_opposite_bend_in_their_plane():
    solver = build(arcs({"a": 0.0, "b": 176.0}, [(0.2, "ab", {})], pitch=0.02))
    x, y, _ = solver.shape_from_displacements([0.01, -0.009]).tip[:3]
    assert (x, y) == pytest.approx((0.088, 0), abs=0.004)


def test_a_file_with_no_stiffness_is_pointed_to_it():
    flat = parameters("three_servo")
    del flat["model"]
    with pytest.raises(TdcrError, match="set 'model: arcs'"):
        configure(flat)
