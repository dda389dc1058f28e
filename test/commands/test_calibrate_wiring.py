"""The file's own wiring stays unless the data refute it, and any other that fits is named."""

import numpy as np
import pytest
from lab import STEEL, THREE_CABLE, noisy, opposed, seen_from, uniform
from support import solver_for

from tdcr_kinetostatics import Tracker, load_robot
from tdcr_kinetostatics.calibration.screening import _shortlist
from tdcr_kinetostatics.calibration.wiring import Wiring

# A slender rod in wide disks, whose four motors work in opposed pairs.
PAIRS = """/**:
  ros__parameters:
    input: displacement
    backbone: {youngs_modulus: 6.0e+10, diameter: 1.8e-3}
    routing_diameter: 0.06
    tendon_names: [a, b, c, d]
    tendons:
      a: {angle_deg: 0.0, stiffness: 20000.0, pretension: 1.0}
      b: {angle_deg: 90.0, stiffness: 20000.0, pretension: 1.0}
      c: {angle_deg: 180.0, stiffness: 20000.0, pretension: 1.0}
      d: {angle_deg: 270.0, stiffness: 20000.0, pretension: 1.0}
    segment_names: [arm]
    segments:
      arm: {length: 0.4, tendons: [a, b, c, d]}
"""
CABLES = {f"tendons.l{k}.stiffness": 5000.0 for k in (1, 2, 3)}
QUICK = ("--fit", "angles,base")
HALF_TURN, Z_DOWN = ([0, 0, 0], [0, 0, np.pi]), ([0, 0, 0], [np.pi, 0, 0])


def wiring(found):
    return found["mirrored_tendons"], found["reversed_motors"]


def swings(lab):
    """PAIRS' inputs, and its tips with a hysteresis that the file lacks. The motors pull in more
    than they pay out, but b and d act as if they did not: an error that reversing them explains."""
    bends = 0.03 * np.sin(np.arange(150)[:, None] * [0.13, 0.21])
    bends = np.hstack([bends, -bends])
    inputs, felt = (bends + np.abs(bends) * each for each in (0.08, [0.08, -0.08] * 2))
    soft = {f"tendons.{name}.stiffness": 800.0 for name in "abcd"}
    robot = solver_for(lab.file, {"segments.arm.hysteresis_moment": 0.015, **soft}).robot
    return inputs, Tracker(robot).replay(felt)


def test_opposed_pairs_keep_the_files_wiring_though_another_fits_a_little_better(lab):
    lab.draw(PAIRS)
    inputs, poses = swings(lab)
    lab.record(inputs, noisy(poses))
    found = lab.fit(*QUICK, "--raw")["found"]
    assert wiring(found) == ([], [])
    assert lab.written.per_tendon("gain") == [1, 1, 1, 1]
    assert lab.written.per_tendon("angle_deg") == pytest.approx([0, 90, 180, 270], abs=5)
    other = next(each for each in found["fits_as_well"] if each["mirrored_tendons"])
    assert wiring(other) == (list("abcd"), ["b", "d"])
    assert 0.5 < other["error_ratio"] < 0.95
    assert (
        "with [a, b, c, d] mirrored and the motors [b, d] reversed. That lowers the error by "
        f"{1 - other['error_ratio']:.0%}" in lab.report(*QUICK, "--raw")
    )


@pytest.mark.parametrize(
    ("order", "signs", "frame", "expected"),
    [
        ([0, 1, 2, 3], [-1, 1, 1, 1], None, ([], ["a"])),
        ([2, 1, 0, 3], [1, 1, 1, 1], None, (list("abcd"), [])),
        ([0, 1, 2, 3], [1, 1, 1, 1], HALF_TURN, ([], [])),
    ],
    ids=["one reversed", "a pair swapped", "a half turn"],
)
def test_opposed_pairs_get_only_the_change_that_the_data_need(lab, order, signs, frame, expected):
    lab.draw(PAIRS)
    inputs, poses = swings(lab)
    lab.record(inputs[:, order] * signs, noisy(seen_from(poses, *frame) if frame else poses))
    assert wiring(lab.fit(*QUICK, "--raw")["found"]) == expected
    assert lab.written.per_tendon("gain") == signs


