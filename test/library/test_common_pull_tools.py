"""common_pull in the inverse, the sweeps, the demo and the drawing."""

import numpy as np
import pytest
from arc_reference import SQUARE, TWO, Sample, arcs, chained, single
from ode_reference import build
from scipy.spatial.transform import Rotation
from short_arc import LOOSE

from tdcr_kinetostatics import Tracker
from tdcr_kinetostatics.drawing.body import Drawing
from tdcr_kinetostatics.drawing.colours import TENSION
from tdcr_kinetostatics.drawing.effort import TendonColours
from tdcr_kinetostatics.drawing.motion import DemoMotion
from tdcr_kinetostatics.mechanics import statics_of
from tdcr_kinetostatics.mechanics.inverse.step import bounded_step

THREE = {"a": 0.0, "b": 120.0, "c": 240.0}


def end_of(length, bend):
    return chained([(length, bend)])[0]


@pytest.mark.parametrize("common_pull", ["slack", "length"])
@pytest.mark.parametrize("seed", range(9))
def test_the_inverse_gives_displacements_whose_pose_is_the_target(common_pull, seed):
    sample = Sample(seed, common_pull)
    solver, (row,) = build(sample.file), sample.displacements(1)
    position = chained(sample.parts(row))[0]
    first = solver.inverse(position)
    for result in (first, solver.inverse(position, start=first)):
        assert result.reached
        found = chained(sample.parts(result.tendon_displacements))[0]
        assert found == pytest.approx(position, abs=1.1e-6)


@pytest.mark.parametrize("length", [0.03, 0.07, 0.2])
def test_with_length_the_inverse_reaches_along_the_axis_too(backend, length):
    result = build(single("length"), backend).inverse(end_of(length, (0.6, 0)))
    assert result.reached
    expected = 0.08 - length + np.array([0.003, 0, -0.003, 0])
    assert result.tendon_displacements == pytest.approx(expected, abs=2e-6)
    assert not build(single("ignore")).inverse(end_of(length, (0.6, 0))).reached


def test_with_length_two_arcs_reach_a_position_and_a_direction():
    solver = build({**TWO, "common_pull": "length"})
    tip = solver.shape_from_displacements([0.04, 0.03, 0.02, 0.08, 0.07, 0.05, 0.06]).tip
    result = solver.inverse(tip[:3], Rotation.from_quat(tip[3:]).apply([0, 0, 1]))
    assert result.reached
    found = solver.shape_from_displacements(result.tendon_displacements).tip
    assert found[:3] == pytest.approx(tip[:3], abs=1e-6)


@pytest.mark.parametrize(
    ("travel", "z", "nearest"),
    [
        ({"max_displacement": 0.02}, 0.05, 0.06),
        ({"min_displacement": -0.01}, 0.1, 0.09),
        ({}, 1, 0.4),
    ],
)
def test_with_length_the_travel_or_the_longest_arc_bounds_the_inverse(travel, z, nearest):
    solver = build(single("length", **travel))
    result = solver.inverse([0, 0, z])
    assert not result.reached
    assert np.linalg.norm(result.tip[:3] - [0, 0, z]) <= abs(nearest - z) + 1e-6
    assert result.tendon_displacements.min() >= travel.get("min_displacement", -0.32)
    assert result.tendon_displacements.max() <= travel.get("max_displacement", 0.08)
    assert solver.shape_from_displacements(result.tendon_displacements).tip == pytest.approx(
        result.tip
    )


@pytest.mark.parametrize(
    "angles", [{"a": 0.0}, {"a": 0.0, "b": 90.0}, {"a": 0.0, "b": 90.0, "c": 180.0}]
)
def test_with_slack_the_inverse_asks_no_tendon_to_push(angles):
    solver = build(single("slack", angles))
    result = solver.inverse(end_of(0.08, (0.8, -0.3)))
    assert not result.reached
    assert result.tip[:2] == pytest.approx([end_of(0.08, (0.8, -0.3))[0], 0], abs=1e-3)
    assert result.tendon_displacements[0] == pytest.approx(0.004, abs=1e-4)


def test_with_slack_the_inverse_adds_a_common_pull_but_pays_none_out():
    target = end_of(0.08, (1.0, 0))
    result = build(single("slack", THREE, min_displacement=0.0)).inverse(target)
    assert result.reached
    assert result.tendon_displacements == pytest.approx([0.0075, 0, 0], abs=1e-6)
    assert build(single("ignore", THREE, max_displacement=0.004)).inverse(target).reached
    result = build(single("slack", THREE, max_displacement=0.004)).inverse(target)
    assert not result.reached
    misses = np.linalg.norm([result.tip[:3], end_of(0.08, (0.8, 0))] - target, axis=1)
    assert misses[0] <= misses[1] + 1e-6


