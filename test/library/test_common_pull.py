"""common_pull, against generic LP and NNLS solvers and the textbook's circular arcs."""

import numpy as np
import pytest
from arc_reference import SQUARE, TWO, Sample, assert_at, chained, single
from ode_reference import build
from scipy.spatial.transform import Rotation
from support import central_differences, parameters, solver_for

from tdcr_kinetostatics import TdcrError, Tracker
from tdcr_kinetostatics.robot.loader import configure


def test_one_cable_pulled_and_the_others_loose(backend):
    pulled_in = [0.001, -0.012, -0.012, -0.012]
    shape = build(single("slack"), backend).shape_from_displacements(pulled_in)
    assert shape.tip[0] == pytest.approx(7.97e-3, abs=1e-5)
    assert_at(shape.tip, [(0.08, (0.2, 0))])
    assert shape.tendon_displacements == pytest.approx([0.001, 0, -0.001, 0], abs=1e-15)
    ignored = build(single("ignore"), backend).shape_from_displacements(pulled_in)
    assert ignored.tip[0] == pytest.approx(0.045, abs=1e-4)


@pytest.mark.parametrize("pull", [0.01, 0.079, -0.01, -0.3])
def test_a_common_pull_shortens_or_extends_the_arc(backend, pull):
    solver = build(single("length"), backend)
    assert_at(solver.shape_from_displacements([pull] * 4).tip, [(0.08 - pull, (0, 0))])
    shape = solver.shape_from_displacements(pull + np.array([5e-4, 0, -5e-4, 0]), 5)
    assert shape.s == pytest.approx(np.linspace(0, 0.08, 5))
    assert shape.axial_strain == pytest.approx([-pull / 0.08] * 5)
    assert shape.curvature == pytest.approx([0.1 / 0.08] * 5)
    assert shape.margin == pytest.approx(1 - (pull + 5e-4) / 0.08)
    for pose, share in zip(shape.poses, np.linspace(0, 1, 5), strict=True):
        assert_at(pose, [(share * (0.08 - pull), (0.1 * share, 0))])


@pytest.mark.parametrize("common_pull", ["slack", "length"])
@pytest.mark.parametrize("seed", range(14))
def test_generated_robots_match_an_independent_route(backend, common_pull, seed):
    sample = Sample(seed, common_pull)
    solver, rows = build(sample.file, backend), sample.displacements(4)
    tracker = Tracker(solver.robot, backend=backend)
    for row, replayed in zip(rows, tracker.replay(rows), strict=True):
        shape, parts = (
            tracker.update(row, solver.robot.length * np.array([0, 1])),
            sample.parts(row),
        )
        for count, end in enumerate([*shape.segment_ends, shape.poses[1], replayed], 1):
            position, turn = chained(parts[:count])
            assert end[:3] == pytest.approx(position, abs=1e-8)
            assert (turn.inv() * Rotation.from_quat(end[3:])).magnitude() < 1e-7
        expected = central_differences(solver, row, 1e-8, held=True)
        assert shape.jacobian == pytest.approx(expected, abs=1e-4)
        taut = solver.shape_from_displacements(shape.tendon_displacements)
        assert taut.tip == pytest.approx(shape.tip, abs=1e-10)


@pytest.mark.parametrize("common_pull", ["slack", "length"])
def test_a_long_batch_is_its_rows_and_a_bad_row_stands_alone(common_pull):
    sample = Sample(5, common_pull)
    tracker, rows = Tracker(build(sample.file).robot), sample.displacements(3000)
    rows[[7, 8, 9], 0] = np.nan, np.inf, 30.0
    tips = tracker.replay(rows, invalid_as_nan=True)
    assert np.flatnonzero(np.isnan(tips).any(axis=1)).tolist() == [7, 8, 9]
    for row in range(10, 3000, 271):
        assert tips[row] == pytest.approx(tracker.update(rows[row]).tip, abs=1e-12)
    assert tracker.replay(rows[:0]).shape == (0, 7)
    assert tracker.replay(rows[0]) == pytest.approx(tips[0], abs=1e-12)


