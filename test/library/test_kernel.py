"""The kernel equals the NumPy definition, at every vector width that this processor has."""

import subprocess
import sys
import threading
from importlib import import_module

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ode_reference import build, descriptions, general_descriptions, loaded
from support import RIGID, TENTACLE, TOOL, bending, has_kernel, need, solver_for

from tdcr_kinetostatics import Tracker
from tdcr_kinetostatics.mechanics import statics_of
from tdcr_kinetostatics.mechanics.inverse.step import bounded_step

_tdcr_kernel = import_module("_tdcr_kernel") if has_kernel() else None
WIDTHS = _tdcr_kernel.instruction_sets() if _tdcr_kernel else ["none"]
FIELDS = (
    "poses",
    "axial_strain",
    "curvature",
    "twist",
    "segment_ends",
    "tip",
    "tendon_displacements",
)


@pytest.fixture(autouse=True, scope="module")
def _kernel_is_built():
    need("kernel", has_kernel(), "the kernel is not built: there is no C compiler")


@pytest.fixture(params=WIDTHS)
def width(request):
    _tdcr_kernel.select(request.param)
    yield request.param
    _tdcr_kernel.select(_tdcr_kernel.instruction_sets()[0])


def assert_close(ours, theirs, tolerance):
    scale = np.nan_to_num(np.abs(theirs)).max(initial=1)
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance * scale)


def test_the_kernel_is_the_default():
    assert solver_for("three_segment").backend == "compiled"


@settings(max_examples=20)
@given(descriptions(), st.integers(1, 50), st.integers(2, 40))
def test_the_closed_form_is_equal(width, description, rows, points):
    compiled, definition = build(description, "compiled"), build(description, "numpy")
    generator, limits = np.random.default_rng(rows), statics_of(compiled).limits
    tensions = generator.random((rows, len(limits.solo_tensions))) * limits.solo_tensions
    tensions *= generator.choice([0, 0.003, 0.03, 0.2, 1.5], (rows, 1))
    for method in ("tip", "jacobian"):
        results = (
            getattr(each, method)(tensions, invalid_as_nan=True) for each in (compiled, definition)
        )
        assert_close(*results, 1e-11)
    for row in tensions[limits.valid(tensions)][:2]:
        ours, theirs = compiled.shape(row, points), definition.shape(row, points)
        for field in FIELDS:
            assert_close(getattr(ours, field), getattr(theirs, field), 1e-11)


@pytest.mark.parametrize(
    ("robot", "tensions", "size"),
    [("nitinol_two_segment", [2, 0, 1, 0, 3, 0], 1.0), (TENTACLE, [1.0, 0.3], 0.1)],
    ids=["stiff", "soft"],
)
def test_the_loaded_rod_is_equal(width, robot, tensions, size):
    load = {"tip_force": size * np.array([0.05, -0.08, 0.03]), "tip_moment": [0, 0, 0.003 * size]}
    changes = {"tip_offset": [0.01, 0, 0.02], "tip_mass": 0.002, "gravity": [1, 0, -9.7]}
    compiled, definition = (solver_for(robot, changes, name) for name in ("compiled", "numpy"))
    ours, theirs = compiled.shape(tensions, 23, **load), definition.shape(tensions, 23, **load)
    for field in FIELDS:
        assert_close(getattr(ours, field), getattr(theirs, field), 1e-7)
    assert_close(
        compiled.jacobian(tensions, start=ours, **load),
        definition.jacobian(tensions, start=theirs, **load),
        1e-7,
    )


@pytest.mark.parametrize("frame", ["base", "tip"])
@pytest.mark.parametrize("changes", [{}, {**RIGID, "tip_mass": 0.02}], ids=["elastic", "rigid"])
def test_held_motors_are_equal(width, changes, frame):
    load = {
        "tip_force": [0.02, -0.01, 0.03],
        "tip_moment": [0.001, 0, 0.002],
        "wrench_frame": frame,
        "point_loads": [(0.13, [0, 0.05, 0], [0.002, 0, 0.001])],
    }
    changes = {**changes, "tip_offset": [0.01, 0, 0.02], "backbone.density": 6450}
    solvers = [solver_for(TOOL, changes, name) for name in ("compiled", "numpy")]
    pulled_in = bending(solvers[0].robot, [[0.2, 0.1], [-0.1, 0.3]]) - [0, 2e-3, 0, 1e-5, 0, 0]
    ours, theirs = (each.shape_from_displacements(pulled_in, 23, **load) for each in solvers)
    for field in (*FIELDS, "tensions", "margin", "jacobian"):
        assert_close(getattr(ours, field), getattr(theirs, field), 1e-8)


