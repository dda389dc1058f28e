"""A calibration finds the tracker's frame, the wiring and the frame of gravity, and says so."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lab import STEEL, THREE_CABLE, noisy, opposed, seen_from, uniform
from scipy.spatial.transform import Rotation

PULLS, TENSIONS = uniform(-0.002, 0.008, 50, 3), uniform(0, 6, 40, 8)
CABLES = {f"tendons.l{k}.stiffness": 5000.0 for k in (1, 2, 3)}
SOFTER = {"backbone.bending_stiffness_scale": 0.9}
QUICK = ("--fit", "angles,base")
Z_DOWN = ([0.0, 0.0, 0.0], [np.pi, 0.0, 0.0])
SCALES = [f"segments.{name}.backbone.bending_stiffness_scale" for name in ("prox", "dist")]


def test_cables_numbered_the_other_way_round(lab):
    lab.draw(THREE_CABLE)
    poses = lab.move(PULLS, {"tendons.l2.angle_deg": 240.0, "tendons.l3.angle_deg": 120.0})
    lab.record(PULLS, noisy(poses))
    assert "[l1, l2, l3] are numbered the other way round" in lab.report()
    assert lab.written.per_tendon("angle_deg") == pytest.approx([0, 240, 120], abs=2)
    assert lab.written["mount.rpy"] == pytest.approx([0, 0, 0], abs=0.2)  # it stays upright
    assert not any("angle" in key for key in lab.fit()["undetermined"])
    assert lab.error(PULLS, poses) < 5e-4


@pytest.mark.parametrize("order", [[0, 2, 1], [0, 1, 2]], ids=["mirrored", "as drawn"])
def test_a_circle_leaves_the_robot_upright(lab, order):
    lab.draw(THREE_CABLE)
    pulls = 1e-4 + 0.004 * np.cos(np.linspace(0, 6, 40)[:, None] - np.radians([0, 120, 240]))
    poses = lab.move(pulls[:, order])
    lab.record(pulls, noisy(poses))
    found = lab.fit(*QUICK, "--keep-mount")["found"]
    assert lab.error(pulls, poses) < 5e-4
    overturned = [each["mirrored_tendons"] for each in found["fits_as_well"] if each["overturned"]]
    assert overturned == [[]] * (order[1] == 2)


@pytest.mark.parametrize(("gain", "written"), [(1e-5, 1e-5), (1.0, -1.0)])
def test_a_reversed_column_of_lengths_gives_the_same_gain_twice(lab, gain, written):
    lab.draw(THREE_CABLE, {**CABLES, "tendons.l2.gain": gain})
    lab.record(PULLS * [1, -1, 1], noisy(lab.move(PULLS)))
    for changes in (gain != written, False):
        assert f"The {'motors' if changes else 'columns'} [l2] are reversed" in lab.report(*QUICK)
        assert lab.written["tendons.l2.gain"] == written
        lab.draw(lab.output.read_text())


def test_another_input_leaves_the_motors_keys_behind(lab):
    lab.draw(STEEL, {"tendons.p1.offset": 0.03, "source.topic": "/motors"})
    lab.record(TENSIONS, noisy(lab.move(TENSIONS, {"input": "tension"})))
    lab.fit("--fit", "stiffness", "--input", "tension")
    keys = ("input", "tendons.p1.gain", "tendons.p1.offset", "source.topic")
    assert [lab.written[key] for key in keys] == ["tension", 1, 0, None]
    assert "gain, offset, source" in lab.notes


def test_gravity_in_a_frame_of_its_own_is_never_turned(lab):
    lab.draw(STEEL, {"input": "tension", "gravity_frame": "world"})
    poses = lab.move(TENSIONS)
    lab.record(TENSIONS, noisy(seen_from(poses, *Z_DOWN)))
    lab.fit("--fit", "stiffness,base")
    assert (lab.written["gravity"], "as with --keep-mount" in lab.notes) == ([0, 0, -9.81], True)
    assert lab.error(TENSIONS, poses) < 5e-4
    lab.record(TENSIONS, noisy(seen_from(poses, [0.3, 0, 0], [0, 0, 1])))
    lab.fit("--fit", "stiffness,base")
    assert (lab.written["gravity"], "give --keep-mount" in lab.notes) == ([0, 0, -9.81], True)


def test_one_segment_numbered_the_other_way_round(lab):
    lab.draw(STEEL, {"input": "tension"})
    poses = lab.move(TENSIONS, {"tendons.d2.angle_deg": 315.0, "tendons.d4.angle_deg": 135.0})
    lab.record(TENSIONS, noisy(poses))
    assert lab.fit(*QUICK)["found"]["mirrored_tendons"] == ["d1", "d2", "d3", "d4"]
    assert lab.error(TENSIONS, poses) < 5e-4


@settings(max_examples=8)
@given(
    st.tuples(*[st.floats(-3, 3)] * 3), st.booleans(), st.tuples(*[st.sampled_from([1, -1])] * 3)
)
def test_any_frame_numbering_and_directions_together(lab, rpy, mirrored, signs):
    lab.draw(THREE_CABLE, CABLES)
    poses = seen_from(lab.move(PULLS[:, [0, 2, 1]] if mirrored else PULLS), [1.0, -2.0, 0.3], rpy)
    lab.record(PULLS * signs, noisy(poses))
    found = lab.fit(*QUICK)["found"]
    assert bool(found["mirrored_tendons"]) == mirrored
    assert found["reversed_motors"] == [f"l{k + 1}" for k in range(3) if signs[k] < 0]
    assert lab.written.per_tendon("gain") == list(signs)
    assert lab.error(PULLS, poses) < 5e-4


def test_reversed_motors_under_weight_turn_gain_and_offset(lab):
    lab.draw(STEEL, {"tendons.p2.offset": 0.03})
    inputs = opposed(40) + uniform(0, 3e-4, 40, 8)
    lab.record(inputs * [1, -1, 1, 1, 1, 1, -1, 1], noisy(lab.move(inputs)))
    assert "The motors [p2, d3] are reversed" in lab.report(*QUICK, "--raw")
    assert (lab.written["tendons.p2.gain"], lab.written["tendons.p2.offset"]) == (-1.5e-5, -0.03)
    assert lab.written["tendons.p1.gain"] == 1.5e-5


def test_a_reversal_that_equals_a_half_turn_is_named_but_not_made(lab):
    lab.draw(STEEL)
    lab.record(-opposed(30), noisy(lab.move(opposed(30))))
    found = lab.fit(*QUICK)["found"]
    assert found["reversed_motors"] == []
    assert [len(each["reversed_motors"]) for each in found["fits_as_well"]] == [8]


def test_a_fit_without_angles_rewires_nothing(lab):
    lab.draw(THREE_CABLE)
    lab.record(PULLS, noisy(lab.move(PULLS[:, [0, 2, 1]])))
    assert lab.run("--fit", "marker") == 1
    assert "explains almost nothing" in lab.notes


@pytest.mark.parametrize("factor", [0.4, 2.5])
def test_a_stiffness_far_from_the_file(lab, factor):
    lab.draw(STEEL, {"input": "tension"})
    poses = lab.move(TENSIONS, {"backbone.bending_stiffness_scale": factor})
    lab.record(TENSIONS, noisy(seen_from(poses, [0.1, 0.2, 0.3], [1.0, 0.5, -2.0])))
    fitted = lab.fit("--fit", "stiffness,base")["parameters"]
    assert [fitted[key] for key in SCALES] == pytest.approx([factor] * 2, rel=0.03)


def test_a_tracker_with_z_down(lab):
    lab.draw(STEEL, {"input": "tension"})
    poses = seen_from(lab.move(TENSIONS, SOFTER), *Z_DOWN)
    lab.record(TENSIONS, noisy(poses))
    figures = lab.fit()
    assert figures["found"]["gravity_given_in"] == "robot"
    assert [lab.written[key] for key in SCALES] == pytest.approx([0.9, 0.9], abs=0.02)
    assert lab.written["gravity"] == pytest.approx([0, 0, 9.81], abs=0.1)
    assert figures["held_out"]["rmse_after"] < 1e-3
    assert lab.error(TENSIONS, poses) < 5e-4


@pytest.mark.parametrize("roll", [np.pi / 2, np.pi - 0.12], ids=["sideways", "leaning"])
def test_gravity_given_in_the_trackers_frame(lab, roll):
    lab.draw(STEEL, {"input": "tension"})
    poses = lab.move(TENSIONS, {**SOFTER, "mount.rpy": [roll, 0.0, 0.0]})
    lab.record(TENSIONS, noisy(poses))
    assert lab.fit("--fit", "stiffness,base")["found"]["gravity_given_in"] == "tracker"
    assert lab.written["gravity"] == [0, 0, -9.81]
    assert lab.error(TENSIONS, poses) < 5e-4
    assert lab.fit("--fit", "stiffness", "--keep-mount")["found"]["needs_tracker_frame"]
    assert "Give 'gravity' in the robot's base frame" in lab.notes


def test_a_slightly_tilted_tracker_takes_gravity_along(lab):
    lab.draw(STEEL, {"input": "tension"})
    lab.record(TENSIONS, noisy(seen_from(lab.move(TENSIONS), [0, 0, 0], [0.12, 0, 0])))
    assert lab.fit("--fit", "stiffness,base")["found"]["gravity_given_in"] == "robot"


@pytest.mark.parametrize("frame", [([0.4, -1.0, 0.2], [2.5, 0.3, 1.0]), ([0.01, 0, 0], [0, 0, 0])])
def test_keep_mount_reports_the_frame_and_does_not_write_it(lab, frame):
    lab.draw(STEEL, {"input": "tension"})
    poses = lab.move(TENSIONS, SOFTER)
    lab.record(TENSIONS, noisy(seen_from(poses, *frame)))
    figures = lab.fit("--keep-mount")
    kept = [lab.written[key] for key in ("mount.xyz", "mount.rpy", "gravity")]
    assert kept == [[0, 0, 0.5], [3.14159265, 0, 0], [0, 0, -9.81]]
    assert lab.error(TENSIONS, poses) < 1.5e-3
    assert figures["held_out"]["rmse_after"] < 6e-4
    found = figures["found"]["base_in_tracker"]
    assert found["xyz"] == pytest.approx(frame[0], abs=3e-3)
    assert found["rpy"] == pytest.approx(frame[1], abs=0.01)
    assert not figures["found"]["needs_tracker_frame"]


def test_orientation_settles_what_positions_leave_open(lab):
    lab.draw(STEEL, {"input": "tension"})
    poses = lab.move(TENSIONS, {SCALES[1]: 1.3, "tip_offset": [0.0, 0.0, 0.01]})
    poses = seen_from(poses, [0.1, 0, 0], [0, 0, 1.0])
    shake = Rotation.from_rotvec(np.random.default_rng(3).normal(0, 1e-3, (len(poses), 3)))
    marker = Rotation.from_euler("xyz", [2.0, -1.0, 0.5])
    quaternions = (Rotation.from_quat(poses[:, 3:]) * marker * shake).as_quat()
    quaternions[::3] *= -1
    quaternions[4], quaternions[7] = np.nan, [0, 0, 0, 1]
    lab.record(TENSIONS, noisy(poses, 2e-3), quaternions=quaternions)
    flags = ("--fit", "stiffness,base,marker")
    alone, both = lab.fit(*flags, "--position-only"), lab.fit(*flags)
    assert (alone["found"]["orientation"], both["found"]["orientation"]) == (None, "used")
    assert both["uncertainties"][SCALES[1]] < alone["uncertainties"][SCALES[1]] / 5
    assert both["parameters"][SCALES[1]] == pytest.approx(1.3, abs=0.01)


def test_a_constant_orientation_is_ignored(lab):
    lab.draw(THREE_CABLE)
    lab.record(PULLS, noisy(lab.move(PULLS)), quaternions=np.tile([0.0, 0, 0, 1], (50, 1)))
    assert "orientation does not follow the tip's, and is ignored" in lab.report(*QUICK)
