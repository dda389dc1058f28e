"""Wound and tapering tendons, rest curvature, two stiffnesses, rigid parts, and lumped masses."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ode_reference import ROD_EI, build, general_descriptions, uniform_rod
from rod_reference import back_to_base
from scipy.spatial.transform import Rotation
from support import reference_sets

from tdcr_kinetostatics import TdcrError, Tracker
from tdcr_kinetostatics.analysis.gvs.statics import Gvs, order_for
from tdcr_kinetostatics.drawing.body import Drawing
from tdcr_kinetostatics.mechanics import statics_of

CASES = reference_sets("general_robots")
ROBOTS = {case["name"][:-2]: robot for robot, case in CASES}
each_case = pytest.mark.parametrize(("robot", "case"), CASES, ids=[c["name"] for _, c in CASES])


def discrepancy(pose, expected, length):
    turn = Rotation.from_quat(pose[3:]).inv() * Rotation.from_quat(expected[3:])
    return max(np.linalg.norm(pose[:3] - expected[:3]) / length, turn.magnitude())


@each_case
def test_cosserat_gives_the_reference_poses(backend, robot, case):
    solver = build({**robot, "model": "cosserat"}, backend)
    tip = solver.tip(case["tensions"], gravity=case["gravity"])
    assert discrepancy(tip, case["tip"], solver.robot.length) < 1e-4


@pytest.mark.parametrize("name", ROBOTS)
def test_gvs_gives_them_too(name):
    case = [case for _, case in CASES if case["name"].startswith(name)][-1]
    robot = build({**ROBOTS[name], "gravity": case["gravity"]}).robot
    gvs = Gvs(robot, order_for(robot))
    shape = gvs.shape(gvs.solve(np.array([case["tensions"]], float))[0], np.array([robot.length]))
    assert np.linalg.norm(shape.positions[-1] - case["tip"][:3]) / robot.length < 1e-4


@pytest.mark.parametrize("name", ROBOTS)
@pytest.mark.parametrize("model", ["slender", "cosserat"])
@pytest.mark.parametrize("kind", ["tension", "displacement"])
def test_a_tracker_and_the_inverse_work(name, model, kind):
    case = [case for _, case in CASES if case["name"].startswith(name)][-1]
    solver = build({**ROBOTS[name], "gravity": case["gravity"], "model": model, "input": kind})
    path = [solver.shape(row, 2) for row in np.linspace(0.2, 0.8, 7)[:, None] * case["tensions"]]
    rows = [each.tensions if kind == "tension" else each.tendon_displacements for each in path]
    expected = np.array([each.tip for each in path])
    assert Tracker(solver.robot).replay(rows) == pytest.approx(expected, abs=1e-7)
    result = solver.inverse(expected[-1, :3])
    assert result.reached
    if kind == "tension":
        tip = solver.tip(result.tensions)
    else:
        tip = solver.shape_from_displacements(result.tendon_displacements).tip
    assert tip[:3] == pytest.approx(expected[-1, :3], abs=1e-6)


@settings(max_examples=15)
@given(general_descriptions(), st.floats(0.0, 0.1))
def test_zero_displacement_is_the_pretensioned_shape(description, share):
    limits = statics_of(build(description)).limits
    pretensions = limits.within_limits(limits.natural_tensions, 0.2) * share
    for tendon, pretension in zip(description["tendons"].values(), pretensions, strict=True):
        tendon.update(pretension=float(pretension), stiffness=50.0)
    solver = build(description)
    held = solver.shape_from_displacements(0 * pretensions, 2)
    assert held.tensions == pytest.approx(pretensions, abs=1e-7)
    assert held.tip == pytest.approx(solver.tip(pretensions), abs=1e-7)


def test_rest_curvature_bends_towards_its_axis():
    for axis, key in enumerate(("rest_curvature_x", "rest_curvature_y")):
        shape = build(uniform_rod(**{key: 2.5})).shape_from_displacements(np.zeros(4))
        expected = [0.0, 0.0, np.sin(1) / 2.5]
        expected[axis] = (1 - np.cos(1)) / 2.5
        assert shape.tip[:3] == pytest.approx(expected, abs=1e-9)
        assert shape.curvature == pytest.approx(2.5, abs=1e-7)


def test_the_closed_form_serves_rigid_segments_and_a_pitch_for_each():
    description = uniform_rod(0.1)
    tendons = description["tendon_names"]
    description["segment_names"] += ["collar", "axial", "taper"]
    description["segments"].update(
        collar={"length": 0.05, "tendons": tendons, "rigid": True},
        axial={"length": 0.05, "tendons": tendons, "routing_diameter": 0.0},
        taper={
            "length": 0.2,
            "tendons": tendons,
            "routing_diameter": {"polynomial": [0.02, -0.02]},
        },
    )
    solver, tensions = build(description), np.array([3.0, 1.0, 0.5, 0.0])
    assert not solver.robot.needs_equilibrium
    shape = solver.shape(tensions, [0.11, 0.14, 0.16, 0.19])
    assert shape.curvature == pytest.approx(0, abs=1e-12)
    position, axes, taken_up = back_to_base(description, tensions, shape.tip, {})
    assert position == pytest.approx(0, abs=1e-9)
    assert axes == pytest.approx(np.eye(3), abs=1e-9)
    assert shape.tendon_displacements == pytest.approx(taken_up, abs=1e-10)


def test_a_notched_wrist_is_stiff_across_its_notches():
    notch = {"bending_stiffness_x": 1.37583e-5, "bending_stiffness_y": 3.636e-4}
    notch.update(axial_stiffness=4464.8, torsional_stiffness=1e3)
    parts = {
        "n": {"length": 0.7915e-3, "backbone": notch},
        "c": {"length": 2.2085e-3, "rigid": True},
    }
    segments = {
        f"{key}{k}": {**part, "tendons": ["t"]} for k in range(5) for key, part in parts.items()
    }
    solver = build(
        {
            "routing_diameter": 2.80332e-3,
            "tendon_names": ["t"],
            "tendons": {"t": {"angle_deg": 0.0}},
            "segment_names": list(segments),
            "segments": segments,
        }
    )
    arms = 0.015 - 0.003 * np.arange(5)
    beam = 0.05 * (arms**3 - (arms - 0.7915e-3) ** 3).sum() / 3 / 3.636e-4
    assert beam == pytest.approx(0.05e-3, rel=0.03)
    assert solver.tip([0.0], tip_force=[0, 0.05, 0])[1] == pytest.approx(beam, rel=1e-4)


def test_disks_and_ends_sag_a_beam_as_point_loads_do():
    description = {**uniform_rod(), "gravity": [10.0, 0, 0]}
    description["segments"]["rod"].update(disks=4, disk_mass=1e-6, end_mass=3e-6)
    places, weights = np.array([0.1, 0.2, 0.3, 0.4]), np.array([1e-5, 1e-5, 1e-5, 4e-5])
    sag = weights @ (places**2 * (3 * 0.4 - places)) / 6 / ROD_EI
    assert build(description).tip(np.zeros(4))[0] == pytest.approx(sag, rel=1e-5)


@pytest.mark.parametrize("disks", [2, 5, 10])
@pytest.mark.parametrize("grams", [0.05, 0.3, 2.8, 8.0])
def test_disks_give_the_poses_of_point_loads_all_along(disks, grams):
    description = {**uniform_rod(0.2, diameter=1.4e-3), "gravity": [7.0, 0, 6.8]}
    bare, tensions = build(description), [2.0, 4.0, 0, 0]
    description["segments"]["rod"].update(disks=disks, disk_mass=grams / 1e3)
    weight = np.array([7.0, 0, 6.8]) * grams / 1e3
    loads = [(s, weight, None) for s in np.linspace(0, 0.2, disks + 1)[1:]]
    ours, exact = build(description).shape(tensions), bare.shape(tensions, point_loads=loads)
    assert discrepancy(ours.tip, exact.tip, 0.2) < 1e-7
    assert max(map(discrepancy, ours.poses, exact.poses, [0.2] * 181)) < 2e-5


@pytest.mark.parametrize(
    ("grams", "pull", "nodes"), [(8, 2, 4), (8, 9, 4), (60, 2, 4), (900, 2, 8)]
)
def test_elements_between_heavy_disks_have_four_nodes_while_those_suffice(grams, pull, nodes):
    description = {**uniform_rod(0.2, diameter=1.4e-3), "gravity": [7.0, 0, 6.8]}
    bare, tensions = build(description), [pull, 2 * pull, 0, 0]
    description["segments"]["rod"].update(disks=16, disk_mass=grams / 1e3)
    weight = np.array([7.0, 0, 6.8]) * grams / 1e3
    loads = [(s, weight, None) for s in np.linspace(0, 0.2, 17)[1:]]
    ours, exact = build(description).shape(tensions), bare.shape(tensions, point_loads=loads)
    assert [each.equilibrium.system.mesh.rule.nodes for each in (ours, exact)] == [nodes, 8]
    assert max(map(discrepancy, ours.poses, exact.poses, [0.2] * 181)) < 1e-7


def test_the_drawing_shows_a_wound_tendon_where_it_runs():
    solver = build(ROBOTS["helical_rubber"])
    drawing = Drawing(solver.robot)
    vertices = drawing.vertices(solver.shape(np.zeros(4), drawing.s))
    x, y, z = vertices[dict(drawing.tendon_lines)[3]].T
    assert x + 1j * y == pytest.approx(0.008 * np.exp(-1j * (2.618 + 47.124 * z)), abs=1e-9)
    assert np.diff(z).max() * 47.124 < 0.21


@pytest.mark.parametrize("changes", [{}, {"rest_curvature_x": 1.0}], ids=["straight", "bent"])
def test_too_much_tension_is_refused_as_past_the_limit(changes):
    description = uniform_rod(youngs_modulus=1e6, diameter=0.01, **changes)
    description["tendons"]["a"]["angle_deg"] = {"polynomial": [0, 90]}
    with pytest.raises(TdcrError, match="past the model's limit"):
        build(description).tip([40.0, 0, 0, 0])


def travelling(**changes):
    description = {**uniform_rod(), **changes}
    for tendon in description["tendons"].values():
        tendon.update(min_displacement=-0.003, max_displacement=0.005, stiffness=1e4)
    return build(description)


@pytest.mark.parametrize("kind", ["tension", "displacement"])
@pytest.mark.parametrize(
    "changes",
    [{}, {"tip_mass": 0.002, "gravity": [0, 0, 9.81]}, {"model": "cosserat"}],
    ids=["closed form", "weight", "cosserat"],
)
def test_commands_and_sweeps_keep_within_the_motors_travel(kind, changes):
    solver = travelling(input=kind, **changes)
    near = solver.shape([0.15, 0.05, 0, 0]).tip[:3]
    for target, reachable in ((near, True), ([0.25, 0.1, 0.2], False)):
        result = solver.inverse(target)
        assert result.reached == reachable
        assert result.tendon_displacements.min() >= -0.003
        assert result.tendon_displacements.max() <= 0.005
    assert result.tip[0] > 0.1
    pulls = np.random.default_rng(0).random((60, 4)) * statics_of(solver).ranges.working / 3
    inside = np.array([solver.shape(row, 2).tendon_displacements for row in pulls])
    inside = ((inside >= -0.003) & (inside <= 0.005)).all(axis=1)
    assert 0 < inside.sum() < 60
    assert (np.isfinite(statics_of(solver).ranges.sweep(pulls)[1][:, 0]) == inside).all()
    sent = statics_of(solver).ranges.input_for(statics_of(solver).ranges.gentle * [1, 0, 0, 0])
    sent = sent if kind == "displacement" else statics_of(solver).ranges.displacements(sent)
    assert sent.min() == pytest.approx(-0.003, rel=1e-3)


@pytest.mark.parametrize("weight", [{}, {"tip_mass": 0.001, "gravity": [0, 0, 9.81]}])
def test_the_top_of_a_slack_tendons_travel_is_no_bound(weight):
    description = {
        **uniform_rod(0.2),
        "input": "displacement",
        "tendon_names": ["a", "b"],
        **weight,
    }
    description["tendons"] = {
        "a": {"angle_deg": 0, "max_displacement": 0.002},
        "b": {"angle_deg": 0},
    }
    description["segment_names"] = ["rod", "top"]
    description["segments"] = {
        "rod": {"length": 0.2, "tendons": ["a", "b"]},
        "top": {"length": 0.1, "tendons": ["b"]},
    }
    solver = build(description)
    result = solver.inverse(solver.shape_from_displacements([0, 0.012]).tip[:3])
    assert result.reached
    assert result.tendon_displacements == pytest.approx([0.002, 0.012], abs=1e-6)


def test_a_tendon_on_the_axis_has_the_others_range():
    description = uniform_rod()
    description["tendons"]["d"]["routing_scale"] = 0.0
    assert (
        statics_of(build(description)).ranges.working.tolist()
        == statics_of(build(uniform_rod())).ranges.working.tolist()
    )


def test_gvs_follows_a_kink_in_the_rest_curvature():
    solver = build(uniform_rod(rest_curvature_x={"at": [0, 0.3, 0.31, 1], "values": [0, 0, 9, 9]}))
    gvs, nothing = Gvs(solver.robot), np.zeros((1, 4))
    assert gvs.tips(gvs.solve(nothing))[:, :3, 3] == pytest.approx(
        solver.tip(nothing)[:, :3], abs=1e-7
    )


def test_a_cables_rating_is_not_the_range_of_the_demo():
    description = uniform_rod()
    for tendon in description["tendons"].values():
        tendon["max_tension"] = 30.0
    solver = build(description)
    bend = solver.shape(statics_of(solver).ranges.gentle * [1, 0, 0, 0]).curvature[0] * 0.4
    assert bend == pytest.approx(np.pi, rel=0.05)
