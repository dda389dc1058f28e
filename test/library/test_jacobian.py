import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ode_reference import ROD_EA, ROD_EI, build, descriptions, uniform_rod
from support import SHIPPED, central_differences, solver_for

from tdcr_kinetostatics.mechanics import statics_of


@settings(max_examples=20)
@given(descriptions(), st.integers(0, 1000), st.sampled_from([0.01, 0.1, 0.6]))
def test_it_matches_central_differences_on_any_robot(backend, description, seed, share):
    description = {**description, "tip_offset": [0.01, 0, 0.02], "mount": {"rpy": [0.3, 0.2, 1.0]}}
    solver = build(description, backend)
    limits = statics_of(solver).limits
    tensions = 0.1 + np.random.default_rng(seed).random(len(limits.solo_tensions))
    tensions = limits.within_limits(tensions * 1e6, share)
    jacobian = solver.jacobian(tensions)
    expected = central_differences(solver, tensions, 1e-5 * limits.natural_tensions.min())
    assert np.abs(jacobian - expected).max() < 1e-7 * np.abs(expected).max()


@pytest.mark.parametrize("robot", SHIPPED)
@pytest.mark.parametrize("lopsided", [0, 1e-12, 1e-6, 1e-2, 1])
def test_it_is_smooth_through_the_straight_pose(backend, robot, lopsided):
    solver = solver_for(robot, backend=backend)
    tensions = np.full(len(solver.robot.tendons), 0.1)
    tensions[-1] += 0.2 * lopsided
    assert solver.jacobian(tensions) == pytest.approx(
        central_differences(solver, tensions, 1e-6), abs=1e-7
    )


def test_at_rest_it_is_beam_theory(backend):
    turn = 0.005 * 0.4 / ROD_EI
    column = build(uniform_rod(), backend).jacobian([0, 0, 0, 0])[:, 0]
    assert column == pytest.approx([turn * 0.2, 0, -0.4 / ROD_EA, 0, turn, 0], abs=1e-13)