def test_the_simplest_mending_gets_a_fit_though_its_symmetric_images_start_nearer(lab):
    lab.draw(PAIRS)
    errors = {
        ((), ()): 0.5,
        ((), (3,)): 0.13,
        ((), (0, 1, 2)): 0.12,
        ((0, 1, 2, 3), (1,)): 0.11,
        ((0, 1, 2, 3), (0, 2, 3)): 0.08,
    }
    found = [Wiring(key[0], frozenset(key[1]), error=error) for key, error in errors.items()]
    assert _shortlist(found, load_robot(lab.file))[:2] == found[:2]


def test_no_motor_is_reversed_to_make_up_for_a_number_that_is_not_fitted(lab):
    lab.draw(PAIRS)
    inputs = swings(lab)[0]
    lab.record(inputs, noisy(lab.move(inputs, {f"tendons.{k}.routing_scale": 1.08 for k in "bd"})))
    assert wiring(lab.fit(*QUICK)["found"]) == ([], [])


def test_a_mirror_and_two_reversals_are_mended_if_the_motors_moved_apart(lab):
    lab.draw(PAIRS)
    inputs = uniform(-0.005, 0.03, 60, 4) * np.eye(4)[np.arange(60) % 4] - uniform(0, 0.01, 60, 4)
    poses = lab.move((inputs * [1, -1, 1, -1])[:, [0, 3, 2, 1]])
    lab.record(inputs, noisy(poses))
    found = lab.fit(*QUICK, "--raw")["found"]
    assert (wiring(found), found["fits_as_well"]) == ((list("abcd"), ["b", "d"]), [])


def test_a_circle_seen_upside_down_is_not_mirrored(lab):
    lab.draw(THREE_CABLE)
    pulls = 1e-4 + 0.004 * np.cos(np.linspace(0, 6, 40)[:, None] - np.radians([0, 120, 240]))
    lab.record(pulls, noisy(seen_from(lab.move(pulls), *Z_DOWN)))
    found = lab.fit(*QUICK)["found"]
    assert wiring(found) == ([], [])
    assert [(each["mirrored_tendons"], each["overturned"]) for each in found["fits_as_well"]] == [
        (["l1", "l2", "l3"], True)
    ]


def test_a_motor_that_stood_still_is_not_reversed_with_the_rest(lab):
    lab.draw(STEEL, {"input": "displacement", "gravity": [0.0, 0.0, 0.0]})
    inputs = opposed(60) + uniform(0, 2e-3, 60, 8)
    inputs[:, 7] *= 1e-3
    lab.record(-inputs, noisy(lab.move(inputs)))
    found = lab.fit(*QUICK, "--raw")["found"]
    assert wiring(found) == ([], ["p1", "p2", "p3", "p4", "d1", "d2", "d3"])


def test_a_reversed_motor_that_moved_in_few_rows_is_found(lab):
    lab.draw(THREE_CABLE, CABLES)
    inputs = uniform(0, 0.008, 100, 3)
    inputs[np.arange(100) % 5 > 0, 2] = 0.0
    lab.record(inputs * [1, 1, -1], noisy(lab.move(inputs), 2e-3))
    assert wiring(lab.fit(*QUICK)["found"]) == ([], ["l3"])


@pytest.mark.parametrize(("noise", "frame"), [(4e-3, "robot"), (1e-4, "tracker")])
def test_gravity_is_reversed_only_where_that_is_clear(lab, noise, frame):
    light = {"input": "tension", "backbone.mass_per_length": 0.004, "tip_mass": 0.001}
    lab.draw(STEEL, light)
    inputs = uniform(0, 6, 80, 8)
    lab.record(inputs, noisy(lab.move(inputs, {"mount.rpy": [0.0, 0.0, 0.0]}), noise))
    found = lab.fit("--fit", "base")["found"]
    assert found["gravity_given_in"] == frame
    others = [
        (each["gravity_given_in"], each["error_ratio"] < 0.95) for each in found["fits_as_well"]
    ]
    assert others == [("tracker", True)] * (frame == "robot")
