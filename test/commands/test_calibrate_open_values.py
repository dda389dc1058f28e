"""Values that a recording leaves open are written as the file has them."""

import numpy as np
import pytest
from lab import THREE_CABLE, noisy, uniform
from support import solver_for

from tdcr_kinetostatics import Solver, load_robot
from tdcr_kinetostatics.mechanics import NO_LOAD, RowLoads
from tdcr_kinetostatics.robot.parameter_file import format_parameters

ANGLES = {"e": 0.0, "n": 90.0, "w": 180.0, "s": 270.0}
LOOPS = {
    "input": "displacement",
    "backbone.youngs_modulus": 5.4e10,
    "backbone.diameter": 1e-3,
    "routing_diameter": 0.012,
    "segment_names": ["neck"],
    "segments.neck.length": 0.15,
    "segments.neck.tendons": list(ANGLES),
    "tendon_names": list(ANGLES),
} | {
    f"tendons.{name}.{key}": value
    for name, angle in ANGLES.items()
    for key, value in {
        "angle_deg": angle,
        "joint": "pitch" if angle % 180 else "yaw",
        "gain": 0.008 if angle < 180 else -0.008,
        "stiffness": 8000.0,
        "pretension": 6.0,
    }.items()
}


def test_no_pretension_stands_in_for_the_torsion_of_a_softer_backbone(lab):
    lab.draw(format_parameters(LOOPS))
    truth = solver_for(lab.file, {"backbone.youngs_modulus": 0.75 * 5.4e10})
    pulls = truth.robot.joints.values(np.repeat(uniform(-0.7, 0.7, 12, 2), 3, axis=0))
    forces = np.tile([0, -0.1, -0.25], 12)[:, None] * [1, 0, 0]
    rows = zip(pulls, forces, strict=True)
    poses = np.array([truth.shape_from_displacements(row, 2, tip_force=f).tip for row, f in rows])
    loads = RowLoads.of_wrenches(np.hstack([forces, 0 * forces]), None, NO_LOAD)
    lab.record(pulls, noisy(poses, 3e-4), loads=loads)

    fitted = lab.fit("--raw")["parameters"]
    assert lab.written.per_tendon("pretension") == [6] * 4
    for way in ("bending", "torsional"):
        scale = fitted[f"segments.neck.backbone.{way}_stiffness_scale"]
        assert scale == pytest.approx(0.75, abs=0.05)
    far = truth.robot.joints.values(np.array([0.5, 0.0]))
    found, true = (
        each.shape_from_displacements(far, 2, tip_force=[-0.6, 0, 0])
        for each in (Solver(load_robot(lab.output)), truth)
    )
    assert found.tensions == pytest.approx(true.tensions, abs=0.3)


@pytest.mark.parametrize("pretension", [0.0, 1.5])
def test_a_cable_that_stayed_slack_keeps_its_values_and_the_others_are_fitted(lab, pretension):
    cable = {"stiffness": 3000.0, "pretension": pretension}
    lab.draw(THREE_CABLE, {f"tendons.l{k}": cable for k in "123"})
    pulls = uniform(0.001, 0.004, 60, 3) - [0, 0, 0.02]
    lab.record(pulls, noisy(lab.move(pulls, {"tendons.l1.routing_scale": 0.85}), 2e-5))
    figures = lab.fit("--fit", "pitch,elasticity,pretension")
    assert "tendons.l3.pretension" in figures["undetermined"]
    keys = ("routing_scale", "stiffness", "pretension")
    assert [lab.written[f"tendons.l3.{key}"] for key in keys] == [1, 3000, pretension]
    assert lab.written["tendons.l1.routing_scale"] == pytest.approx(0.85, abs=0.03)


def test_values_that_are_open_singly_keep_what_the_data_say_of_them_together(lab):
    """Under tensions, pitch and stiffness show only as their ratio, which is not the file's."""
    lab.draw(THREE_CABLE, {"input": "tension"})
    tensions = uniform(0, 3, 40, 3)
    poses = lab.move(tensions, {"backbone.bending_stiffness_scale": 0.7})
    lab.record(tensions, noisy(poses))
    key = "segments.arm.backbone.bending_stiffness_scale"
    figures = lab.fit("--fit", "stiffness,pitch")
    assert {key, "tendons.l1.routing_scale"} <= set(figures["undetermined"])
    assert lab.written.per_tendon("routing_scale") == [1, 1, 1]
    assert figures["parameters"][key] == pytest.approx(0.7, rel=0.01)


def test_the_torsional_scale_multiplies_the_torsional_stiffness_alone(lab):
    lab.draw(THREE_CABLE, {"input": "tension", "backbone.torsional_stiffness": 2e-3})
    loads = {"tip_force": [0.05, 0, 0], "tip_moment": [0, 0, 0.005]}
    scaled, given, plain = (
        solver_for(lab.file, keys).tip([0, 1, 0], **loads)
        for keys in (
            {"backbone.torsional_stiffness_scale": 0.5},
            {"backbone.torsional_stiffness": 1e-3},
            {},
        )
    )
    assert scaled == pytest.approx(given, abs=1e-9)
    assert np.abs(scaled - plain).max() > 0.01