@pytest.mark.parametrize("travel", [{}, {"min_displacement": 0.0, "max_displacement": 0.015}])
@pytest.mark.parametrize("common_pull", ["slack", "length"])
def test_sweeps_and_the_demo_stay_valid_and_only_length_changes_the_length(common_pull, travel):
    solver = build(single(common_pull, THREE, **travel))
    swept, tips = statics_of(solver).ranges.sweep(np.random.default_rng(0).random((300, 3)))
    played = np.array([DemoMotion(solver).input_at(turns) for turns in np.linspace(0, 3, 40)])
    assert Tracker(solver.robot).replay(swept)[:, :3] == pytest.approx(tips)
    assert played[0] == pytest.approx([0, 0, 0])
    for rows in (swept, played):
        assert travel.get("min_displacement", -1) <= rows.min()
        assert rows.max() <= travel.get("max_displacement", 1)
        shapes = [solver.shape_from_displacements(row, 2) for row in rows]
        assert max(shape.curvature[0] for shape in shapes) * 0.08 > 1
        strains = np.array([shape.axial_strain[0] for shape in shapes])
        assert np.ptp(strains) > 0.08 if common_pull == "length" else np.ptp(strains) < 1e-12


def test_loose_tendons_are_drawn_as_slack_and_taut_ones_are_not():
    solver = build(single("slack"))
    drawing = Drawing(solver.robot)
    for pulled_in, loose in ((LOOSE, "-bcd"), ([0.003, 0, -0.003, 0], "----")):
        shape = solver.shape_from_displacements(pulled_in, drawing.s)
        lines = drawing.each_tendon(TendonColours(solver, drawing).colours(shape)[1])
        for line, name in zip(lines, loose, strict=True):
            assert (np.abs(line - TENSION[0]).max() > 0.5) == (name == "-")


def test_the_drawing_shortens_with_the_body():
    solver = build(single("length"))
    drawing = Drawing(solver.robot)
    shape = solver.shape_from_displacements([0.02] * 4, drawing.s)
    assert drawing.vertices(shape)[:, 2].max() == pytest.approx(0.06)
    assert shape.positions[drawing.disk_rings, 2] == pytest.approx(np.arange(1, 7) * 0.01)


SKEWED = {"a": 2.0, "b": 88.0, "c": 179.0, "d": 272.0}
EIGHT = {**SQUARE, "e": 45.0, "f": 135.0, "g": 225.0, "h": 315.0}
LOOPS = {  # the tendons' angles, the pairs on one drum, their offset, and the second one's gain
    "exact": (SQUARE, ["ac", "bd"], 0.0, -1.0),
    "play": (SQUARE, ["ac", "bd"], -5e-4, -1.0),
    "one loop": (SQUARE, ["ac"], -5e-4, -1.0),
    "unequal drums": (SQUARE, ["ac", "bd"], 0.0, -0.9),
    "skewed": (SKEWED, ["ac", "bd"], -3e-4, -1.05),
    "two arcs": (EIGHT, ["eg", "fh"], -3e-4, -1.0),
}


@pytest.mark.parametrize("common_pull", ["slack", "length"])
@pytest.mark.parametrize("loops", LOOPS)
def test_on_cable_loops_the_inverse_reaches_with_what_the_joints_can_give(common_pull, loops):
    angles, pairs, offset, gain = LOOPS[loops]
    segments = [(0.08, angles, {}), *[(0.06, "efgh", {})] * (angles is EIGHT)]
    file = {**arcs(angles, segments, pitch=0.01), "common_pull": common_pull}
    for pair in pairs:
        for name, its_gain in zip(pair, (1.0, gain), strict=True):
            file["tendons"][name].update(joint=pair, gain=its_gain, offset=offset)
    solver = build(file)
    joints = solver.robot.joints
    readings = np.random.default_rng(0).uniform(-0.005, 0.005, (6, len(joints.names)))
    readings[0, 1] = -3e-4  # so that the bend is almost along a cable
    for row in readings:
        target = solver.shape_from_displacements(joints.values(row)).tip[:3]
        pulled_in = solver.inverse(target).tendon_displacements
        for first, second in (map(list(angles).index, pair) for pair in pairs):
            assert pulled_in[second] - offset == pytest.approx(gain * (pulled_in[first] - offset))
        assert solver.shape_from_displacements(pulled_in).tip[:3] == pytest.approx(target, abs=1e-6)


def test_a_bound_that_no_step_moves_does_not_stop_the_step():
    """As the margin of a rigid segment, beside a bound that is only just broken."""
    rows, floors = np.array([[1.0], [0.0]]), np.array([1e-10, -0.5])
    step = bounded_step(np.eye(1), np.zeros(1), 1.0, np.zeros(1), rows, floors)
    assert step == pytest.approx([1e-10], rel=1e-6, abs=0)
