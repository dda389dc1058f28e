"""Bags, through `tdcr solve`."""

import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest
from recorded import START, header, motion, poses_in, record, refusal, robot_file, solve
from scipy.spatial.transform import Rotation
from support import solver_for

TENSIONS = motion(np.arange(4.0))
ON_ARM = {"gravity": [0, 0, -9.81], "tip_mass": 1e-4, "gravity_frame": "world"}


def expected(tensions):
    return pytest.approx(solver_for("single_segment").tip(tensions), abs=1e-12)


def record_readings(path, storage="mcap", topics=("/tendon_tensions",)):
    with record(path, storage) as bag:
        for index, tensions in enumerate(TENSIONS):
            for topic in topics:
                bag.joints(index / 10, tensions[::-1], ["t3", "t2", "t1"], topic)
    return path


@pytest.mark.parametrize(
    ("name", "storage", "part"),
    [
        ("run", "mcap", ""),
        ("run", "mcap", "run.mcap"),
        ("run", "sqlite3", "run.db3"),
        ("run", "sqlite3", "metadata.yaml"),
        ("run.bag", "mcap", ""),
    ],
)
def test_every_kind_of_bag_gives_poses_under_their_stamps(name, storage, part, tmp_path):
    names, rows, notes = solve(record_readings(tmp_path / name, storage) / part)
    assert names[:2] == ["time", "x"]
    assert [row[0] for row in rows] == [f"{START}.{n}00000000" for n in range(4)]
    assert poses_in(rows) == expected(TENSIONS)
    assert notes == "note: 4 messages on [/tendon_tensions] gave 4 rows.\n"


def test_a_bag_that_lacks_its_metadata_is_read_and_a_damaged_one_is_refused(tmp_path):
    folder = record_readings(tmp_path / "run")
    assert "overwrite" in refusal(solve, folder, "-o", folder / "run.mcap")
    (folder / "metadata.yaml").unlink()
    assert poses_in(solve(folder)[1]) == expected(TENSIONS)
    whole = (folder / "run.mcap").read_bytes()
    (tmp_path / "run.csv").write_bytes(whole)
    assert poses_in(solve(tmp_path / "run.csv")[1]) == expected(TENSIONS)
    for name, content, words in (
        ("cut.mcap", whole[:300], "cut short"),
        ("text.bag", b"t1,t2,t3", "does not start as a bag"),
        ("empty.db3", b"", "it is empty"),
    ):
        (tmp_path / name).write_bytes(content)
        assert words in refusal(solve, tmp_path / name)
    assert "not that of one bag" in refusal(solve, tmp_path, "-o", folder / "poses.csv")


def test_neither_odd_metadata_nor_a_type_that_is_not_read_spoils_a_bag(tmp_path):
    with record(tmp_path / "run", "sqlite3") as bag:
        bag.joints(0, TENSIONS[0])
        bag.add(0, "/other", "std_msgs/Bool")
    with closing(sqlite3.connect(tmp_path / "run" / "run.db3")) as database, database:
        database.execute(
            "UPDATE message_definitions SET encoded_message_definition = '?'"
            " WHERE topic_type LIKE '%Bool'"
        )
    metadata = tmp_path / "run" / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("RIHS01_", "RIHS01_0"))
    assert poses_in(solve(tmp_path / "run")[1]) == expected(TENSIONS[:1])
    assert "Cannot parse" in refusal(solve, tmp_path / "run", "--topic", "/other")


@pytest.mark.parametrize("mode", ["FILE", "MESSAGE"])
def test_a_compressed_bag_is_read(mode, tmp_path):
    with record(tmp_path / "run", compression=mode) as bag:
        bag.joints(0, TENSIONS[0])
    assert poses_in(solve(tmp_path / "run")[1]) == expected(TENSIONS[:1])


def test_without_the_extra_the_error_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags.rosbag2", None)
    (tmp_path / "run.mcap").write_bytes(b"\x89MCAP0\r\n")
    assert "pip install" in refusal(solve, tmp_path / "run.mcap")


