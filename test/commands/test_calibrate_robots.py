"""Every kind of robot can be calibrated, and the written file is the robot that was measured."""

import numpy as np
import pytest
from lab import THREE_CABLE, noisy, seen_from, uniform

ALL = ["l1", "l2", "l3"]
CABLES = {f"tendons.{name}": {"stiffness": 3000.0, "pretension": 2.0} for name in ALL}
WINDS, TAPERS = "tendons.l3.angle_deg", "tendons.l1.routing_scale"
RIGID = {
    "segment_names": ["collar", "arm", "tool"],
    "segments.collar": {"length": 0.02, "tendons": ALL, "rigid": True},
    "segments.tool": {"length": 0.02, "tendons": ALL, "rigid": True},
}
MASSES = {
    "gravity": [9.81, 0.0, 0.0],
    "segments.arm": {"disks": 4, "disk_mass": 0.003, "end_mass": 0.01},
}
PROFILES = {WINDS: {"polynomial": [240.0, 90.0]}, TAPERS: {"at": [0.0, 1.0], "values": [1.0, 0.6]}}
SHIFTED = {WINDS: {"polynomial": [245.0, 90.0]}}
NARROWER = {TAPERS: {"at": [0.0, 1.0], "values": [0.9, 0.54]}}
KINDS = {
    "cosserat": {"model": "cosserat"},
    "profiles": PROFILES,
    "rigid": RIGID,
    "masses": MASSES,
    "rest curvature": {"backbone.rest_curvature_y": 4.0, "backbone.bending_stiffness_x": 4e-3},
}
FRAME = ([0.3, -0.2, 1.0], [2.0, -0.7, 0.4])


def check(lab, inputs, truth, *flags):
    poses = seen_from(lab.move(inputs, {"tendons.l2.angle_deg": 126.0, **truth}), *FRAME)
    lab.record(inputs, noisy(poses, 1e-5))
    figures = lab.fit(*flags)
    assert figures["converged"]
    assert figures["found"]["mirrored_tendons"] == figures["found"]["reversed_motors"] == []
    assert lab.error(inputs, poses) < 2e-4
    assert not any("angle" in key for key in figures["undetermined"])
    if lab.written["model"] != "arcs":  # there, three tendons' places count only as differences
        assert np.diff(lab.written.per_tendon("angle_deg")[:2]) == pytest.approx(126, abs=1)
    return lab.written


@pytest.mark.parametrize("kind", KINDS)
def test_from_tensions(lab, kind):
    lab.draw(THREE_CABLE, {**KINDS[kind], "input": "tension"})
    truth = {"backbone.bending_stiffness_scale": 1.2, **(SHIFTED if kind == "profiles" else {})}
    written = check(lab, uniform(0, 5, 40, 3), truth)
    assert written["segments.arm.backbone.bending_stiffness_scale"] == pytest.approx(1.2, abs=0.02)


@pytest.mark.parametrize("kind", KINDS)
def test_from_displacements(lab, kind):
    lab.draw(THREE_CABLE, {**CABLES, **KINDS[kind]})
    truth = {**SHIFTED, **NARROWER} if kind == "profiles" else {TAPERS: 0.9}
    written = check(lab, uniform(-0.004, 0.008, 50, 3), truth)
    if kind == "profiles":
        assert written[TAPERS]["values"] == pytest.approx([0.9, 0.54], abs=0.02)
        assert written[WINDS]["polynomial"][1] == 90
        assert "(of its shift)" in lab.report("--fit", "angles,base")
    else:
        assert written[TAPERS] == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("changes", [{}, RIGID, PROFILES], ids=["plain", "rigid", "profiles"])
def test_arcs(lab, changes):
    lab.draw(THREE_CABLE.replace(THREE_CABLE.splitlines()[4], "    model: arcs"), changes)
    check(lab, uniform(-0.006, 0.006, 40, 3), {"tip_offset": [0.0, 0.002, 0.005]})
    assert lab.run("--fit", "stiffness") == 1
    assert "'model: arcs'" in lab.notes


def test_a_mirrored_helix(lab):
    lab.draw(THREE_CABLE, {**PROFILES, "input": "tension"})
    inputs = uniform(0, 5, 40, 3)
    poses = lab.move(inputs, {"tendons.l2.angle_deg": 240.0, WINDS: {"polynomial": [120.0, -90.0]}})
    lab.record(inputs, noisy(poses, 5e-5))
    assert lab.fit()["found"]["mirrored_tendons"] == ALL
    assert lab.error(inputs, poses) < 2e-4
