"""Cable loops and scalar fields, in tables, bags and sweeps."""

import json

import looped
import numpy as np
import pytest
from looped import disagreement, loops
from recorded import header, parts, poses_in, record, refusal, robot_file, solve
from support import solver_for, succeed

from tdcr_kinetostatics import Solver

ROWS = [[0.8, 0], [-0.8, 0], [-0.4, 0.4]]
SECOND_ROW = [-0.05378, 0, 0.10203]
CELLS = {"source": {"topic": "/cells", "type": "geometry_msgs/msg/QuaternionStamped"}}


def table(folder, heading="tilt,pan"):
    file = folder / "loop.csv"
    file.write_text(heading + "\n" + "".join(f"{tilt},{pan}\n" for pan, tilt in ROWS))
    return file


def test_a_raw_table_has_one_column_for_each_joint(tmp_path):
    robot = looped.file(tmp_path)
    poses = poses_in(solve(table(tmp_path), "--raw", robot=robot)[1])
    assert poses[1, :3] == pytest.approx(SECOND_ROW, abs=1e-5)
    assert poses[0, :3] == pytest.approx(poses[1, :3] * [-1, 1, 1])
    assert "joints [pan, tilt], give --raw" in refusal(solve, table(tmp_path), robot=robot)
    assert "give --raw" in refusal(solve, table(tmp_path), "--columns", "pan,tilt", robot=robot)
    assert "pan: pan +0.005, pan_back -0.005; tilt: " in succeed("check", robot)
    renamed = solve(table(tmp_path, "b,a"), "--raw", "--columns", "a,b", robot=robot)
    assert (poses_in(renamed[1]) == poses).all()


def test_a_sparse_table_and_a_bag_give_the_same_poses(tmp_path):
    robot, file = looped.file(tmp_path), tmp_path / "sparse.csv"
    lines = ["__time,/js/pan/position,/js/tilt/position"]
    with record(tmp_path / "bag") as bag:
        for second, (pan, tilt) in enumerate(ROWS):
            lines += [f"{second / 5},{pan},", f"{second / 5 + 0.1},,{tilt}"]
            for late, name, value in ((0, "pan", pan), (0.1, "tilt", tilt)):
                topic = "/tendon_displacements"
                bag.joints(second / 5 + late, None, [name], topic, position=[value])
    file.write_text("\n".join(lines) + "\n")
    from_bag = poses_in(solve(tmp_path / "bag", robot=robot)[1])
    assert from_bag[2, :3] == pytest.approx(SECOND_ROW, abs=1e-5)
    assert poses_in(solve(file, "--raw", robot=robot)[1]) == pytest.approx(from_bag)


def test_a_wrench_beside_arcs_names_the_flag_that_reads_every_row(tmp_path):
    robot = looped.file(tmp_path, loops(""), base={"model": "arcs"})
    with record(tmp_path / "bag") as bag:
        bag.wrench(0.05, [1, 0, 0])
        for second, row in enumerate(ROWS):
            bag.joints(second / 10, None, ["pan", "tilt"], "/tendon_displacements", position=row)
    _, rows, notes = solve(tmp_path / "bag", robot=robot)
    assert (len(rows), "give --ignore-loads" in notes) == (1, True)
    assert len(solve(tmp_path / "bag", "--ignore-loads", robot=robot)[1]) == 3


def test_a_signed_torque_pulls_one_side_of_a_loop_with_no_warning(tmp_path):
    robot = looped.file(tmp_path, loops(""), {"input": "tension"})
    (file := tmp_path / "torques.csv").write_text("pan,tilt\n-200,100\n")
    with record(tmp_path / "bag") as bag:
        bag.joints(0, [-200, 100], ["pan", "tilt"])
    expected = Solver(looped.robot(loops(""))).tip([0, 0.5, 1, 0])
    for _, rows, notes in (solve(file, "--raw", robot=robot), solve(tmp_path / "bag", robot=robot)):
        assert poses_in(rows)[0] == pytest.approx(expected)
        assert "negative" not in notes


@pytest.mark.parametrize("name", ["cells", "cells.bag"])
def test_a_bag_gives_each_tendon_its_field(tmp_path, name):
    with record(tmp_path / name) as bag:
        cells = {"header": header(0), "quaternion": parts([5, 99, 20, 0])}
        bag.add(0, "/cells", "geometry_msgs/QuaternionStamped", **cells)
    fields = {
        f"tendons.t{k}": {"field": f"quaternion.{axis}", "gain": 0.01}
        for k, axis in enumerate("zwx", 1)
    }
    rows = solve(tmp_path / name, robot=robot_file(tmp_path, CELLS | fields))[1]
    assert poses_in(rows)[0] == pytest.approx(solver_for("single_segment").tip([0.2, 0, 0.05]))
    for changes, words in (
        ({"source.field": "quaternion"}, "'tendons.<name>.field'"),
        ({"source.field": "quaternion.x"}, "or 'field'"),
        (fields | {"tendons.t2": {"field": "w"}}, "'tendons.t2.field' is 'w'"),
    ):
        assert words in refusal(solve, tmp_path / name, robot=robot_file(tmp_path, CELLS | changes))


def test_fields_can_pick_entries_of_an_array_and_share_a_topic(tmp_path):
    with record(tmp_path / "bag") as bag:
        bag.add(0, "/board", "std_msgs/Float32MultiArray", data=[9, 0.25, 9, 0.125])
        bag.add(0.1, "/spare", "std_msgs/Float32MultiArray", data=[0.0625])
    changes = {
        "source.type": "std_msgs/Float32MultiArray",
        "tendons.t1": {"topic": "/board", "field": "data[3]"},
        "tendons.t2": {"topic": "/spare"},
        "tendons.t3": {"topic": "/board", "field": "data[1]"},
    }
    rows = solve(tmp_path / "bag", robot=robot_file(tmp_path, changes))[1]
    assert poses_in(rows)[0] == pytest.approx(
        solver_for("single_segment").tip([0.125, 0.0625, 0.25])
    )
    changes["tendons.t1"]["field"] = "data"
    assert "is a list" in refusal(solve, tmp_path / "bag", robot=robot_file(tmp_path, changes))


@pytest.mark.parametrize("pretension", [0.0, 0.3])
def test_a_sweep_turns_each_joint_either_way_up_to_max_tension(tmp_path, pretension):
    tendons = loops("", stiffness=2000.0, max_tension=2.0, pretension=pretension)
    robot, output = looped.file(tmp_path, tendons), tmp_path / "points.npz"
    summary = json.loads(succeed("workspace", robot, "--grid", 5, "-o", output, "--json"))
    assert summary["configurations"] == 25
    assert summary["x"][0] == pytest.approx(-summary["x"][1])
    points, solver = np.load(output), Solver(looped.robot(tendons))
    assert disagreement(looped.parameters(tendons), points["displacements"]) < 1e-12
    shapes = [solver.shape_from_displacements(row) for row in points["displacements"]]
    assert points["positions"] == pytest.approx(np.array([shape.tip[:3] for shape in shapes]))
    assert max(shape.tensions.max() for shape in shapes) == pytest.approx(2.0, rel=2e-3)
