import tracemalloc

import numpy as np
import pytest
from ode_reference import ROD_EA, ROD_EI, build, uniform_rod
from scipy.integrate import quad, solve_bvp
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation
from support import (
    TENTACLE,
    assert_pose,
    case_name,
    central_differences,
    has_kernel,
    need,
    reference_cases,
    reference_sets,
    solver_for,
)

from tdcr_kinetostatics import TdcrError

SLACK = [0.0] * 4
EULER_LOAD = np.pi**2 * ROD_EI / (4 * 0.4**2)
HEAVY = {
    "gravity": [3, 0, -9],
    "backbone.density": 6450,
    "tip_mass": 0.003,
    "tip_offset": [0.01, 0, 0.02],
}
LOADED = {
    "wrench": (
        "nitinol_two_segment",
        None,
        [2, 0.5, 1, 0.3, 3, 0.2],
        {"tip_force": [0.05, -0.08, 0.03], "tip_moment": [0.002, 0, 0.003]},
    ),
    "weight": ("nitinol_two_segment", HEAVY, [2, 0.5, 1, 0.3, 3, 0.2], {}),
    "tentacle": (TENTACLE, {"tendons.t1.stiffness": 900}, [6.0, 2.0], {}),
}


@pytest.mark.parametrize("case", reference_cases("cosserat_two_segment", "load"), ids=case_name)
def test_tips_match_the_cosserat_benchmark(backend, case):
    solver = solver_for(case["robot"], backend=backend)
    load = {key: case[key] for key in ("tip_force", "tip_moment")}
    assert_pose(solver.tip(case["tensions"], **load), case, 2e-5)
    assert_pose(solver.shape(case["tensions"], **load).poses[-1], case, 2e-5)


def test_no_load_is_the_closed_form_bit_for_bit(backend):
    solver, tensions = solver_for("three_segment", backend=backend), np.linspace(0, 0.3, 9)
    nothing = {"tip_force": [0, 0, 0], "tip_moment": [0, 0, 0]}
    assert np.array_equal(solver.tip(tensions, **nothing), solver.tip(tensions))
    assert np.array_equal(solver.jacobian(tensions, **nothing), solver.jacobian(tensions))
    assert np.array_equal(solver.shape(tensions, **nothing).poses, solver.shape(tensions).poses)


def test_a_vanishing_load_tends_to_the_closed_form(backend):
    solver, tensions = (
        solver_for("three_segment", backend=backend),
        np.linspace(0, 0.3, 9) ** 0.5 / 2,
    )
    loaded, free = solver.shape(tensions, tip_force=[1e-15, 0, 0]), solver.shape(tensions)
    for field in ("poses", "segment_ends", "axial_strain", "curvature", "tendon_displacements"):
        assert getattr(loaded, field) == pytest.approx(getattr(free, field), abs=2e-7)


def test_small_sag_is_beam_theory(backend):
    weight, tip_weight = 0.01 * 0.001, 0.002 * 0.001
    heavy = {**uniform_rod(mass_per_length=0.01), "gravity": [0.001, 0, 0], "tip_mass": 0.002}
    sag = weight * 0.4**4 / (8 * ROD_EI) + tip_weight * 0.4**3 / (3 * ROD_EI)
    assert build(heavy, backend).tip(SLACK)[0] == pytest.approx(sag, rel=1e-6)


def test_a_hanging_rod_stretches_by_its_weight():
    hanging = build({**uniform_rod(mass_per_length=1.0), "gravity": [0, 0, 10]})
    assert hanging.tip(SLACK)[2] - 0.4 == pytest.approx(10 * 0.4**2 / (2 * ROD_EA), rel=1e-7)


def test_a_force_on_a_tool_is_that_force_and_its_moment_on_the_backbone():
    force, tensions = np.array([0.02, -0.01, 0.01]), [0.5, 0.2, 0, 0]
    shape = build({**uniform_rod(), "tip_offset": [0.03, 0, 0.05]}).shape(tensions, tip_force=force)
    moment = np.cross(shape.tip[:3] - shape.positions[-1], force)
    bare = build(uniform_rod()).tip(tensions, tip_force=force, tip_moment=moment)
    assert bare == pytest.approx(shape.poses[-1], abs=1e-7)


def test_buckling_is_reported_at_eulers_load(backend):
    solver = build(uniform_rod(), backend)
    assert solver.tip(SLACK, tip_force=[0, 0, -0.995 * EULER_LOAD])[:2].tolist() == [0, 0]
    for factor, percent in ((1.005, "99.5"), (20, "5.0")):  # the second is past higher modes too
        with pytest.raises(TdcrError, match=f"buckles.* {percent}% of the load"):
            solver.tip(SLACK, tip_force=[0, 0, -factor * EULER_LOAD])


