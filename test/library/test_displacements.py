import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ode_reference import ROD_EA, ROD_EI, build, uniform_rod
from support import SHIPPED, solver_for

from tdcr_kinetostatics import TdcrError

ELASTIC = {"tendons": {"t1": {"stiffness": 40.0, "pretension": 0.1}, "t2": {"pretension": 0.05}}}


def some_slack(count, tendons, upper):
    generator = np.random.default_rng(0)
    return upper * generator.random((count, tendons)) * (generator.random((count, tendons)) < 0.7)


@pytest.mark.parametrize("changes", [None, ELASTIC], ids=["rigid", "elastic"])
@pytest.mark.parametrize("robot", SHIPPED)
def test_it_inverts_the_displacements_of_a_shape(robot, changes):
    solver = solver_for(robot, changes)
    tensions = some_slack(60, len(solver.robot.tendons), 8.0 if "nitinol" in robot else 0.3)
    pulled_in = np.array([solver.shape(row).tendon_displacements for row in tensions])
    one_by_one = np.array([solver.tensions_from_displacements(row) for row in pulled_in])
    for found in (one_by_one, solver.tensions_from_displacements(pulled_in)):
        assert np.abs(found - tensions).max() < 1e-7
        assert (found >= 0).all()


def test_one_elastic_tendon_is_three_springs_in_series():
    description = uniform_rod()
    description["tendons"]["a"]["stiffness"] = 500.0
    compliance = 0.4 / ROD_EA + 0.005**2 * 0.4 / ROD_EI + 1 / 500
    tensions = build(description).tensions_from_displacements([0.004, -0.01, -0.01, -0.01])
    assert tensions[0] == pytest.approx(0.004 / compliance, rel=1e-9)
    assert tensions[1:].tolist() == [0, 0, 0]


def test_zero_displacement_is_the_pretensioned_state():
    tensions = solver_for("single_segment", ELASTIC).tensions_from_displacements([0, 0, 0])
    assert tensions == pytest.approx([0.1, 0.05, 0], abs=1e-12)


@given(st.integers(0, 1000))
def test_each_tendon_is_taut_at_its_length_or_slack_at_zero(seed):
    solver = solver_for("nitinol_two_segment")
    batch = np.random.default_rng(seed).normal(-2e-3, 3e-3, (30, 6))
    batch -= np.maximum(batch.reshape(30, 2, 3).mean(axis=2), 0).repeat(3, axis=1)
    for pulled_in, tensions in zip(batch, solver.tensions_from_displacements(batch), strict=True):
        slack = solver.shape(tensions, 2).tendon_displacements - pulled_in
        assert slack.min() > -1e-10
        assert np.abs(slack[tensions > 0]).max(initial=0) < 1e-10


def test_four_rigid_tendons_give_the_shape_and_the_least_squares_tensions():
    solver = build(uniform_rod())
    for tensions in some_slack(60, 4, 3.0):
        shape = solver.shape(tensions)
        found = solver.tensions_from_displacements(shape.tendon_displacements)
        assert solver.tip(found) == pytest.approx(shape.tip, abs=1e-8)
        assert np.linalg.norm(found) < np.linalg.norm(tensions) + 1e-4
    opposed = solver.shape([2, 0, 2, 0]).tendon_displacements
    assert solver.tensions_from_displacements(opposed) == pytest.approx([1, 1, 1, 1], abs=1e-4)


def test_encoder_noise_on_a_metal_backbone_leaves_the_shape_right():
    solver = build(uniform_rod())
    shape = solver.shape([2.0, 1.0, 0.5, 0.5])
    noisy = shape.tendon_displacements + np.random.default_rng(0).normal(0, 1e-6, (100, 4))
    tips = solver.tip(solver.tensions_from_displacements(noisy))
    assert np.abs(tips[:, :3] - shape.tip[:3]).max() < 2e-4


@pytest.mark.parametrize(("bad", "words"), [(np.nan, "'t2'.*finite"), (5.0, "metres.*'main'")])
def test_bad_displacements_are_refused(bad, words):
    solver, batch = solver_for("single_segment"), [[0.01, 0, 0], [0, bad, 0]]
    with pytest.raises(TdcrError, match=f"row 1.*{words}"):
        solver.tensions_from_displacements(batch)
    found = solver.tensions_from_displacements(batch, invalid_as_nan=True)
    assert np.isnan(found).tolist() == [[False] * 3, [True] * 3]
