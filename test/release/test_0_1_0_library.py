"""A program written against the Python API of 0.1.0."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from release.figures import (
    CLOSED_FORM,
    EVERY_KEY,
    FORCE,
    INVERSE_TENSIONS,
    LOADED,
    LOADED_JACOBIAN,
    LOADED_TENSIONS,
    MOMENT,
    UNLOADED_TENSIONS,
    WRENCH,
)
from release.figures import V0_1_0 as RELEASE

import tdcr_kinetostatics
from tdcr_kinetostatics import InverseResult, Robot, Shape, Solver, TdcrError, load_robot

DATA = RELEASE.data
# Each robot, and tensions that bend it well.
ROBOTS = {
    "single": ("single_segment", [0.2, 0.02, 0.05]),
    "three": ("three_segment", [0.2, 0.01, 0.03, 0.02, 0.15, 0.04, 0.05, 0.02, 0.12]),
    "nitinol": ("nitinol_two_segment", [3.0, 0.5, 1.0, 0.4, 2.0, 0.7]),
    "calibrated": (DATA / "calibrated.yaml", [0.05, 0.2, 0.1]),
    "calibrated motors": (DATA / "calibrated_motors.yaml", [0.15, 0.05, 0.1]),
    "every key": (EVERY_KEY, [4.0, 1.5]),
    "other keys": (DATA / "other_keys.yaml", [5.0, 1.0, 2.0, 3.0]),
    "tool": (DATA / "tool.yaml", [1.0, 0.5, 3.0, 1.5, 0.4, 1.0]),
    "tentacle": (DATA / "tentacle.yaml", [5.0, 2.0]),
}
WEIGHTLESS = ["single", "three", "nitinol", "calibrated", "calibrated motors"]
LOADS = {
    "force": ("nitinol", {"tip_force": FORCE}),
    "moment": ("nitinol", {"tip_moment": MOMENT}),
    "force and moment": ("nitinol", WRENCH),
    "force on a tapered robot": ("three", {"tip_force": [4e-4, 3e-4, 0.0]}),
    "weight and a tool": ("tool", {}),
    "weight, a tool and a wrench": ("tool", WRENCH),
    "tentacle": ("tentacle", {}),
    "every key": ("every key", {}),
    "other keys": ("other keys", WRENCH),
}


def prepare(name, backend=None):
    source, tensions = ROBOTS[name]
    return Solver(load_robot(source), backend=backend), np.array(tensions)


def test_the_names():
    RELEASE.assert_includes("public names", tdcr_kinetostatics.__all__)
    assert issubclass(TdcrError, ValueError)
    assert tdcr_kinetostatics.__version__[0].isdigit()


@pytest.mark.parametrize("name", ROBOTS)
def test_a_robot_file_opens(name):
    source = ROBOTS[name][0]
    for robot in (load_robot(source), load_robot(source=str(source))):
        assert isinstance(robot, Robot)
        RELEASE.assert_close(f"{name}: length", robot.length)
        names = {"tendons": list(robot.tendon_names), "segments": list(robot.segment_names)}
        RELEASE.assert_includes(f"{name}: names", names)


def test_the_back_end_is_chosen_by_keyword_or_environment(backend, monkeypatch):
    robot = load_robot("single_segment")
    solver = Solver(robot=robot, backend=backend)
    assert (solver.robot, solver.backend) == (robot, backend)
    monkeypatch.setenv("TDCR_BACKEND", "numpy")
    assert Solver(robot).backend == "numpy"


@pytest.mark.parametrize("name", WEIGHTLESS)
def test_the_closed_form(name, backend):
    solver, tensions = prepare(name, backend)
    batch = [tensions, 0 * tensions, 2 * tensions[::-1]]
    RELEASE.assert_close(f"{name}: tip", solver.tip(tensions.tolist()))
    RELEASE.assert_close(f"{name}: tips", solver.tip(tensions=batch))
    RELEASE.assert_close(f"{name}: jacobian", solver.jacobian(tensions))
    RELEASE.assert_close(f"{name}: jacobians", solver.jacobian(tensions=batch[1:]))

    shape = solver.shape(tensions, 4)  # on `three`, two of these are junctions
    assert isinstance(shape, Shape)
    assert np.array_equal(np.hstack([shape.positions, shape.orientations]), shape.poses)
    for attribute in (
        *("s", "poses", "axial_strain", "curvature", "twist"),
        *("segment_ends", "tip", "tendon_displacements"),
    ):
        RELEASE.assert_close(f"{name}: {attribute}", getattr(shape, attribute))
    RELEASE.assert_close(f"{name}: at", solver.shape(tensions=tensions, points=[0.05, 0.31]).poses)
    assert solver.shape(tensions).poses.shape == (181, 7)


def test_no_load_is_the_closed_form_bit_for_bit(backend):
    solver, tensions = prepare("three", backend)
    for nothing in (None, [0, 0, 0]):
        load = {"tip_force": nothing, "tip_moment": nothing, "start": None}
        assert np.array_equal(solver.tip(tensions, **load), solver.tip(tensions))
        assert np.array_equal(solver.jacobian(tensions, **load), solver.jacobian(tensions))


@pytest.mark.parametrize("name", WEIGHTLESS)
def test_tensions_from_displacements(name, backend):
    solver, tensions = prepare(name, backend)
    pulled_in = np.array(solver.shape(tensions).tendon_displacements)
    paid_out = pulled_in - 0.05 * np.eye(len(tensions))[1]
    found = solver.tensions_from_displacements(pulled_in)
    assert found == pytest.approx(tensions, abs=UNLOADED_TENSIONS)
    found = solver.tensions_from_displacements(pulled_in=[paid_out, 0 * pulled_in])
    RELEASE.assert_close(f"{name}: paid out, and at rest", found, UNLOADED_TENSIONS)
    assert found[0, 1] == 0


@pytest.mark.parametrize("case", LOADS)
def test_a_loaded_robot(case):
    name, load = LOADS[case]
    solver, tensions = prepare(name)
    length, shape = solver.robot.length, solver.shape(tensions, 4, **load)
    for tip in (solver.tip(tensions, **load), shape.tip):
        RELEASE.assert_loaded_poses(f"{case}: tip", tip, length)
    RELEASE.assert_loaded_poses(f"{case}: poses", shape.poses, length)
    RELEASE.assert_loaded_poses(f"{case}: segment_ends", shape.segment_ends, length)
    RELEASE.assert_close(f"{case}: axial_strain", shape.axial_strain, LOADED)
    RELEASE.assert_close(f"{case}: curvature", shape.curvature, LOADED / length)
    RELEASE.assert_close(f"{case}: twist", shape.twist, LOADED / length)
    RELEASE.assert_close(f"{case}: displacements", shape.tendon_displacements, LOADED * length)
    batch = [tensions, tensions / 2]
    RELEASE.assert_loaded_poses(f"{case}: tips", solver.tip(batch, **load), length)
    for jacobian in (solver.jacobian(tensions, **load), solver.jacobian(batch, **load)[0]):
        RELEASE.assert_close_for_its_size(f"{case}: jacobian", jacobian, LOADED_JACOBIAN)


def test_a_loaded_robot_without_the_kernel():
    solver, tensions = prepare("tool", "numpy")
    shape = solver.shape(tensions, 4, **WRENCH)
    RELEASE.assert_loaded_poses(
        "weight, a tool and a wrench: poses", shape.poses, solver.robot.length
    )


@pytest.mark.parametrize("name", ["nitinol", "tool", "tentacle"])
def test_warm_starts_along_a_path(name):
    solver, most = prepare(name)
    length, shape, tips = solver.robot.length, None, []
    for fraction in np.linspace(0.2, 1.0, 5):
        tensions = fraction * most
        load = {key: fraction * np.array(value) / 2 for key, value in WRENCH.items()}
        before, shape = shape, solver.shape(tensions, start=shape, **load)
        tips.append(shape.tip)
    RELEASE.assert_loaded_poses(f"{name}: path", tips, length)
    RELEASE.assert_loaded_poses(
        f"{name}: warm tip", solver.tip(tensions, start=before, **load), length
    )
    jacobian = solver.jacobian(tensions, start=before, **load)
    RELEASE.assert_close_for_its_size(f"{name}: warm jacobian", jacobian, LOADED_JACOBIAN)
    found = solver.tensions_from_displacements(shape.tendon_displacements, start=before, **load)
    assert found == pytest.approx(tensions, abs=LOADED_TENSIONS)


@pytest.mark.parametrize(
    ("case", "pulled_in"),
    [
        ("force on a tapered robot", [0.014] * 3 + [0.022, 0.024, 0.023, 0.027, 0.026, 0.029]),
        ("force and moment", [0.004, -0.02, -0.02, -0.03, 0.008, -0.03]),
        ("weight and a tool", [0.002, 0.001, 0.001, 0.004, -0.002, 0.003]),
        ("weight, a tool and a wrench", [0.002, 0.001, -0.02, 0.004, 0.002, 0.001]),
        ("tentacle", [0.02, 0.012]),
        ("every key", [0.003, 0.001]),
        ("other keys", [0.003, 0.001, 0.0, 0.002]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_displacements_under_load(case, pulled_in):
    name, load = LOADS[case]
    solver, _ = prepare(name)
    one = solver.tensions_from_displacements(pulled_in, **load)
    (row,) = solver.tensions_from_displacements([pulled_in], **load)
    for tensions in (one, row):
        RELEASE.assert_close(f"{case}: held tensions", tensions, LOADED_TENSIONS)
    RELEASE.assert_loaded_poses(f"{case}: held tip", solver.tip(one, **load), solver.robot.length)


@pytest.mark.parametrize("load", [{}, WRENCH], ids=["unloaded", "loaded"])
@pytest.mark.parametrize("method", ["tip", "jacobian", "tensions_from_displacements"])
def test_a_bad_row_is_named_or_becomes_nan(method, load):
    solver, tensions = prepare("nitinol")
    solve, good, bad = getattr(solver, method), tensions, tensions + 1e6
    if method == "tensions_from_displacements":
        good, bad = solver.shape(tensions, **load).tendon_displacements, np.full(6, 5.0)
    with pytest.raises(TdcrError, match="row 1"):
        solve([good, bad], **load)
    kept, lost = solve([good, bad], invalid_as_nan=True, **load)
    assert np.isfinite(kept).all()
    assert np.isnan(lost).all()


def test_refusals_are_tdcr_errors():
    solver, tensions = prepare("nitinol")
    for mistake in (
        lambda: load_robot(DATA / "nowhere.yaml"),
        lambda: solver.tip(tensions[:2]),
        lambda: solver.tip(-tensions),
        lambda: solver.shape(tensions * np.nan),
        lambda: solver.shape(0 * tensions, tip_force=[0, 0, -0.2]),  # Euler's load is 0.157 N
        lambda: solver.inverse([0.1, 0.2]),
    ):
        with pytest.raises(TdcrError):
            mistake()
    assert solver.tip(0 * tensions, tip_force=[0, 0, -0.15])[2] == pytest.approx(0.4, abs=1e-5)


@pytest.mark.parametrize("name", ["three", "tool"])
def test_threads_share_a_solver(name):
    solver, tensions = prepare(name)
    rows = np.linspace(0.1, 1.0, 8)[:, None] * tensions
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(solver.tip, rows)), [solver.tip(row) for row in rows])


def assert_reaches(name, solver, result, position, least=0.0, most=np.inf, **load):
    assert isinstance(result, InverseResult)
    assert result.reached
    assert 0 <= result.error <= 1e-6
    assert 0 <= result.direction_error <= 1e-6
    assert np.linalg.norm(result.tip[:3] - position) <= 1e-6
    assert np.all((least <= result.tensions) & (result.tensions <= most))
    shape = solver.shape(result.tensions, **load)
    assert result.tip == pytest.approx(shape.tip, abs=LOADED)
    assert result.tendon_displacements == pytest.approx(shape.tendon_displacements, abs=LOADED)
    RELEASE.assert_close_for_its_size(f"inverse: {name}", result.tensions, INVERSE_TENSIONS)


def test_the_inverse():
    solver, tensions = prepare("three")
    position = [0.1, 0.0, 0.3]
    assert_reaches("position", solver, solver.inverse(position), position)
    for result in (
        solver.inverse(position, [1.0, 0.0, 1.0], min_tension=0.01),
        solver.inverse(position=position, direction=[2.0, 0.0, 2.0], min_tension=[0.01] * 9),
    ):
        assert_reaches("direction", solver, result, position, 0.01)
        x, y, z, w = result.tip[3:]
        tangent = [2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)]
        assert tangent == pytest.approx([0.5**0.5, 0, 0.5**0.5], abs=1e-6)

    result = None
    for y in np.linspace(0.0, 0.02, 5):
        result = solver.inverse([0.1, y, 0.3], start=result, min_tension=0.01)
    assert_reaches("from a result", solver, result, [0.1, 0.02, 0.3], 0.01)
    position = solver.tip(1.02 * tensions)[:3]
    assert_reaches("from tensions", solver, solver.inverse(position, start=tensions), position)


@pytest.mark.parametrize(
    ("case", "most"),
    [("force and moment", np.inf), ("weight and a tool", [8, 8, 8, 5, 5, 5]), ("tentacle", 8)],
    ids=["wrench", "tool", "tentacle"],
)
def test_the_inverse_under_load(case, most):
    name, load = LOADS[case]
    solver, tensions = prepare(name)
    position = solver.tip(tensions, **load)[:3]
    result = solver.inverse(position, min_tension=0.1, **load)
    assert_reaches(case, solver, result, position, 0.1, most, **load)


def test_the_inverse_gives_the_nearest_pose_to_a_target_out_of_reach():
    solver, _ = prepare("three")
    result = solver.inverse([0.0, 0.0, 0.5])
    assert not result.reached
    assert result.error == pytest.approx(0.1, abs=1e-6)
    assert result.tip == pytest.approx(solver.tip(result.tensions), abs=CLOSED_FORM)


def test_the_inverse_keeps_to_max_tension():
    solver, _ = prepare("tentacle")
    result = solver.inverse(solver.tip([9.0, 3.0])[:3])
    assert not result.reached
    assert 0 <= result.tensions.min() <= result.tensions.max() <= 8