def test_a_column_buckles_under_its_own_weight_as_greenhill_found():
    def standing(factor):
        mass = factor * 7.8373 * ROD_EI / 0.4**3 / 9.81
        return build({**uniform_rod(mass_per_length=mass), "gravity": [0, 0, -9.81]})

    assert standing(0.995).tip(SLACK)[2] == pytest.approx(0.4, abs=1e-5)
    with pytest.raises(TdcrError, match="buckles"):
        standing(1.005).tip(SLACK)
    assert np.isnan(standing(1.005).tip([SLACK], invalid_as_nan=True)).all()


def test_a_warm_start_does_not_slip_past_buckling():
    solver = build(uniform_rod())
    before = solver.shape(SLACK, tip_force=[0, 0, -0.99 * EULER_LOAD])
    with pytest.raises(TdcrError, match="buckles"):
        solver.tip(SLACK, tip_force=[0, 0, -1.01 * EULER_LOAD], start=before)


def test_a_warm_start_reports_a_snap_to_the_other_side():
    solver, force = build(uniform_rod()), [0, 0, -1.3 * EULER_LOAD]
    bent = solver.shape([1e-3, 0, 0, 0], tip_force=force)
    with pytest.raises(TdcrError, match="snaps"):
        solver.tip([0, 0, 1e-3, 0], tip_force=force, start=bent)


def test_a_warm_start_does_not_depend_on_the_size_of_its_steps():
    solver = solver_for("nitinol_two_segment", {"tip_mass": 0.05, "gravity": [0, 0, 9.81]})
    first, last, shape = [5.4, 1.1, 10.6, 10.4, 9.3, 4.7], [0, 7.5, 0, 0, 11.9, 0], None
    for tensions in np.linspace(first, last, 200):
        shape = solver.shape(tensions, 2, start=shape)
    assert solver.tip(last, start=solver.shape(first)) == pytest.approx(shape.tip, abs=1e-6)


@pytest.mark.parametrize("force", [[0, 0, -0.08], [0, 0, 0.5], [0.2, 0, 0]])
def test_a_wrench_in_the_tips_axes_turns_with_it(force):
    solver, tensions = solver_for("nitinol_two_segment"), [1.0, 0, 0, 0, 0, 0]
    shape = solver.shape(tensions, tip_force=force, wrench_frame="tip")
    fixed = Rotation.from_quat(shape.tip[3:]).apply(force)
    assert solver.tip(tensions, tip_force=fixed) == pytest.approx(shape.tip, abs=1e-6)


def test_displacements_converge_under_a_large_fixed_moment():
    solver, tensions = solver_for("nitinol_two_segment"), [0.4, 0.5, 0, 2.2, 0, 0]
    load = {"tip_moment": [0.036, -0.03, -0.021]}
    pulled_in = solver.shape(tensions, **load).tendon_displacements
    assert solver.tensions_from_displacements(pulled_in, **load) == pytest.approx(
        tensions, abs=1e-3
    )


@pytest.mark.parametrize("factor", [1.2, 2.0, 5.0])
def test_a_nudged_column_follows_the_elastica_on_the_side_of_the_nudge(factor):
    def complete_integral(modulus):
        return quad(lambda angle: (1 - (modulus * np.sin(angle)) ** 2) ** -0.5, 0, np.pi / 2)[0]

    wave = np.pi / 2 * np.sqrt(factor)
    modulus = brentq(lambda k: complete_integral(k) - wave, 0, 0.9999)
    tip = build(uniform_rod()).tip([1e-3, 0, 0, 0], tip_force=[0, 0, -factor * EULER_LOAD])
    assert tip[:2] == pytest.approx([2 * modulus * 0.4 / wave, 0], abs=1e-3)


def test_the_tentacle_matches_a_planar_collocation_solve():
    """Equal tensions keep it in one plane, where the rod is a scalar boundary problem."""

    def rates(place, state):
        derivatives = []
        for (start, end, tension), (angle, moment, weight, _, _) in zip(
            [(0, 0.305, 12.0), (0.305, 0.36, 0.0)], state.reshape(2, 5, -1), strict=True
        ):
            s = start + place * (end - start)
            radius = np.interp(s, [0, 0.305, 0.36], [0.01541, 0.00642, 0.0048])
            area, lever = np.pi * radius**2, (0.0114 - 0.0295 * s) / 2
            stretch = 1 + (weight * np.cos(angle) - tension) / (315094 * area)
            curvature = (moment + tension * lever) / (315094 * area * radius**2 / 4)
            across, down = stretch * np.sin(angle), stretch * np.cos(angle)
            slopes = [curvature, weight * across, -1317.66 * 9.81 * area, across, down]
            derivatives.append((end - start) * np.array(slopes))
        return np.concatenate(derivatives)

    def ends(first, last):
        return np.concatenate([first[[0, 3, 4]], last[:5] - first[5:], last[6:8]])

    found = solve_bvp(
        rates, ends, np.linspace(0, 1, 50), np.zeros((10, 50)), tol=1e-8, max_nodes=10**5
    )
    assert found.success
    end = solver_for(TENTACLE, {"tip_offset": [0, 0, 0]}).tip([6.0, 6.0])
    assert end[:3] == pytest.approx([found.y[8, -1], 0, -found.y[9, -1]], abs=1e-7)


