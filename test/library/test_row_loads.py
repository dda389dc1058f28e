"""A load for each row: poses and their derivatives, against fresh solves with load keywords."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import TOOL, parameters

from tdcr_kinetostatics import Solver
from tdcr_kinetostatics.mechanics import NO_LOAD, RowLoads, SolvedRows, load_spans, statics_for
from tdcr_kinetostatics.robot.loader import configure

PLACES = np.array([0.13, 0.4, 0.2, 0.13, 0.0, 0.31])
WRENCHES = np.random.default_rng(0).normal(0, [0.05] * 3 + [0.003] * 3, (6, 6))
WRENCHES[2] = 0


def robot(held, heavy, step=0.0, which=None):
    changes = {
        "input": "displacement" if held else "tension",
        "gravity": [0.0, 0.0, 9.81 * heavy],
        "segments.proximal.backbone.bending_stiffness_scale": 1 + step * (which == 0),
        "tip_offset": [step * (which == 1), 0.0, 0.02],
    }
    return configure(parameters(TOOL, changes)).robot


def turn(step, which):
    return Rotation.from_rotvec(step * (which == 2) * np.array([0.6, 0.0, 0.8]))


@pytest.mark.parametrize("at_tip", [True, False], ids=["tip", "body"])
@pytest.mark.parametrize("heavy", [False, True], ids=["weightless", "heavy"])
@pytest.mark.parametrize("held", [False, True], ids=["tensions", "displacements"])
def test_loaded_rows_and_their_perturbations_are_those_of_fresh_solves(held, heavy, at_tip):
    rows = np.random.default_rng(1).uniform(*((-0.002, 0.002) if held else (0, 3)), (6, 6))

    def fresh(step=0.0, which=None):
        solver, turned = Solver(robot(held, heavy, step, which)), turn(step, which).apply
        solve = solver.shape_from_displacements if held else solver.shape
        for row, wrench, s in zip(rows, WRENCHES, PLACES, strict=True):
            force, moment = turned(wrench.reshape(2, 3))
            load = {"tip_force": force, "tip_moment": moment}
            load = load if at_tip else {"point_loads": [(s, force, moment)]}
            yield solve(row, 2, gravity=turned([0.0, 0.0, 9.81 * heavy]), **load).tip

    statics = statics_for(base := robot(held, heavy))
    loads = RowLoads.of_wrenches(WRENCHES, None if at_tip else PLACES, statics.weight)
    solved = SolvedRows(statics, rows, loads)
    np.testing.assert_allclose(solved.poses, list(fresh()), atol=1e-8)
    same, *poses = solved.perturbed(
        [base, *(robot(held, heavy, 1e-6, k) for k in range(3))],
        [loads, *(loads.turned(turn(1e-6, k).as_quat()) for k in range(3))],
    )
    expected = [np.subtract(list(fresh(1e-4, k)), list(fresh(-1e-4, k))) / 2e-4 for k in range(3)]
    assert np.abs(expected).max(axis=(1, 2)).min() > 0.002
    np.testing.assert_allclose((poses - same) / 1e-6, expected, rtol=1e-3, atol=5e-5)


def test_rows_are_cut_only_where_the_load_changes():
    wrenches = np.outer([1, 1, 1, 0, 0, 2, 2], np.arange(6))
    loads = RowLoads.of_wrenches(wrenches, np.array([1, 1, 1, 1, 1, 1, 2]) / 10, NO_LOAD)
    spans = [(s.start, s.stop, load.places) for s, load in load_spans(loads, NO_LOAD, slice(1, 7))]
    assert spans == [(1, 3, (0.1,)), (3, 5, ()), (5, 6, (0.1,)), (6, 7, (0.2,))]
