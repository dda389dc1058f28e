"""Files that load, but probably do not say what was meant."""

import pytest
from support import ROOT, parameters, tdcr

from tdcr_kinetostatics import TdcrError
from tdcr_kinetostatics.robot.loader import configure
from tdcr_kinetostatics.robot.parameter_file import format_parameters

STEEL = ROOT / "test" / "data" / "hanging_steel.yaml"
RADIANS = {f"tendons.{end}{k + 1}.angle_deg": 1.571 * k for end in "pd" for k in range(4)}
MILLIMETRES = {"routing_diameter": 16, "backbone.diameter": 1}
MILLIMETRES.update({"segments.prox.length": 125, "segments.dist.length": 125})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"segments.prox.tendons": ["p1", "p2", "p3", "p4"]}, ["d1", "start partway"]),
        ({"backbone.youngs_modulus": 200}, ["'backbone.youngs_modulus' is 200", "GPa"]),
        ({"backbone.youngs_modulus": 200_000}, ["'backbone.youngs_modulus' is 200000", "MPa"]),
        ({"routing_diameter": 16}, ["'routing_diameter' is 16", "millimetres"]),
        (MILLIMETRES, ["'segments.prox.length' is 125", "millimetres"]),
        ({"tip_mass": 20}, ["'tip_mass' is 20", "grams"]),
        ({"segments.dist.disk_mass": 2}, ["'segments.dist.disk_mass' is 2", "grams"]),
        ({"tip_offset": [0, 0, 15]}, ["'tip_offset' is 15", "millimetres"]),
        ({"backbone.density": 7.85}, ["'backbone.density' is 7.85", "g/cm^3"]),
        (RADIANS, ["angle_deg' is 4.713", "radians"]),
        ({"mount.rpy": [0, 5, 0]}, ["'mount.rpy' has 5", "degrees"]),
        ({"tendons.p1.max_displacement": 40}, ["max_displacement' is 40", "millimetres"]),
        ({"backbone.youngs_modulus": 2e5, "backbone.diameter": 4e-3}, ["MPa"]),
        (dict(list(RADIANS.items())[4:]), ["'tendons.d4.angle_deg' is 4.713", "radians"]),
        ({"segments.prox.hysteresis_moment": 3}, ["hysteresis_moment' is 3", "N mm"]),
        ({"friction.hole_clearance": 0.25}, ["hole_clearance' is 0.25", "millimetres"]),
        ({"tendons.p1.stiffness": 8}, ["'tendons.p1.stiffness' is 8", "N/mm"]),
        ({"backbone.bending_stiffness": 9817}, ["'backbone.bending_stiffness' is 9817"]),
        ({"tendons.p1.routing_scale": 80}, ["routing_scale' is 80", "0.8"]),
        ({"tendons.p1.min_displacement": 0}, ["min_displacement' is 0", "pay out"]),
        ({"backbone.rest_curvature_x": 90}, ["'backbone.rest_curvature_x' is 90", "degrees"]),
    ],
)
def test_a_slip_draws_one_warning_with_its_key_value_and_meaning(changes, words):
    (notice,) = configure(parameters(STEEL, changes)).notices
    assert [word for word in words if word not in notice] == []


@pytest.mark.parametrize(
    "file",
    [STEEL, *sorted(ROOT.glob("config/*.yaml")), *sorted(ROOT.glob("examples/*.yaml"))],
    ids=lambda file: file.stem,
)
def test_our_own_robots_draw_none(file):
    assert configure(parameters(file)).notices == ()


@pytest.mark.parametrize(
    "changes",
    [
        {"tip_mass": 1.0},
        {"segments.dist": {"length": 0.015, "backbone.rest_curvature_x": 120}},
        {
            "segment_names": ["shaft", "prox", "dist"],
            "segments.shaft": {"length": 0.1, "tendons": [], "rigid": True},
        },
    ],
    ids=["a heavy tool that hangs", "a tight pre-bent tip", "a rigid shaft"],
)
def test_an_unusual_but_honest_robot_draws_none(changes):
    assert configure(parameters(STEEL, changes)).notices == ()


SECOND = {"segment_names": ["main", "top"], "segments.top.length": 0.1}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"tendons.t1.angle_deg": {"polynomial": [0, 180]}}, "Tendons wind in segment 'main'"),
        ({**SECOND, "segments.top.tendons": ["t1", "t2"]}, "cannot bend it every way"),
        (
            {
                **SECOND,
                "segments.top.tendons": ["t1", "t2", "t3"],
                "segments.top.routing_diameter": 0,
            },
            "no pitch",
        ),
    ],
)
def test_arcs_warn_where_no_arc_fits(changes, words):
    (notice,) = configure(parameters("three_servo", changes)).notices
    assert words in notice


def test_capstan_friction_on_rigid_tendons_draws_a_warning():
    changes = {"input": "displacement", "friction.coefficient": 0.1}
    assert "'stiffness'" in configure(parameters("single_segment", changes)).notices[0]


def test_tdcr_warns_on_standard_error_and_goes_on(tmp_path):
    (tmp_path / "robot.yaml").write_text(format_parameters(parameters(STEEL, RADIANS)))
    result = tdcr("check", tmp_path / "robot.yaml")
    assert (result.returncode, result.stderr.count("angle_rad")) == (0, 1)
    assert "The robot is valid" in result.stdout


@pytest.mark.parametrize(
    ("key", "advice"),
    [
        ("precurvature", "'backbone.rest_curvature_x'"),
        ("backbone.precurvature", "'backbone.rest_curvature_x'"),
        ("friction", "'friction.coefficient'"),
        ("pitch", "'routing_diameter'"),
        ("tendons.p1.colour", "Remove it"),
        ("backbone.mass", "'backbone.mass_per_length'"),
        ("pitch_radius", "Diameter of"),
        ("tip_mas", "'tip_mass'"),
    ],
)
def test_an_unknown_key_gets_the_key_that_does_its_job_or_no_guess(key, advice):
    with pytest.raises(TdcrError, match=advice):
        configure(parameters(STEEL, {key: 1.0}))


def test_a_choice_is_read_in_any_letter_case():
    robot = configure(parameters(STEEL, {"input": "DISPLACEMENT", "model": "Cosserat"})).robot
    assert (robot.holds_motors, robot.model) == (True, "cosserat")
