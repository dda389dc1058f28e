"""Generated robots under every kind of load at once, against the rod's own equations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ode_reference import descriptions, general_descriptions, loaded
from rod_reference import back_to_base
from support import TOOL, central_differences, solver_for

from tdcr_kinetostatics.mechanics.equilibrium import newton
from tdcr_kinetostatics.mechanics.equilibrium.state import ONSET
from tdcr_kinetostatics.mechanics.equilibrium.terms import Term

ROBOTS = descriptions() | general_descriptions()


@settings(max_examples=16)
@given(ROBOTS, st.integers(0, 1000), st.booleans())
def test_the_equations_lead_from_the_tip_back_to_the_base(backend, description, seed, held):
    description, solver, tensions, load = loaded(description, seed, backend)
    shape = solver.shape(tensions, 2, **load)
    if held:  # some tendons are paid out, and the load then changes
        pulled_in = shape.tendon_displacements - 2e-3 * (np.arange(len(tensions)) % 3 == 1)
        load["tip_force"] = -load["tip_force"]
        shape = solver.shape_from_displacements(pulled_in, 2, **load)
        slack = shape.tendon_displacements - pulled_in
        assert min(slack.min(), shape.tensions.min()) > -1e-10
        assert np.abs(slack[shape.tensions > 0]).max(initial=0) < 1e-10
    position, axes, taken_up = back_to_base(description, shape.tensions, shape.tip, load)
    length, stretch = solver.robot.length, shape.tensions / solver.robot.tendons[0].stiffness
    assert position / length == pytest.approx([0, 0, 0], abs=1e-7)
    assert axes == pytest.approx(np.eye(3), abs=1e-7)
    assert shape.tendon_displacements == pytest.approx(taken_up + stretch, abs=1e-8 * length)


@settings(max_examples=25)
@given(ROBOTS, st.integers(0, 1000))
def test_both_jacobians_match_central_differences(description, seed):
    _, solver, tensions, load = loaded(description, seed)
    pulled = solver.shape(tensions, 2, **load)
    held = solver.shape_from_displacements(pulled.tendon_displacements, 2, start=pulled, **load)
    assert held.tip == pytest.approx(pulled.tip, abs=1e-8)
    for shape, values, step, by_motors in (
        (pulled, tensions, 1e-3 * tensions.min(), False),
        (held, pulled.tendon_displacements, 1e-7, True),
    ):
        expected = central_differences(solver, values, step, by_motors, start=shape, **load)
        assert np.abs(shape.jacobian - expected).max() < 2e-6 * np.abs(expected).max()


@settings(max_examples=25)
@given(ROBOTS, st.integers(0, 1000))
def test_a_pose_between_the_nodes_is_as_good_as_one_at_an_elements_end(description, seed):
    """A point load of nothing much puts an edge there, where collocation is far more accurate."""
    _, solver, tensions, load = loaded(description, seed)
    s = np.linspace(0.013, 0.987, 30) * solver.robot.length
    plain = solver.shape(tensions, s, **load).poses
    load["point_loads"] += [(place, [1e-30, 0, 0], None) for place in s]
    scale = [*[solver.robot.length] * 3, *[0.5] * 4]
    bound = 2e-5 if any(segment.disk_mass for segment in solver.robot.segments) else 5e-7
    assert np.abs((solver.shape(tensions, s, **load).poses - plain) / scale).max() < bound


class ConstantTipForce(Term):
    """An effect as docs/architecture.md says to add one."""

    force = np.array([0.25, -0.1, 0.05])

    def assemble(self, step):
        step.balance.tip_wrench[:3] += step.state[ONSET] * self.force


@pytest.mark.parametrize("method", ["shape", "shape_from_displacements"])
def test_a_new_term_acts_from_a_cold_start_with_no_input(monkeypatch, method):
    solve = getattr(solver_for(TOOL, {"model": "cosserat", "tip_mass": 0.0}, "numpy"), method)
    expected = solve(np.zeros(6), tip_force=ConstantTipForce.force)
    jacobian = expected.jacobian  # it is worked out when first read
    for name in ("TERMS", "TERMS_WITHOUT_MEMORY"):
        monkeypatch.setattr(newton, name, (ConstantTipForce, *getattr(newton, name)))
    shape = solve(np.zeros(6))
    assert abs(expected.tip[0]) > 0.02
    assert shape.tip == pytest.approx(expected.tip, abs=1e-7)
    assert shape.jacobian == pytest.approx(jacobian, rel=1e-4, abs=1e-5)