def test_a_namespace_is_found_and_a_wrong_topic_lists_the_bags(tmp_path):
    one = record_readings(tmp_path / "one", topics=["/left/tendon_tensions", "/cells"])
    assert poses_in(solve(one)[1]) == expected(TENSIONS)
    assert "[/cells] gave 4" in solve(one, "--topic", "cells")[2]
    contents = "[/cells (JointState), /left/tendon_tensions (JointState)]"
    assert contents in refusal(solve, one, "--topic", "/cell")
    assert contents in refusal(solve, one, "--input", "displacement")
    assert "for a table" in refusal(solve, one, "--unit", "gf")
    two = record_readings(tmp_path / "two", topics=["/a/tendon_tensions", "/b/tendon_tensions"])
    assert "several namespaces" in refusal(solve, two)
    assert len(solve(two, "--topic", "/b/tendon_tensions")[1]) == 4


def test_partial_stale_and_refused_readings_go_by_the_nodes_rules(tmp_path):
    with record(tmp_path / "run") as bag:
        bag.joints(0.0, [0.3, 0.3, 0.3], frame="tdcr_invented")
        bag.joints(0.1, [0.1, 9.0], ["t1", "elbow"])  # the demo's values go
        bag.joints(0.2, [0.2, -0.001], ["t2", "t3"])
        bag.joints(0.3, [0.3, 0.3, 0.3], frame="tdcr_invented")
        bag.joints(0.4, [0.1, np.nan, 0.0])
        bag.joints(0.5, [500, 0.0, 0.0])
        bag.joints(0.6, [0.05], ["t3"])
        bag.joints(9e6, [0.15], ["t3"])  # the others are stale
        bag.joints(9e6 + 1, [0.0, 0.0, 0.1])
    _, rows, notes = solve(tmp_path / "run")
    assert poses_in(rows) == expected([[0.3] * 3, [0.1, 0.2, 0], [0.1, 0.2, 0.05], [0, 0, 0.1]])
    assert all(words in notes for words in ("1 refused_not_finite", "1 refused_past", "2 waiting"))
    unsolved = np.isnan(poses_in(solve(tmp_path / "run", "--invalid-as-nan")[1])[:, 0])
    assert unsolved.tolist() == [False, False, True, False, False]


def test_sensors_on_their_own_topics_get_their_gain_and_the_bags_time(tmp_path):
    changes = {f"tendons.t{n}": {"topic": f"cell{n}", "gain": 1e-3, "offset": -1} for n in "123"}
    with record(tmp_path / "run") as bag:
        for index, count in enumerate([1100, 1200, 1000, 1050]):
            bag.add(index / 100, f"/lab/cell{index % 3 + 1}", "std_msgs/Int32", data=count)
    assert "type: std_msgs/msg/Int32" in refusal(
        solve, tmp_path / "run", robot=robot_file(tmp_path, changes)
    )
    robot = robot_file(tmp_path, changes | {"source.type": "std_msgs/Int32"})
    _, rows, _ = solve(tmp_path / "run", robot=robot)
    assert poses_in(rows) == expected([[0.1, 0.2, 0], [0.05, 0.2, 0]])
    assert rows[1][0] == f"{START}.030000000"