def test_the_tentacle_converges_from_cold_to_where_small_steps_lead():
    solver, shape = solver_for(TENTACLE), None
    for step, share in enumerate(np.linspace(0, 1, 401)):
        tensions = [8 * min(2 * share, 1), 8 * max(2 * share - 1, 0)]
        shape = solver.shape(tensions, 2, start=shape)
        if step % 20 == 0:
            assert solver.tip(tensions) == pytest.approx(shape.tip, abs=1e-6)


def test_a_load_past_the_limits_is_refused():
    solver = build(uniform_rod(routing_diameter=0.1))
    with pytest.raises(TdcrError, match=r"'rod'.*limit"):
        solver.tip(SLACK, tip_moment=[0, 1.05 * ROD_EI / 0.05, 0])
    for load in ({"tip_force": [1e9, 0, 0]}, {"tip_moment": [0, 0, 10]}):
        with pytest.raises(TdcrError, match="far too large"):
            solver.tip(SLACK, **load)


@pytest.mark.parametrize("name", LOADED)
def test_jacobian_displacements_and_inverse_take_the_load_into_account(name):
    robot, changes, tensions, load = LOADED[name]
    solver, tensions = solver_for(robot, changes), np.array(tensions)
    shape = solver.shape(tensions, **load)
    weightless = solver_for(robot, {**(changes or {}), "gravity": [0, 0, 0]})
    assert np.abs(weightless.tip(tensions) - shape.tip).max() > 0.02

    expected = central_differences(solver, tensions, 1e-4, start=shape, **load)
    assert solver.jacobian(tensions, **load) == pytest.approx(expected, abs=1e-6)
    found = solver.tensions_from_displacements(shape.tendon_displacements, **load)
    assert solver.tip(found, **load) == pytest.approx(shape.tip, abs=1e-6)
    assert found == pytest.approx(tensions, abs=1e-3)
    result = solver.inverse(shape.tip[:3], **load)
    assert result.reached
    assert solver.tip(result.tensions, **load)[:3] == pytest.approx(shape.tip[:3], abs=1e-6)


def test_held_tendons_resist_a_load_and_the_far_one_goes_slack():
    solver, force = build(uniform_rod()), [0.005, 0, 0]
    tensions = solver.tensions_from_displacements(SLACK, tip_force=force)
    assert tensions[0] == 0
    # A held tendon stops the tip from turning: a moment of F L / 2, and a quarter of the sag.
    assert tensions[2] == pytest.approx(0.005 * 0.4 / 2 / 0.005, rel=0.02)
    assert solver.tip(tensions, tip_force=force)[0] == pytest.approx(
        0.005 * 0.4**3 / 12 / ROD_EI, rel=0.02
    )


@pytest.mark.parametrize(("rod", "case"), reference_sets("point_loads"))
def test_point_loads_match_sorosim(backend, rod, case):
    backbone = {
        "youngs_modulus": rod["youngs_modulus_Pa"],
        "poisson_ratio": rod["poisson_ratio"],
        "diameter": rod["diameter_m"],
        "density": rod["density_kg_m3"],
    }
    length = rod["length_m"]
    shape = build(uniform_rod(length, **backbone), backend).shape(
        SLACK,
        3,
        gravity=case["gravity"],
        tip_force=case["tip_force_N"],
        tip_moment=case["tip_moment_Nm"],
        point_loads=[(length / 2, case["mid_force_N"], case["mid_moment_Nm"])],
    )
    expected = [case["mid_position_m"], case["tip_position_m"]]
    assert np.linalg.norm(shape.positions[1:] - expected, axis=1).max() < 4e-4


@pytest.mark.parametrize("s", [1e-13, 0.07, 0.2 - 1e-15, 0.2, 0.2 + 1e-9, 0.4])
def test_a_small_point_load_is_beam_theory_wherever_it_acts(backend, s):
    solver, stiffness = solver_for("nitinol_two_segment", backend=backend), 0.010183001347713275
    tip = solver.tip([0.0] * 6, point_loads=[(s, [1e-6, 0, 0], [1e-7, 0, 0])])
    expected = [1e-6 * s**2 * (1.2 - s) / 6 / stiffness, -1e-7 * s * (0.4 - s / 2) / stiffness]
    assert tip[:2] == pytest.approx(expected, rel=1e-5, abs=1e-18)