@pytest.mark.parametrize("model", ["slender", "cosserat"])
def test_four_node_elements_are_equal(width, model):
    disks = {f"segments.{name}.disk_mass": 0.005 for name in ("proximal", "distal")}
    changes = {**disks, "model": model, "gravity": [4.7, 3.5, 7.8]}
    solvers = [solver_for(TOOL, changes, name) for name in ("compiled", "numpy")]
    pulled_in = bending(solvers[0].robot, [[0.4, 0.1], [-0.1, 0.5]])
    ours, theirs = (each.shape_from_displacements(pulled_in, 23) for each in solvers)
    assert ours.equilibrium.system.mesh.rule.nodes == 4
    for field in (*FIELDS, "tensions", "margin", "jacobian"):
        assert_close(getattr(ours, field), getattr(theirs, field), 1e-8)


@pytest.mark.parametrize("kind", ["tension", "displacement"])
@pytest.mark.parametrize("weight", [0.0, 9.81])
def test_friction_is_equal(width, kind, weight):
    """Out and partly back, so that some of it sticks while the rest slides."""
    friction = {"coefficient": 0.08, "entry": 0.09, "hole_clearance": 2e-4, "tendon_set": 1e-5}
    changes = {"input": kind, "gravity": [0, 0.3 * weight, weight], "friction": friction}
    robot = solver_for(TOOL, {**changes, "segments.distal.hysteresis_moment": 1e-3}).robot
    way = np.sin(np.linspace(0.3, 2.2, 7))[:, None]
    held = way * bending(robot, [[0.2, 0.1], [-0.1, 0.2]])
    rows = held if kind == "displacement" else 2 + way * [1, 0, 0.5, 0, 1.5, 0]
    ours, theirs = (Tracker(robot, backend=name).replay(rows) for name in ("compiled", "numpy"))
    assert_close(ours, theirs, 1e-6)


@settings(max_examples=6)
@given(general_descriptions())
def test_general_robots_are_equal(width, description):
    description, compiled, tensions, load = loaded(description, 1, "compiled")
    ours, theirs = (
        each.shape(tensions, 9, **load) for each in (compiled, build(description, "numpy"))
    )
    for field in (*FIELDS, "margin", "jacobian"):
        assert_close(getattr(ours, field), getattr(theirs, field), 1e-8)


@given(st.integers(0, 10**6), st.integers(1, 12), st.sampled_from([3, 6]), st.integers(-7, 1))
def test_the_inverses_step_is_equal(seed, tendons, rows, power):
    generator, damping = np.random.default_rng(seed), 10.0**power
    rates, miss = generator.normal(size=(rows, tendons)), generator.normal(size=rows)
    floors = generator.choice([0, -0.2, -1, 0.01], tendons)
    ceilings = floors + generator.choice([0.3, 2, np.inf], tendons)
    problem, bounded = (rates, miss, damping, floors / 3), np.isfinite(ceilings)
    sides = np.vstack([np.eye(tendons), -np.eye(tendons)[bounded]])
    theirs = bounded_step(*problem, sides, np.concatenate([floors, -ceilings[bounded]]))
    ours = _tdcr_kernel.step(*problem, floors, ceilings)
    assert ((floors - 1e-12 <= ours) & (ours <= ceilings + 1e-12)).all()

    def cost(move):
        return np.hypot(
            np.linalg.norm(rates @ move - miss), damping * np.linalg.norm(move - floors / 3)
        )

    assert cost(ours) <= cost(np.clip(theirs, floors, ceilings)) * (1 + 1e-6)
    assert power < -2 or ours == pytest.approx(theirs, abs=1e-6)


def test_a_row_does_not_depend_on_its_batch(width):
    solver = solver_for("three_segment")
    batch = np.random.default_rng(0).random((37, 9)) * 0.3
    assert np.array_equal(solver.tip(batch), [solver.tip(row) for row in batch])
    assert np.array_equal(solver.jacobian(batch), [solver.jacobian(row) for row in batch])


def test_a_batch_releases_the_gil():
    """With thread switching off, this thread runs during the batch only if the kernel lets go."""
    packed, batch = solver_for("three_segment")._backend._packed, np.full((1_000_000, 9), 0.1)
    poses, interval = np.zeros((len(batch), 7)), sys.getswitchinterval()
    finished = []
    worker = threading.Thread(
        target=lambda: finished.append(_tdcr_kernel.tips(packed, batch, poses))
    )
    sys.setswitchinterval(100)
    try:
        worker.start()
        ran_meanwhile = not finished
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert ran_meanwhile
    assert finished == [0]


def test_numpy_takes_over_with_one_notice():
    program = (
        "import sys; sys.modules['_tdcr_kernel'] = None\n"
        "from tdcr_kinetostatics import Solver, load_robot\n"
        "for _ in range(2): solver = Solver(load_robot('single_segment'))\n"
        "print(solver.backend, round(solver.tip([0, 0, 0])[2], 12))"
    )
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.stdout.split() == ["numpy", "0.4"]
    assert result.stderr.count("NumPy solver") == 1
