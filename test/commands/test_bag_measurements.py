"""What a calibration is given from a bag."""

import json

import numpy as np
import pytest
from recorded import START, header, measure, motion, parts, record, refusal, robot_file, tracked
from scipy.spatial.transform import Rotation
from support import succeed

from tdcr_kinetostatics.cli.calibrate import measurements

DELAY = 0.045
TIP_TIMES = np.arange(0.2, 7.9, 1 / 30)
LOST = slice(100, 110)


def record_readings(bag):
    for second in np.arange(0, 8, 0.01):
        bag.joints(second, motion(second))


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """One tracker, published in every way."""
    path, poses = tmp_path_factory.mktemp("lab") / "run", tracked(motion(TIP_TIMES - DELAY))
    poses[LOST] = [0, 0, 0, 0, 0, 0, 1]
    with record(path) as bag:
        record_readings(bag)
        bag.tf(0, "body", "marker", [0, 0, 0, 0, 0, 0, 1], "/tf_static")
        for second, pose in zip(TIP_TIMES, poses, strict=True):
            point, turn, stamped = parts(pose[:3]), parts(pose[3:]), header(second, "mocap")
            whole = {"position": point, "orientation": turn}
            moved = {"translation": point, "rotation": turn}
            for topic, kind, fields in (
                ("/pose", "PoseStamped", {"header": stamped, "pose": whole}),
                ("/point", "PointStamped", {"header": stamped, "point": point}),
                ("/transform", "TransformStamped", {"header": stamped, "transform": moved}),
                ("/own_clock", "PoseStamped", {"header": header(second - 900), "pose": whole}),
                ("/millimetres", "Point", parts(1e3 * pose[:3])),
            ):
                bag.add(second, topic, f"geometry_msgs/{kind}", **fields)
            bag.add(second, "/odom", "nav_msgs/Odometry", header=stamped, pose={"pose": whole})
            bag.tf(second, "mocap", "body", pose)
    return path


@pytest.mark.parametrize(
    "flags",
    [
        *(f"--tip-topic /{name}" for name in ("pose", "point", "transform", "odom", "own_clock")),
        "--tip-topic /millimetres --tip-unit mm",
        "--tip-frame marker",
    ],
)
def test_the_tip_is_joined_to_the_input_and_its_delay_is_reported(flags, lab):
    found, notes = measure(lab, *flags.split())
    assert found.delay == pytest.approx(DELAY, abs=1e-3)
    assert ("clock -900.000 s" in notes) == ("clock" in flags)
    assert f"delay of {1e3 * found.delay:.1f} ms" in notes
    assert found.times - START == pytest.approx(TIP_TIMES - DELAY, abs=1e-3)
    assert found.in_time_order
    truth = tracked(found.inputs)
    truth[LOST] = np.nan
    assert found.positions == pytest.approx(truth[:, :3], abs=1e-3, nan_ok=True)
    if "point" in flags or "milli" in flags:
        assert found.quaternions is None
    else:
        agreement = np.abs((found.quaternions * truth[:, 3:]).sum(axis=1))
        assert np.delete(agreement, LOST) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "/pose (PoseStamped)"),
        ("--tip-topic /poses", "/pose (PoseStamped)"),
        ("--tip-topic /tf", "--tip-frame"),
        ("--tip-frame tool", "[body, marker, mocap]"),
        ("--tip-topic /pose --tip-columns a,b,c", "for a table"),
    ],
)
def test_a_wrong_tip_lists_what_the_bag_has(flags, words, lab):
    assert words in refusal(measure, lab, *flags.split())


@pytest.mark.parametrize("topic", ["/pose", "/own_clock"])
def test_a_long_bag_is_thinned_in_order(topic, lab, monkeypatch):
    monkeypatch.setattr(measurements, "JOINED_ROWS", 47)
    found, notes = measure(lab, "--tip-topic", topic, "--delay", DELAY)
    assert found.times - START == pytest.approx(TIP_TIMES[::5] - DELAY, abs=1e-6)
    assert "47 of the 231 rows" in notes


def test_on_a_moving_base_the_tip_is_taken_in_the_base_frame(tmp_path):
    times = np.arange(0, 1, 0.05)
    in_base = tracked(motion(times))[:, :3]
    with record(tmp_path / "run") as bag:
        for second, tip in zip(times, in_base, strict=True):
            turn = Rotation.from_rotvec([second, 0, 0.3])
            bag.joints(second, motion(second))
            point = parts(turn.apply(tip) + second)
            stamped = header(second, "world")
            bag.add(second, "/tip", "geometry_msgs/PointStamped", header=stamped, point=point)
            bag.tf(second, "world", "base_link", [*[second] * 3, *turn.as_quat()])
    found, notes = measure(tmp_path / "run", "--tip-topic", "/tip")
    assert found.positions == pytest.approx(in_base)
    assert (found.delay, "none was removed" in notes, "'base_link'" in notes) == (None, True, True)


@pytest.mark.parametrize(
    ("known", "speed", "rows"), [([0], 0, 20), ([17, 18, 19], 0, 20), (range(5, 20), 1, 15)]
)
def test_a_missing_transform_is_not_a_lost_marker(known, speed, rows, tmp_path):
    def measured(name, known, speed):
        with record(tmp_path / name) as bag:
            for row, second in enumerate(np.arange(20) / 4):
                point, stamped = parts([second, 1 + speed * second, 1]), header(second, "world")
                bag.joints(second, motion(second))
                bag.add(second, "/tip", "geometry_msgs/PointStamped", header=stamped, point=point)
                if row in known:
                    bag.tf(second, "world", "base_link", [0, speed * second, 0.5, 0, 0, 0, 1])
        return measure(tmp_path / name, "--tip-topic", "/tip")

    found, notes = measured("run", known, speed)
    assert found.positions[:, 1:] == pytest.approx(np.tile([1, 1 - speed / 2], (rows, 1)))
    assert "the transform to 'base_link' is missing" in notes
    assert "missing for 16 of 20" in refusal(measured, "short", range(16, 20), 1)


def test_another_input_is_read_without_the_files_gain_and_source(tmp_path):
    motors = {"input": "displacement", "source.topic": "/motors", "tendons.t1.gain": 1e-5}
    with record(tmp_path / "run") as bag:
        for second in range(3):
            bag.joints(second, motion(second))
            bag.joints(second, None, topic="/motors", position=[1, 2, 3], effort=[4, 5, 6])
            bag.add(second, "/tip", "geometry_msgs/Point", z=0.3)
    flags = ("--tip-topic", "/tip", "--input", "tension")
    found, notes = measure(tmp_path / "run", *flags, robot=robot_file(tmp_path, motors))
    assert found.inputs == pytest.approx(motion(np.arange(3)))
    assert "gain, source" in notes


def test_a_robot_is_calibrated_from_a_bag(tmp_path):
    with record(tmp_path / "run.bag") as bag:
        record_readings(bag)
        for second, pose in zip(TIP_TIMES, tracked(motion(TIP_TIMES - DELAY)), strict=True):
            bag.tf(second, "mocap", "marker", pose)
    flags = ("--tip-frame", "marker", "--fit", "stiffness,axial,base", "--json")
    flags += ("-o", tmp_path / "fitted.yaml")
    figures = json.loads(succeed("calibrate", "single_segment", tmp_path / "run.bag", *flags))
    assert figures["held_out"]["rmse_after"] < 1e-3