def test_point_loads_add_up_and_one_at_the_base_does_nothing():
    solver, tensions = solver_for("nitinol_two_segment"), [2.0, 0, 0, 0, 1, 0]
    halves = [
        (0.4, [0.05, 0, 0], None),
        (0, [9, 9, 9], [9, 9, 9]),
        (0.4, (0.05, 0, 0), [0, 0, 0.01]),
    ]
    whole = solver.tip(tensions, tip_force=[0.1, 0, 0], tip_moment=[0, 0, 0.01])
    assert solver.tip(tensions, point_loads=halves) == pytest.approx(whole, abs=1e-9)
    assert np.array_equal(solver.tip(tensions, point_loads=halves[1:2]), solver.tip(tensions))


def test_a_point_load_can_slide_along_from_a_warm_start():
    solver, shape = solver_for("nitinol_two_segment"), None
    for s in np.linspace(0.01, 0.4, 40):
        load = {"point_loads": [(s, [0.3, 0.1, 0], None)]}
        shape = solver.shape([1.0] * 6, start=shape, **load)
        assert shape.poses == pytest.approx(solver.shape([1.0] * 6, **load).poses, abs=1e-6)


def test_gravity_can_be_given_to_every_method():
    robot, changes, tensions, _ = LOADED["weight"]
    gravity = [0, -9.81, 0]
    given, filed = solver_for(robot, changes), solver_for(robot, {**changes, "gravity": gravity})
    shape = filed.shape(tensions)
    for method, values in (
        ("tip", tensions),
        ("jacobian", tensions),
        ("tensions_from_displacements", shape.tendon_displacements),
    ):
        found = getattr(given, method)(values, gravity=gravity)
        assert np.array_equal(found, getattr(filed, method)(values))
    held = given.shape_from_displacements(shape.tendon_displacements, gravity=gravity)
    assert held.poses == pytest.approx(given.shape(tensions, gravity=gravity).poses, abs=1e-6)
    result = given.inverse(shape.tip[:3], gravity=gravity)
    assert filed.tip(result.tensions)[:3] == pytest.approx(shape.tip[:3], abs=1e-6)
    weightless = solver_for(robot, {**changes, "gravity": [0, 0, 0]})
    assert np.array_equal(given.tip(tensions, gravity=[0, 0, 0]), weightless.tip(tensions))
    assert np.array_equal(weightless.tip(tensions, gravity=gravity), shape.tip)


def test_a_coil_under_load_refines_its_mesh_and_lets_it_go_again():
    solver, shape = build(uniform_rod(routing_diameter=0.002)), None
    for turn in (0.5, 40.0, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5):
        tensions = [turn * ROD_EI / (0.001 * 0.4), 0, 0, 0]
        shape = solver.shape(tensions, tip_force=[0, 1e-12, 0], start=shape)
        assert shape.poses == pytest.approx(solver.shape(tensions).poses, abs=3e-7)
    assert len(shape.equilibrium.system.mesh) == 1


def test_the_largest_robot_has_a_loaded_jacobian_in_little_memory():
    need("kernel", has_kernel(), "the kernel is not built: there is no C compiler")
    names, at = [f"t{index}" for index in range(512)], np.linspace(0, 1, 1000)
    solver = build(
        {
            "backbone": {
                "youngs_modulus": 5e10,
                "diameter": {"at": at.tolist(), "values": (2e-3 + 1e-4 * np.sin(40 * at)).tolist()},
            },
            "routing_diameter": {"at": (at**1.1).tolist(), "values": (0.02 - at / 200).tolist()},
            "tendon_names": names,
            "tendons": {name: {"angle_deg": 137.5 * k % 360} for k, name in enumerate(names)},
            "segment_names": [f"s{index}" for index in range(128)],
            "segments": {f"s{k}": {"length": 0.004, "tendons": names[4 * k :]} for k in range(128)},
        }
    )
    tensions, load = np.random.default_rng(0).random(512) / 2, {"tip_force": [0.05, 0, 0]}
    shape = solver.shape(tensions, 2, **load)
    tracemalloc.start()
    try:
        jacobian, peak = shape.jacobian, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 150e6
    way = np.cos(np.arange(512))
    ahead, behind = (solver.tip(tensions + k * way * tensions, **load) for k in (1e-3, -1e-3))
    assert jacobian[:3] @ (way * tensions) == pytest.approx((ahead - behind)[:3] / 2e-3, abs=1e-7)
