import numpy as np
import pytest
from ode_reference import ROD_EA, ROD_EI, build, uniform_rod
from support import ROOT, angle_between, case_name, reference_cases, solver_for

from tdcr_kinetostatics import load_robot
from tdcr_kinetostatics.analysis.baseline import Baseline
from tdcr_kinetostatics.analysis.gvs.statics import Gvs
from tdcr_kinetostatics.analysis.paper import STUDIES


def gvs_tip(robot, order, tensions, **load):
    gvs = Gvs(robot, order)
    return gvs.tips(gvs.solve(np.array([tensions], float), **load))[0]


@pytest.mark.parametrize("case", reference_cases("gvs_paper_cases"), ids=case_name)
def test_order_ten_matches_soromox(case):
    tip = gvs_tip(load_robot(case["robot"]), 10, case["tensions"])
    assert np.linalg.norm(tip[:3, 3] - case["position"]) < 1e-6 * 0.4
    assert tip[:3, :3] == pytest.approx(np.array(case["rotation"]), abs=1e-6)
    assert {name: f for study in STUDIES for name, f in study.cases.items()}[case["name"]] == case[
        "tensions"
    ]


@pytest.mark.parametrize("case", reference_cases("cosserat_two_segment", "load"), ids=case_name)
def test_loads_match_the_cosserat_benchmark(case):
    load = {key: case[key] for key in ("tip_force", "tip_moment")}
    tip = gvs_tip(load_robot(case["robot"]), 7, case["tensions"], **load)
    assert np.linalg.norm(tip[:3, 3] - case["position"]) < 1e-6 * 0.4


def test_small_sag_is_timoshenko_beam_theory():
    robot = build({**uniform_rod(0.01, mass_per_length=1.0), "gravity": [1.0, 0, 0]}).robot
    sag = 0.01**4 / (8 * ROD_EI) + 0.01**2 / (2 * ROD_EA / 2.6)
    assert gvs_tip(robot, 5, [0] * 4)[0, 3] == pytest.approx(sag, rel=1e-6)


def test_the_two_models_agree_under_gravity():
    solver = solver_for(
        ROOT / "test" / "data" / "every_key_0_1_0.yaml",
        {"routing_diameter": 0.02, "gravity": [6, -5, 4]},
    )
    ours, theirs = solver.tip([3.0, 1.0]), gvs_tip(solver.robot, 8, [3.0, 1.0])
    assert np.linalg.norm(ours[:3] - theirs[:3, 3]) < 2e-5 * solver.robot.length
    assert angle_between(ours[3:], theirs[:3, :3]) < 2e-5


def test_a_warm_start_leads_to_the_same_equilibrium():
    gvs = Gvs(load_robot("three_segment"))
    first, second = np.random.default_rng(0).random((2, 5, 9)) * 0.3
    warm = gvs.solve(second, start=gvs.solve(first))
    assert gvs.tips(warm) == pytest.approx(gvs.tips(gvs.solve(second)), abs=1e-8)


def test_the_benchmarks_baseline_solves_the_same_problem():
    solver, tensions = solver_for("three_segment"), np.random.default_rng(0).random((9, 9)) * 0.3
    tensions[0] = 0
    assert Baseline(solver.robot).tip_positions(tensions) == pytest.approx(
        solver.tip(tensions)[:, :3], abs=3e-5
    )
