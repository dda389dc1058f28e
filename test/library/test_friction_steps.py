"""With friction, the pose does not depend on how often a straight line of inputs is read."""

import numpy as np
import pytest
from support import has_kernel, need, solver_for

from tdcr_kinetostatics import Tracker

SLIDING = {"friction.coefficient": 0.08, "friction.entry": 0.09}
HYSTERESIS = {f"segments.{name}.hysteresis_moment": 0.003 for name in ("proximal", "distal")}
WEIGHT = {"gravity": [0, 0, 9.81], "backbone.mass_per_length": 0.03}
HELD = {"input": "displacement"} | {f"tendons.t{k}.stiffness": 500.0 for k in range(1, 7)}
LENGTH = 0.4


def tips_at(robot, corners, cuts, backend=None):
    """At each corner after the first, with each side read in this many steps."""
    tracker = Tracker(robot, backend=backend)
    tracker.update(corners[0])
    sides = zip(corners, corners[1:], cuts, strict=False)
    return np.array([tracker.replay(np.linspace(a, b, n + 1)[1:])[-1, :3] for a, b, n in sides])


@pytest.mark.parametrize("backend", [None, "numpy"])
def test_a_step_in_which_tendons_turn_back_ends_where_small_steps_do(backend):
    robot = solver_for("nitinol_two_segment", SLIDING).robot
    corners = [np.zeros(6), [2.7, 2.6, 1.6, 2.1, 1.4, 2.4], [4, 3.7, 0.6, 0.2, 2, 2]]
    for count in (1, 2, 7) if backend else (1, 2, 3, 7, 50, 500):
        tip = tips_at(robot, corners, [5, count], backend)[-1]
        assert tip[1] == pytest.approx(-0.0093, abs=2e-3 * LENGTH)


@pytest.mark.parametrize(
    "changes",
    [SLIDING, HYSTERESIS, SLIDING | HYSTERESIS | WEIGHT, SLIDING | HYSTERESIS | HELD],
    ids=["sliding", "hysteresis", "weight", "held"],
)
def test_random_lines_end_alike_however_they_are_cut(changes):
    need("kernel", has_kernel(), "thousands of solves need the kernel")
    solver, generator = solver_for("nitinol_two_segment", changes), np.random.default_rng(0)
    corners = [np.ones(6)]
    for reach in generator.choice([0.03, 0.2, 1.0], 40):
        corners.append(corners[-1] + reach * (generator.uniform(0.2, 3, 6) - corners[-1]))
    if "input" in changes:
        corners = [solver.shape(each).tendon_displacements for each in corners]
    fine = tips_at(solver.robot, corners, [300] * 40)
    for cuts in ([1] * 40, generator.integers(2, 20, 40)):
        errors = np.linalg.norm(tips_at(solver.robot, corners, cuts) - fine, axis=1)
        assert errors.max() < 2e-3 * LENGTH
