"""`InverseResult.changed_posture`."""

import numpy as np
from support import solver_for

from tdcr_kinetostatics import Solver
from tdcr_kinetostatics.robot.loader import configure
from tdcr_kinetostatics.robot.parameter_file import flatten


def hanging_snake():
    tendons = {
        f"{end}{k}": {
            "angle_deg": 120.0 * k + turn,
            "min_displacement": -travel,
            "max_displacement": travel,
            "stiffness": stiffness,
            "pretension": 2.0,
            "max_tension": 30.0,
        }
        for end, turn, travel, stiffness in (("a", 0, 0.03, 6000.0), ("b", 60, 0.04, 4500.0))
        for k in range(3)
    }
    names = list(tendons)
    tree = {
        "input": "displacement",
        "routing_diameter": 0.016,
        "tendon_names": names,
        "tendons": tendons,
        "segment_names": ["lower", "upper"],
        "segments.lower": {"length": 0.12, "tendons": names},
        "segments.upper": {"length": 0.12, "tendons": names[3:]},
        "backbone": {"youngs_modulus": 2e11, "diameter": 0.001, "mass_per_length": 0.05},
        "mount": {"xyz": [0, 0, 0.5], "rpy": [3.14159265, 0, 0]},
        "gravity": [0, 0, -9.81],
        "tip_mass": 0.02,
        "tip_offset": [0, 0, 0.015],
    }
    return Solver(configure(flatten(tree)).robot)


def followed(solver, targets):
    results = [solver.inverse(targets[0])]
    for target in targets[1:]:
        results.append(solver.inverse(target, start=results[-1]))
    return results


def test_it_is_true_exactly_where_a_dragged_target_makes_a_cable_jump():
    targets = np.linspace([-0.08, 0.058, 0.294], [0.066, -0.085, 0.294], 205)
    results = followed(hanging_snake(), targets)
    moves = np.abs(np.diff([each.tendon_displacements for each in results], axis=0)).max(axis=1)
    assert moves.max() > 0.01
    assert [each.changed_posture for each in results] == [False, *(moves > 0.001)]


def test_a_long_move_in_one_posture_is_none():
    solver = solver_for("nitinol_two_segment")
    tensions = np.outer([0.1, 1.5, 0.3, 2.0], [1, 0, 0, 0.5, 0, 0])
    results = followed(solver, solver.tip(tensions)[:, :3])
    assert np.linalg.norm(results[1].tip[:3] - results[0].tip[:3]) > 0.1
    assert not any(each.changed_posture for each in results)
