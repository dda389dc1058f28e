"""Robots, reference figures and small helpers that the tests share."""

import json
import os
from importlib.util import find_spec
from pathlib import Path

import forking
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tdcr_kinetostatics import Solver
from tdcr_kinetostatics.robot.loader import configure
from tdcr_kinetostatics.robot.parameter_file import (
    find_robot_file,
    flatten,
    overlay,
    read_parameters,
)

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = ["single_segment", "three_segment", "nitinol_two_segment"]
TENTACLE = ROOT / "examples" / "soromox_tentacle.yaml"
TOOL = ROOT / "examples" / "nitinol_with_tool.yaml"
RIGID = {
    f"tendons.t{index}": {"stiffness": 1e18, "pretension": 0.0} for index in range(1, 7)
}  # for TOOL
SINGLE_YAML = (ROOT / "config" / "single_segment.yaml").read_text()


def need(what, available, reason):
    """Skip with a reason; or fail, where TDCR_REQUIRE says that this must run.

    Only ROS itself may be needed by a whole module. ROS's pytest plugin imports every module while
    it collects, and one skip there would skip all the tests.
    """
    if not available:
        if what in os.environ.get("TDCR_REQUIRE", "").split():
            pytest.fail(reason)
        pytest.skip(reason, allow_module_level=what == "ros")


def has_kernel():
    return find_spec("_tdcr_kernel") is not None


def reference_cases(name, prefix=""):
    cases = json.loads((ROOT / "test" / "data" / f"{name}.json").read_text())["cases"]
    return [case for case in cases if case["name"].startswith(prefix)]


def reference_sets(name):
    """Each case beside its robot."""
    sets = json.loads((ROOT / "test" / "data" / f"{name}.json").read_text())["sets"]
    return [(each["robot"], case) for each in sets for case in each["cases"]]


def bending(robot, bends):
    """The displacements that bend segments of uniform pitch by these (segments, 2) radians."""
    turns = robot.membership().T @ np.asarray(bends, float)
    return (turns * robot.tendon_offsets()).sum(axis=-1) * robot.routing_radius(
        robot.segments[0], np.zeros(1)
    )


def case_name(case):
    return case["name"]


def parameters(source, changes=None):
    return overlay(read_parameters(find_robot_file(source)), flatten(changes or {}))


def solver_for(source, changes=None, backend=None):
    return Solver(configure(parameters(source, changes)).robot, backend=backend)


def edited(old, new):
    assert old in SINGLE_YAML
    return SINGLE_YAML.replace(old, new)


def with_keys(*lines):
    return SINGLE_YAML + "".join(f"    {line}\n" for line in lines)


def angle_between(quaternions, matrices):
    return (Rotation.from_quat(quaternions).inv() * Rotation.from_matrix(matrices)).magnitude()


def assert_pose(pose, case, tolerance):
    """Within `tolerance` of L = 0.4 m, and in radians."""
    assert np.linalg.norm(np.subtract(pose[:3], case["position"])) / 0.4 < tolerance
    assert angle_between(pose[3:], case["rotation"]) < tolerance


def central_differences(solver, values, step, held=False, **load):
    columns, solve = [], solver.shape_from_displacements if held else solver.shape
    for change in step * np.eye(len(values)):
        ahead, behind = (solve(values + way * change, 2, **load).tip for way in (1, -1))
        turn = Rotation.from_quat(ahead[3:]) * Rotation.from_quat(behind[3:]).inv()
        columns.append(np.concatenate([ahead[:3] - behind[:3], turn.as_rotvec()]) / (2 * step))
    return np.transpose(columns)


def tdcr(*arguments, **options):
    return forking.run(list(map(str, arguments)), **options)


def succeed(*arguments, **options):
    result = tdcr(*arguments, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def refuse(*arguments, **options):
    """The one line with which a command fails."""
    result = tdcr(*arguments, **options)
    assert result.returncode != 0
    assert result.stdout == ""
    assert len(result.stderr.splitlines()) == 1, result.stderr
    return result.stderr


def load_urdf(file):
    need(
        "urdf", find_spec("yourdfpy"), "yourdfpy, the independent reader of URDF, is not installed"
    )
    from yourdfpy import URDF

    return URDF.load(str(file), load_meshes=False)