def test_a_drivers_own_type_is_defined_by_the_bag_or_else_the_workspace(tmp_path, monkeypatch):
    texts = {"Motor": "int32 ticks", "Motors": "std_msgs/Header header\nMotor[] motors"}
    with record(tmp_path / "run", "sqlite3") as bag:
        for name, text in texts.items():
            bag.define(f"lab/{name}", text)
        bag.add(0, "/motors", "lab/Motors", header=header(5), motors=[{"ticks": 20}, {}, {}])
    changes = {f"tendons.t{n}.gain": 1e-3 for n in "123"} | {"input": "displacement"}
    changes["source"] = {"topic": "/motors", "type": "lab/msg/Motors", "field": "motors.ticks"}
    robot = robot_file(tmp_path, changes)
    shape = solver_for("single_segment").shape_from_displacements([0.02, 0, 0])
    names, (row,), _ = solve(tmp_path / "run", robot=robot)
    assert names[1] == "t1_tension"
    assert np.array(row, float) == pytest.approx([START + 5, *shape.tensions, *shape.tip], 1e-12)

    with closing(sqlite3.connect(tmp_path / "run" / "run.db3")) as database, database:
        database.execute("DELETE FROM message_definitions")  # as Humble records
    assert "source the workspace" in refusal(solve, tmp_path / "run", robot=robot)
    (tmp_path / "share/lab/msg").mkdir(parents=True)
    for name, text in texts.items():
        (tmp_path / f"share/lab/msg/{name}.msg").write_text(text)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    assert solve(tmp_path / "run", robot=robot)[1] == [row]


@pytest.mark.parametrize("name", ["run", "run.bag"])
def test_gravity_and_a_wrench_follow_tf(name, tmp_path, caplog):
    turns, force = Rotation.from_rotvec(np.outer(range(4), [0.3, 0.1, 0])), [1e-3, 0, 5e-4]
    with record(tmp_path / name) as bag:
        bag.tf(0.15, "arm", "base_link", [0, 0, 0.1, 0, 0, 0, 1], "/tf_static")
        for index, tensions in enumerate(TENSIONS):
            bag.tf(index / 10, "world", "arm", [0, 0, 0, *turns[index].as_quat()])
            bag.wrench(index / 10, force, "world")
            bag.joints(index / 10, tensions)
    robot = robot_file(tmp_path, ON_ARM)
    poses = poses_in(solve(tmp_path / name, robot=robot)[1])
    assert "no TF" not in caplog.text
    solver = solver_for("single_segment", ON_ARM)
    for pose, tensions, turn in zip(poses, TENSIONS, turns.inv(), strict=True):
        load = {"gravity": turn.apply(ON_ARM["gravity"]), "tip_force": turn.apply(force)}
        assert pose == pytest.approx(solver.tip(tensions, **load), abs=1e-6)
    assert "its own load" in refusal(solve, tmp_path / name, "--tip-force", 0, 0, 1, robot=robot)
    _, rows, _ = solve(tmp_path / name, "--ignore-loads", "--tip-force", *force, robot=robot)
    assert poses_in(rows) == pytest.approx(solver.tip(TENSIONS, tip_force=force), abs=1e-6)


def test_a_load_that_is_not_known_or_not_applied_is_said(tmp_path):
    with record(tmp_path / "run") as bag:
        bag.wrench(0, [1e-3, 0, 0], topic="/sensor")
        bag.joints(0.01, TENSIONS[0])
    robot = robot_file(tmp_path, ON_ARM)
    assert "gravity is not known" in refusal(solve, tmp_path / "run", robot=robot)
    assert "[/sensor] were not applied" in solve(tmp_path / "run")[2]
    (pose,) = poses_in(solve(tmp_path / "run", "--wrench-topic", "/sensor")[1])
    loaded = solver_for("single_segment").tip(TENSIONS[0], tip_force=[1e-3, 0, 0])
    assert pose == pytest.approx(loaded, abs=1e-6)


def test_an_unstamped_reading_takes_the_simulators_time(tmp_path):
    with record(tmp_path / "run") as bag:
        bag.add(0, "/clock", "rosgraph_msgs/Clock", clock={"sec": 7})
        bag.add(0.1, "/tendon_tensions_array", "std_msgs/Float64MultiArray", data=TENSIONS[0])
    _, rows, _ = solve(tmp_path / "run", robot=robot_file(tmp_path, {"use_sim_time": True}))
    assert (rows[0][0], poses_in(rows)) == ("7.000000000", expected(TENSIONS[:1]))
