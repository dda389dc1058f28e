"""One Newton step on a solved robot's factors, against fresh solves of the changed robot."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from support import TOOL, parameters

from tdcr_kinetostatics import Solver, Tracker
from tdcr_kinetostatics.mechanics import (
    QuasiStatics,
    SharedIntegrals,
    SolvedRows,
    statics_for,
    statics_with_memory,
)
from tdcr_kinetostatics.robot.loader import configure

KINDS = {
    "closed form": {"gravity": [0.0, 0.0, 0.0]},
    "weight": {},
    "cosserat": {"model": "cosserat", "backbone.rest_curvature_x": 0.5},
    # Five radians are exactly two panels, so a perturbation can round them up to three.
    "helical": {"tendons.t6.angle_rad": {"polynomial": [3.0, 5.0]}},
}


def robot(kind, held, step=0.0, which=None):
    numbers = {
        "segments.proximal.backbone.bending_stiffness_scale": 1.0,
        "tendons.t4.angle_rad": 1.0,
        "tendons.t2.routing_scale": 1.0,
        "tendons.t5.stiffness": 4000.0,
        "tendons.t1.pretension": 1.0,
        "tip_mass": 0.005,
    }
    numbers = {key: x * (1 + step * (k == which)) for k, (key, x) in enumerate(numbers.items())}
    changes = {"gravity": [9.81 * step * (which == 6), 0.0, 9.81], **numbers, **KINDS[kind]}
    changes.update({"mount.rpy": [0.0] * 3, "input": "displacement" if held else "tension"})
    return configure(parameters(TOOL, changes)).robot


def inputs(held):
    return np.random.default_rng(0).uniform(*((-0.002, 0.002) if held else (0, 3)), (2, 6))


@cache
def fresh(kind, held, step, which):
    solver = Solver(robot(kind, held, step, which))
    solve = solver.shape_from_displacements if held else solver.shape
    return np.array([solve(row).tip for row in inputs(held)])


@pytest.mark.parametrize("held", [False, True], ids=["tensions", "displacements"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_perturbed_tip_moves_as_fresh_solves_do(kind, held, backend):
    base, rows, solve = robot(kind, held), inputs(held), partial(fresh, kind, held)
    solved = SolvedRows(statics_for(base, backend), rows)
    np.testing.assert_allclose(solved.poses, solve(0, None), atol=1e-8)
    same, *poses = solved.perturbed([base, *(robot(kind, held, 1e-6, k) for k in range(7))])
    expected = np.array([(solve(1e-3, k) - solve(-1e-3, k)) / 2e-3 for k in range(7)])
    assert np.abs(expected).max() > 0.01
    np.testing.assert_allclose((poses - same) / 1e-6, expected, rtol=1e-3, atol=2e-5)


@pytest.mark.parametrize("kind", ["closed form", "weight"])
def test_a_row_with_no_solution_has_no_perturbed_one(kind):
    base = robot(kind, True)
    poses = SolvedRows(statics_for(base), np.array([[0.0] * 6, [9.0] * 6])).perturbed([base])[0]
    assert np.isfinite(poses[0]).all()
    assert np.isnan(poses[1]).all()


@pytest.mark.parametrize("which", range(7))
def test_a_replay_on_shared_integrals_equals_a_fresh_one(which):
    base, other = robot("weight", True), robot("weight", True, 0.01, which)
    other = replace(other, friction=replace(other.friction, coefficient=0.1, entry=0.05))
    shared = SharedIntegrals(statics_for(base).model)
    statics = statics_with_memory(other, model_of=shared.model_of)
    results = QuasiStatics(statics).replay(inputs(True), statics.weight, invalid_as_nan=False)
    np.testing.assert_allclose(results[:, :7], Tracker(other).replay(inputs(True)), atol=1e-12)
