import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ode_reference import ROD_EA, ROD_EI, build, descriptions, integrate, uniform_rod
from scipy.spatial.transform import Rotation
from support import angle_between, assert_pose, case_name, reference_cases, solver_for

from tdcr_kinetostatics import TdcrError
from tdcr_kinetostatics.mechanics import statics_of


def assert_matches_ode(description, tensions, backend):
    solver = build(description, backend)
    shape, tip, length = solver.shape(tensions, 7), solver.tip(tensions), solver.robot.length
    positions, rotations, pulled_in = integrate(description, tensions, shape.s)
    assert np.abs(shape.positions - positions).max() < 1e-9 * length
    assert angle_between(shape.orientations, rotations).max() < 1e-9
    assert np.abs(shape.tendon_displacements - pulled_in).max() < 1e-9 * length
    assert np.abs(tip[:3] - positions[-1]).max() < 1e-9 * length
    assert angle_between(tip[3:], rotations[-1]) < 1e-9


@settings(max_examples=25)
@given(descriptions(), st.integers(0, 1000), st.sampled_from([1e-9, 0.02, 0.1, 0.5, 0.999]))
def test_any_robot_matches_the_ode_up_to_its_limits(backend, description, seed, share_of_limit):
    limits = statics_of(build(description, backend)).limits
    tensions = np.random.default_rng(seed).random(len(description["tendons"])) ** 3
    tensions *= share_of_limit / (1 - limits.margins(tensions[None]).min())
    assert_matches_ode(description, tensions, backend)


@pytest.mark.parametrize("bend", [0, 1e-200, np.pi, 2 * np.pi, 6.399999, 6.400001, 40, 255, 900])
def test_a_uniform_rod_is_an_arc_however_far_it_coils(backend, bend):
    solver = build(uniform_rod(1.0, 1e-3), backend)
    tension = bend * ROD_EI / 5e-4
    sideways, ahead = np.sin(bend / 2) * np.sinc(bend / 2 / np.pi), np.sinc(bend / np.pi)
    stretch = 1 - tension / ROD_EA
    arc = [stretch * sideways, 0, stretch * ahead, 0, np.sin(bend / 2), 0, np.cos(bend / 2)]
    shape = solver.shape([tension, 0, 0, 0], 2001)
    for pose in (solver.tip([tension, 0, 0, 0]), shape.tip, shape.poses[-1], shape.segment_ends[0]):
        assert pose == pytest.approx(arc, abs=1e-11)
    assert shape.curvature == pytest.approx(bend, rel=1e-12, abs=1e-150)
    assert shape.axial_strain == pytest.approx(stretch - 1, abs=1e-15)
    assert np.linalg.norm(shape.orientations, axis=1) == pytest.approx(1, abs=1e-13)
    assert ((shape.orientations[1:] * shape.orientations[:-1]).sum(axis=1) > 0).all()


@pytest.mark.parametrize(
    ("diameter", "tension"),
    [
        ({"polynomial": [1e-3, -0.97e-3]}, 5e-5),
        ({"at": [0, 0.5, 0.5000001, 1], "values": [1e-3, 1e-3, 4e-4, 4e-4]}, 1.5),
        ({"at": np.linspace(0, 1, 60).tolist(), "values": [1e-3, 6e-4] * 30}, 10.0),
        ({"polynomial": [5e-4, *[0] * 24, 2e-3]}, 3.0),
    ],
    ids=["needle", "step", "notches", "high degree"],
)
def test_harsh_profiles_match_the_ode(backend, diameter, tension):
    assert_matches_ode(
        uniform_rod(diameter=diameter), np.array([tension, tension / 3, 0, 0]), backend
    )


@pytest.mark.parametrize("case", reference_cases("cosserat_two_segment", "free"), ids=case_name)
def test_tips_match_the_cosserat_benchmark(backend, case):
    assert_pose(solver_for(case["robot"], backend=backend).tip(case["tensions"]), case, 1e-7)


@pytest.mark.parametrize("case", reference_cases("gvs_paper_cases"), ids=case_name)
def test_tips_match_soromox_on_the_papers_cases(backend, case):
    shape = solver_for(case["robot"], backend=backend).shape(case["tensions"])
    assert np.linalg.norm(shape.tip[:3] - case["position"]) < 1.4e-5 * 0.4
    assert shape.tendon_displacements == pytest.approx(case["pulled_in"], abs=1e-6)


def test_strains_follow_the_papers_relations_and_jump_at_a_junction(backend):
    shape = solver_for("three_segment", backend=backend).shape([0.3, 0, 0, 0, 0, 0, 0.1, 0, 0])
    fraction = np.arange(181) / 180
    diameter, routing = 4e-3 * (1 - 0.15 * fraction), 5e-3 * (1 - 0.3 * fraction**3)
    total = np.where(np.arange(181) < 60, 0.4, 0.1)
    assert shape.axial_strain == pytest.approx(-total / (0.05e7 * np.pi * diameter**2 / 4))
    assert shape.curvature == pytest.approx(total * routing / 2 / (1e7 * np.pi * diameter**4 / 64))
    assert not shape.twist.any()
    assert shape.segment_ends == pytest.approx(shape.poses[[60, 120, 180]], abs=1e-13)


def test_mount_and_tip_offset_are_rigid_transforms(backend):
    xyz, rpy, offset, tensions = (
        [0.1, -0.2, 0.3],
        [0.4, -1.0, 2.0],
        [0.01, 0.02, 0.03],
        [0.2, 0.1, 0],
    )
    plain = solver_for("single_segment").tip(tensions)
    moved = solver_for(
        "single_segment", {"mount": {"xyz": xyz, "rpy": rpy}, "tip_offset": offset}, backend
    )
    mount = Rotation.from_euler("xyz", rpy)
    turned = mount * Rotation.from_quat(plain[3:])
    for pose in (moved.tip(tensions), moved.shape(tensions).tip):
        assert pose[:3] == pytest.approx(xyz + mount.apply(plain[:3]) + turned.apply(offset))
        assert angle_between(pose[3:], turned.as_matrix()) < 1e-12


def test_the_axial_limit_is_at_the_weakest_section(backend):
    solver = solver_for("single_segment", backend=backend)
    third = 0.05e7 * np.pi * 3.4e-3**2 / 4 / 3
    assert np.isfinite(solver.tip([third * (1 - 1e-9)] * 3)).all()
    with pytest.raises(TdcrError, match=r"'main'.*axial stiffness, 4\.54 N.*newtons"):
        solver.tip([third * (1 + 1e-9)] * 3)


def test_the_bending_limit_takes_the_widest_tendon_where_it_is_worst(backend):
    description = uniform_rod(routing_diameter={"polynomial": [0.01, 0.04, -0.04]})
    description["tendons"]["c"]["routing_scale"] = 2.0
    solver, limit = build(description, backend), 1 / (1 / ROD_EA + 0.02 * 0.01 / ROD_EI)
    assert np.isfinite(solver.tip([limit * 0.9999, 0, 0, 0])).all()
    for solve in (solver.tip, solver.shape, solver.jacobian):
        with pytest.raises(TdcrError, match=r"'rod'.*pitch radius.*s = 0\.2 m"):
            solve([limit * 1.0001, 0, 0, 0])
