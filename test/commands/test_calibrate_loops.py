"""Calibration of robots in which one motor drives two tendons."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lab import noisy, seen_from, uniform
from recorded import poses_in, solve
from support import parameters, succeed

from tdcr_kinetostatics import Tracker, load_robot
from tdcr_kinetostatics.calibration.wiring import mirrors, reversed_gains, reversed_inputs
from tdcr_kinetostatics.robot.loader import configure
from tdcr_kinetostatics.robot.parameter_file import flatten, format_parameters

ROD = {"backbone": {"youngs_modulus": 5.4e10, "diameter": 8e-4}}
CABLE = {"stiffness": 20000.0, "pretension": 2.0}
FRAME = ([0.3, -0.2, 1.0], [0.1, -0.2, 0.3])
QUICK = ("--fit", "angles,base", "--raw")


def loop(joint, angle, gain=0.005, **more):
    return {
        f"{joint}_in": {"joint": joint, "angle_deg": angle, "gain": gain, **more},
        f"{joint}_out": {"joint": joint, "angle_deg": angle + 180, "gain": -gain, **more},
    }


def robot(*ending, **more):
    """With the tendons that end in each segment."""
    segments = {
        f"s{k}": {"length": 0.12 / len(ending), "tendons": [n for each in ending[k:] for n in each]}
        for k in range(len(ending))
    }
    tendons = {name: keys for each in ending for name, keys in each.items()}
    names = {"tendon_names": list(tendons), "segment_names": list(segments)}
    drawn = {"input": "displacement", "routing_diameter": 0.008, **names, **more}
    return flatten({**drawn, "tendons": tendons, "segments": segments})


def loops(number="", angle=0.0, **more):
    return loop(f"pan{number}", angle, **more) | loop(f"tilt{number}", angle + 90, **more)


SINGLES = {f"l{k}": {"angle_deg": 30.0 + 120 * k, "gain": 0.004, **CABLE} for k in range(3)}
ROBOTS = {
    "one segment": robot(loops(**CABLE), **ROD),
    "two segments": robot(loops(1, **CABLE), loops(2, 45.0, **CABLE), **ROD),
    "arcs": robot(loops(1), loops(2, 45.0), model="arcs"),
    "mixed": robot(loops(**CABLE), SINGLES, **ROD),
    "tightened": robot(loops(offset=2e-4, stiffness=20000.0), **ROD),
    "torques": robot(loops(1, gain=3.0), loops(2, 45.0, gain=2.0), input="tension", **ROD),
}


def values(robot, readings):
    inputs = robot.joints.values(readings)
    return inputs if robot.holds_motors else np.maximum(inputs, 0)


def record(lab, kind, backwards, truth=None):
    """The robot is as drawn, but these motors count the other way. Their readings, and its tips."""
    lab.draw(format_parameters(ROBOTS[kind]))
    drawn = load_robot(lab.file)
    turns = uniform(-0.6, 0.6, 60, len(drawn.joint_names))
    poses = seen_from(lab.move(values(drawn, turns), truth), *FRAME)
    readings = turns * np.where(np.isin(drawn.joint_names, backwards), -1, 1)
    lab.record(values(drawn, readings), noisy(poses, 1e-4))
    return readings, poses


@pytest.mark.parametrize(
    ("kind", "motor"),
    [
        *((kind, None) for kind in ROBOTS),
        *(("one segment", motor) for motor in ("pan", "tilt")),
        *((kind, "pan2") for kind in ("two segments", "torques")),
        ("arcs", "tilt1"),
        *(("mixed", motor) for motor in ("tilt", "l1")),
        ("tightened", "pan"),
    ],
)
def test_a_reversed_motor_reverses_all_its_tendons_and_no_other(lab, kind, motor):
    readings, poses = record(lab, kind, [motor] if motor else [])
    found, drawn = lab.fit(*QUICK)["found"], load_robot(lab.file)
    assert found["reversed_motors"] == found["negated_gains"] == [motor] * bool(motor)
    assert found["mirrored_tendons"] == []
    written = load_robot(lab.output)
    signs = np.where(np.array(drawn.joint_names)[drawn.joints.of_tendon] == motor, -1, 1)
    assert written.joints.gains.tolist() == (signs * drawn.joints.gains).tolist()
    assert written.joints.offsets.tolist() == drawn.joints.offsets.tolist()
    assert lab.error(values(written, readings), poses) < 3e-4


def test_the_report_names_the_motor_and_the_mirror_image_that_it_equals(lab):
    record(lab, "one segment", ["tilt"])
    report = lab.report(*QUICK)
    assert (
        "motors [tilt] are reversed, so the gain and offset of their tendons [tilt_in, tilt_out]"
        in report
    )
    assert "fit as well with [pan_in, pan_out, tilt_in, tilt_out] mirrored." in report
    assert "The columns [tilt_in, tilt_out] of the motors [tilt]" in lab.report(*QUICK[:2])
    assert lab.written.per_tendon("gain") == [0.005, -0.005] * 2


def test_both_loops_reversed_equal_a_half_turn_and_are_only_named(lab):
    record(lab, "one segment", ["pan", "tilt"])
    found = lab.fit(*QUICK)["found"]
    assert found["reversed_motors"] == []
    assert [each["reversed_motors"] for each in found["fits_as_well"]] == [["pan", "tilt"]]


@pytest.mark.parametrize("kind", ["one segment", "arcs"])
def test_a_calibrated_file_gets_no_wiring_named_whose_changes_cancel(lab, kind):
    record(lab, kind, [])
    assert lab.fit(*QUICK)["found"]["fits_as_well"] == []
    lab.draw(lab.output.read_text())
    assert lab.fit(*QUICK)["found"]["fits_as_well"] == []


def test_what_a_loop_cannot_tell_stays_near_the_file(lab):
    narrower = {f"tendons.pan_{side}.routing_scale": 0.9 for side in ("in", "out")}
    record(lab, "one segment", [], narrower)
    figures = lab.fit("--raw")
    assert lab.written.per_tendon("angle_deg") == pytest.approx([0, 180, 90, 270], abs=1)
    assert lab.written.per_tendon("routing_scale") == pytest.approx([0.9, 0.9, 1, 1], abs=0.01)
    assert lab.written.per_tendon("stiffness") == [20000] * 4
    assert lab.written.per_tendon("pretension") == pytest.approx([2] * 4, abs=0.3)
    assert "tendons.pan_in.stiffness" in figures["undetermined"]
    assert not any("angle" in key for key in figures["undetermined"])


def test_the_written_file_reads_its_own_recording_with_friction(tmp_path):
    fields = {"tendons.pan_in.field": "x", "tendons.tilt_in.field": "y"}
    source = {"source.topic": "/servos", "source.type": "geometry_msgs/msg/Vector3"}
    drawn = ROBOTS["one segment"] | fields | source | {"tendons.tilt_in.offset": 5e-4}
    drawn["tendons.tilt_out.offset"] = -5e-4  # tilt is straight at a reading of -0.1
    file, table, fitted = (tmp_path / name for name in ("robot.yaml", "run.csv", "fitted.yaml"))
    file.write_text(format_parameters(drawn))
    turns = 0.6 * np.sin(np.arange(150)[:, None] * [0.13, 0.21])
    truth = configure(drawn | {"segments.s0.hysteresis_moment": 1e-3}).robot
    tips = Tracker(truth).replay(values(truth, turns - [0, 0.1]))[:, :3]
    rows = np.hstack([turns * [1, -1] - [0, 0.1], noisy(tips, 1e-5)])
    np.savetxt(table, rows, delimiter=",", header="pan,tilt,x,y,z", comments="")

    flags = ("--raw", "--memory")
    fit = ("--fit", "angles,base,hysteresis", "-o", fitted, "--json")
    figures = json.loads(succeed("calibrate", file, table, *flags, *fit))
    assert figures["found"]["reversed_tendons"] == {"tilt": ["tilt_in", "tilt_out"]}
    written = configure(parameters(fitted)).settings
    assert written["segments.s0.hysteresis_moment"] == pytest.approx(1e-3, rel=0.05)
    assert all(written[key] == drawn[key] for key in drawn if key.endswith(("joint", "field")))
    assert poses_in(solve(table, *flags, robot=fitted)[1])[:, :3] == pytest.approx(tips, abs=1e-4)


GAINS = st.floats(0.1, 10) | st.floats(-10, -0.1)


@given(st.lists(GAINS, min_size=4, max_size=4), st.sampled_from(["displacement", "tension"]))
def test_reversed_gains_read_what_the_fit_was_given(gains, kind):
    names = ROBOTS["one segment"]["tendon_names"]
    flat = ROBOTS["one segment"] | {"input": kind}
    gains[1] = -np.sign(gains[0]) * abs(gains[1])
    for name, gain, offset in zip(names, gains, (0.3, 0.1, -0.2, 0.4), strict=True):
        flat |= {f"tendons.{name}.gain": float(gain), f"tendons.{name}.offset": offset}
    joints = [0, 1] if kind == "displacement" else [0]
    drawn, readings = configure(flat).robot, uniform(-1, 1, 20, 2)
    written = configure(flat | reversed_gains(drawn, joints)).robot
    given = reversed_inputs(drawn, frozenset(joints), values(drawn, readings))
    assert values(written, readings) == pytest.approx(given)
    assert written.joints.gains[:2].tolist() == [-gains[0], -gains[1]]


def test_a_mirror_never_parts_the_tendons_of_a_joint():
    across = loop("both", 45.0, **CABLE)
    first, second = ({name: keys} for name, keys in across.items())
    drawn = configure(robot(loops(1) | first, loops(2) | second, loops(3), **ROD))
    sets = {frozenset(drawn.robot.tendon_names[k] for k in w.mirrored) for w in mirrors(drawn)}
    assert len(sets) == 3
    assert all(len(each & set(across)) != 1 for each in sets)