@pytest.mark.parametrize("pretension", [0.0, 0.002])
@pytest.mark.parametrize("bend", [(0, 0), (0.7, -0.4)])
def test_taut_tendons_give_the_pose_and_the_jacobian_of_ignore(pretension, bend):
    pulled_in = 0.005 * np.array([*bend, *np.negative(bend)]) + pretension
    slack, ignore = (
        build(single(key)).shape_from_displacements(pulled_in) for key in ("slack", "ignore")
    )
    assert slack.tip == pytest.approx(ignore.tip, abs=1e-14)
    assert slack.jacobian == pytest.approx(ignore.jacobian, abs=1e-10)
    assert not slack.loose_tendons().any()


@pytest.mark.parametrize("opposite", [180.0, np.degrees(3.14), np.degrees(3.1416)])
def test_two_taut_tendons_that_are_meant_to_be_opposite_bend_nothing_sideways(opposite):
    solver = build(single("slack", {**SQUARE, "c": float(opposite)}))
    tip = solver.shape_from_displacements([0.0011, -0.012, -0.0009, -0.012]).tip
    assert tip[:2] == pytest.approx([7.97e-3, 0], abs=1e-5)


def test_tendons_in_one_hole_or_on_the_axis():
    robot = single("slack", {"a": 0.0, "twin": 0.0, "b": 120.0, "c": 240.0, "axis": 0.0})
    robot["tendons"]["axis"]["routing_scale"] = 0.0
    for pulled_in in ([0.001, 0.002, -0.01, -0.01, -0.01], [0.005, 0, -0.01, -0.01, 0.003]):
        assert_at(build(robot).shape_from_displacements(pulled_in).tip, [(0.08, (0.4, 0))])


@pytest.mark.parametrize(
    ("pulled_in", "words"),
    [
        ([0.08] * 4, "segment 's0' would have no length left"),
        ([10.0] * 4, "segment 's0' would have no length left.* in metres"),
        ([-12.0] * 4, "segment 's0' would have 151 times its length.* in metres"),
        ([0.09, 0.06, 0.03, 0.06], "Segment 's0' is past the model's limit"),
        ([0, np.nan, 0, 0], "Tendon 'b' has the displacement nan"),
    ],
)
def test_an_arc_that_cannot_be_is_refused_by_name(backend, pulled_in, words):
    tracker = Tracker(build(single("length")).robot, backend=backend)
    for solve in (tracker.update, lambda row: tracker.replay([[0.0] * 4, row])):
        with pytest.raises(TdcrError, match=words):
            solve(pulled_in)
    assert np.isnan(tracker.replay([pulled_in], invalid_as_nan=True)).all()


def test_the_arc_with_no_length_left_is_the_one_named():
    solver = build({**TWO, "common_pull": "length"})
    with pytest.raises(TdcrError, match=r"the arc of .*s0.*s2.* no length left"):
        solver.shape_from_displacements([0.15] * 7)
    with pytest.raises(TdcrError, match="segment 's3' would have no length left"):
        solver.shape_from_displacements([0.01] * 3 + [0.21] * 4)


@pytest.mark.parametrize("value", ["slack", "length"])
def test_the_key_is_refused_on_another_model(value):
    with pytest.raises(TdcrError, match="'common_pull' is only for 'model: arcs'"):
        solver_for("single_segment", {"common_pull": value})


def test_slack_has_a_limit_on_the_tendons_of_one_arc():
    angles = {f"t{k}": 15.0 * k for k in range(25)}
    with pytest.raises(TdcrError, match=r"25 tendons end with segment 's0'.* at most 24"):
        build(single("slack", angles))
    del angles["t24"]
    tip = build(single("slack", angles)).shape_from_displacements([0.001] + [-0.01] * 23).tip
    assert_at(tip, [(0.08, (0.2, 0))])


def test_length_says_where_it_has_no_effect():
    flat = {**parameters("three_servo"), "common_pull": "length"}
    assert configure(flat).notices == ()
    flat = {key: value for key, value in flat.items() if ".t3." not in key}
    flat |= {"tendon_names": ["t1", "t2"], "segments.main.tendons": ["t1", "t2"]}
    (notice,) = configure(flat).notices
    assert "'common_pull: length' has no effect in segment 'main'" in notice
    assert configure({**flat, "tendons.t2.angle_deg": 180.0}).notices == ()
