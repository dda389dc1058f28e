import numpy as np
import pytest
import rig
from rig import LATCHED, NAMES, joints, numbers, points
from scipy.spatial.transform import Rotation
from support import TENTACLE, assert_pose, reference_cases, solver_for


@pytest.mark.parametrize(
    ("robot", "cases", "tolerance"),
    [
        ("nitinol_two_segment", reference_cases("cosserat_two_segment", "free"), 1e-7),
        ("three_segment", reference_cases("gvs_paper_cases", "M"), 1.4e-5),
    ],
    ids=["cosserat", "gvs"],
)
def test_pose_tf_and_path_match_the_reference_figures(bench_beside, robot, cases, tolerance):
    bench = bench_beside(robot)
    transforms, paths = bench.listen(rig.TFMessage, "/tf"), bench.listen(rig.Path, "backbone")
    solver = solver_for(robot)
    for count, case in enumerate(cases, start=1):
        message = joints(count, list(solver.robot.tendon_names), case["tensions"])
        message.header.stamp.nanosec = 123
        pose = bench.ask(message)
        bench.wait(lambda count=count: len(transforms) == len(paths) == count)
        path, (tip, *ends) = paths[-1], transforms[-1].transforms
        for found in (pose.pose, tip.transform, ends[-1].transform, path.poses[-1].pose):
            assert np.linalg.norm(numbers(found)[:3] - case["position"]) < tolerance * 0.4
            assert numbers(found) == pytest.approx(numbers(pose.pose), abs=1e-12)
        if robot == "nitinol_two_segment":
            assert_pose(numbers(pose.pose), case, tolerance)
        for stamped in (pose, path, tip, *ends, *path.poses):
            assert (stamped.header.stamp, stamped.header.frame_id) == (
                message.header.stamp,
                "base_link",
            )
        shape = solver.shape(case["tensions"])
        assert np.array([numbers(p.pose) for p in path.poses]) == pytest.approx(
            shape.poses, abs=1e-12
        )
        assert np.array([numbers(end.transform) for end in ends]) == pytest.approx(
            shape.segment_ends, abs=1e-12
        )
    assert [each.child_frame_id for each in (tip, *ends)] == [
        "tip",
        *(f"{name}_end" for name in solver.robot.segment_names),
    ]


def test_tendon_states_and_jacobian_go_with_each_pose(bench):
    states = bench.listen(rig.JointState, "tendon_states")
    jacobians = bench.listen(rig.Float64MultiArray, "tip_jacobian")
    bench.start()
    solver, tensions = solver_for("single_segment"), [0.2, 0.1, 0.0]
    bench.ask(joints(7, NAMES, tensions))
    bench.wait(lambda: states and jacobians)
    assert (states.seconds, states[0].name, list(states[0].effort)) == ([7], NAMES, tensions)
    assert list(states[0].position) == pytest.approx(solver.shape(tensions).tendon_displacements)
    assert np.reshape(jacobians[0].data, (6, 3)) == pytest.approx(solver.jacobian(tensions))
    assert [(d.size, d.stride, bool(d.label)) for d in jacobians[0].layout.dim] == [
        (6, 18, True),
        (3, 3, True),
    ]


def test_before_any_input_only_the_markers_show_and_a_late_viewer_gets_them(bench):
    transforms, paths = bench.listen(rig.TFMessage, "/tf"), bench.listen(rig.Path, "backbone")
    bench.start()
    latched, after_reset = (
        bench.listen(rig.MarkerArray, "markers", LATCHED),
        bench.listen(rig.MarkerArray, "markers"),
    )
    bench.wait(lambda: latched and after_reset)
    for inbox in (latched, after_reset):
        shown = {marker.ns for marker in inbox[0].markers if marker.action == marker.ADD}
        assert shown == {"backbone", "tendons", "disks", "rims", "tip", "status"}
        assert points(inbox[0].markers[0])[:, 2].max() == pytest.approx(0.4)
    assert len(bench.poses) == len(transforms) == len(paths) == 0
    assert bench.status()["level"] == rig.DiagnosticStatus.WARN


def test_markers_look_like_the_robot(bench):
    inbox = bench.listen(rig.MarkerArray, "markers", LATCHED)
    bench.start("three_segment", {"input_timeout": 0})
    solver, tensions = solver_for("three_segment"), [0.3, 0, 0, 0, 0.1, 0, 0, 0, 0.2]
    bench.ask(joints(1, list(solver.robot.tendon_names), tensions))
    bench.wait(lambda: inbox and inbox[-1].markers[1].color.a == 1)
    markers, shape = inbox[-1].markers, solver.shape(tensions, 3001)
    (tube,), tendons, disks, axes = (
        [marker for marker in markers if marker.ns == space]
        for space in ("backbone", "tendons", "disks", "tip")
    )
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    assert (len(tendons), len(disks), len(axes)) == (9, 24, 3)
    assert all(min(marker.scale.x, marker.scale.y, marker.scale.z) > 0 for marker in markers)

    distances = np.linalg.norm(points(tube)[:, None] - shape.positions, axis=2)
    radius = 2e-3 * (1 - 0.15 * shape.s[distances.argmin(axis=1)] / 0.4)
    assert distances.min(axis=1) == pytest.approx(radius, rel=2e-3)
    for index, tendon in enumerate(tendons):
        end, angle = 1000 * (index // 3 + 1), 2 * np.pi * index / 3
        offset = (
            2.5e-3 * (1 - 0.3 * (end / 3000) ** 3) * np.array([np.cos(angle), np.sin(angle), 0])
        )
        anchor = shape.positions[end] + Rotation.from_quat(shape.orientations[end]).apply(offset)
        assert points(tendon)[-1] == pytest.approx(anchor, abs=1e-10)
    assert tendons[0].color.r > tendons[4].color.r > tendons[1].color.r
    assert np.array([numbers(disk.pose) for disk in disks]) == pytest.approx(
        shape.poses[125::125], abs=1e-10
    )
    directions = np.array([np.diff(points(axis), axis=0)[0] for axis in axes])
    assert directions.T / np.linalg.norm(directions[0]) == pytest.approx(
        Rotation.from_quat(shape.tip[3:]).as_matrix()
    )


@pytest.mark.parametrize("turns", [0, 0.5, 1])
def test_quaternions_are_unit_and_never_flip(bench_beside, turns):
    bench = bench_beside("nitinol_two_segment")
    paths = bench.listen(rig.Path, "backbone")
    tension = 2 * np.pi * turns * 0.010183001347713275 / (0.01 * 0.4)
    path = bench.ask(
        rig.Float64MultiArray(data=[0.0, 0.0, 0.0, tension, 0.0, 0.0]),
        "tendon_tensions_array",
        paths,
    )
    quaternions = np.array([numbers(each.pose)[3:] for each in path.poses])
    assert np.linalg.norm(quaternions, axis=1) == pytest.approx(1, abs=1e-12)
    assert (quaternions[1:] * quaternions[:-1]).sum(axis=1).min() > 0.99
    assert quaternions[-1, 3] == pytest.approx(np.cos(np.pi * turns), abs=1e-9)


def test_two_robots_keep_their_topics_and_frames_apart(bench):
    transforms = bench.listen(rig.TFMessage, "/tf")
    poses = {side: bench.listen(rig.PoseStamped, f"{side}/tip_pose") for side in ("left", "right")}
    for side in poses:
        arguments = ("-p", "config:=single_segment", "-p", f"frame_prefix:={side}/")
        bench.run_node("tdcr_state_publisher", *arguments, namespace=f"{bench.namespace}/{side}")
    for second, side in enumerate(poses, start=1):
        bench.wait_ready(namespace=f"{bench.namespace}/{side}")
        pose = bench.ask(joints(second, NAMES, [0.1, 0, 0]), f"{side}/tendon_tensions", poses[side])
        assert pose.header.frame_id == f"{side}/base_link"
    bench.wait(lambda: len(transforms) == 2)
    assert [inbox.seconds for inbox in poses.values()] == [[1], [2]]
    assert [message.transforms[0].child_frame_id for message in transforms] == [
        "left/tip",
        "right/tip",
    ]


def test_the_workspace_cloud_is_latched(bench):
    bench.start("three_segment", {"workspace_samples": 500})
    inbox = bench.listen(rig.PointCloud2, "workspace", LATCHED)
    bench.wait(lambda: inbox)
    cloud, solver = np.frombuffer(inbox[0].data, "<f4").reshape(-1, 3), solver_for("three_segment")
    assert (inbox[0].width, len(cloud), inbox[0].header.frame_id) == (500, 500, "base_link")
    assert np.ptp(cloud, axis=0).min() > 0.2
    assert all(solver.inverse(point).reached for point in cloud[:10])


def test_a_tip_wrench_loads_every_output(bench):
    jacobians, paths = (
        bench.listen(rig.Float64MultiArray, "tip_jacobian"),
        bench.listen(rig.Path, "backbone"),
    )
    bench.start("nitinol_two_segment", {"input_timeout": 0})
    case, solver = (
        reference_cases("cosserat_two_segment", "load_09")[0],
        solver_for("nitinol_two_segment"),
    )
    load = {key: case[key] for key in ("tip_force", "tip_moment")}
    free = bench.ask(joints(1, list(solver.robot.tendon_names), case["tensions"]))
    assert_pose(numbers(bench.ask(rig.wrench(2, *load.values()), "tip_wrench").pose), case, 2e-5)
    bench.wait(lambda: len(jacobians) == len(paths) == 2)
    assert_pose(numbers(paths[1].poses[-1].pose), case, 2e-5)
    assert list(jacobians[1].data) == pytest.approx(
        solver.jacobian(case["tensions"], **load).ravel(), abs=1e-6
    )

    in_tip_axes = np.array(list(load.values())) @ case["rotation"]
    assert bench.ask(rig.wrench(3, [0, 0, 0]), "tip_wrench").pose == free.pose
    assert_pose(
        numbers(bench.ask(rig.wrench(4, *in_tip_axes, "tip"), "tip_wrench").pose), case, 4e-5
    )


def test_buckling_and_bad_wrenches_give_no_pose(bench):
    bench.start("nitinol_two_segment", {"input_timeout": 0})
    names = [f"t{index}" for index in range(1, 7)]
    bench.ask(joints(1, names, [0] * 6))
    for message in (
        rig.wrench(2, [np.nan, 0, 0]),
        rig.wrench(3, [0.1, 0, 0], frame="world"),
        rig.wrench(4, [0, 0, -1]),
    ):
        bench.send(message, "tip_wrench")
    bench.wait_status(refused_not_finite="1", refused_wrench_frame="1", refused_no_equilibrium="1")
    bench.send(joints(5, names, [0] * 6))
    status = bench.wait_status(refused_no_equilibrium="2", level=rig.DiagnosticStatus.ERROR)
    assert "buckles" in status["message"]
    bench.deliver(rig.wrench(6, [0, 0, -0.1]), "tip_wrench")  # no pose: the tensions were refused
    bench.spin(0.3)  # a lone wrench would give its pose by now
    bench.ask(joints(7, names, [0] * 6))
    assert bench.poses.seconds == [1, 7]


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (rig.wrench(1, [1e-4, 0, 0], frame="sensor"), "no transforms join 'sensor'"),
        (rig.wrench(1, [np.nan, 0, 0]), "not finite"),
    ],
    ids=["frame", "nan"],
)
def test_after_a_refused_wrench_there_is_no_pose_until_a_good_one_comes(bench, bad, words):
    bench.start(changes={"input_timeout": 0})
    bench.send(bad, "tip_wrench")
    bench.wait_status(refused="1")
    bench.send(joints(2, NAMES, [0.1, 0, 0]))
    status = bench.wait_status(level=rig.DiagnosticStatus.ERROR, missing_tendons="")
    assert words in status["message"]
    bench.ask(rig.wrench(3, [1e-4, 0, 0]), "tip_wrench")
    bench.wait_status(level=rig.DiagnosticStatus.OK)
    assert bench.poses.seconds == [3]


def test_a_wrench_beside_tendon_readings_adds_no_pose_from_older_ones(bench):
    node = bench.start(changes={"input_timeout": 0})
    bench.publisher(rig.WrenchStamped, "tip_wrench")
    bench.ask(joints(1, NAMES, [0.1, 0, 0]))
    with node.stalled():
        bench.send(rig.wrench(2, [1e-4, 0, 0]), "tip_wrench")
        bench.send(joints(2, NAMES, [0.2, 0, 0]))
    expected = solver_for("single_segment").tip([0.2, 0, 0], tip_force=[1e-4, 0, 0])
    bench.wait(lambda: numbers(bench.poses[-1].pose) == pytest.approx(expected, abs=1e-6))
    bench.spin(0.5)  # for any further pose
    assert numbers(bench.poses[-1].pose) == pytest.approx(expected, abs=1e-6)
    assert min(numbers(pose.pose)[0] for pose in list(bench.poses)[1:]) > 0.2


def test_poses_stop_when_a_required_wrench_goes_silent(bench):
    bench.start(changes={"input_timeout": 0, "wrench_timeout": 1.0})
    bench.send(joints(1, NAMES, [0.1, 0, 0]))
    bench.wait_status(missing_tendons="")
    bench.ask(rig.wrench(2, [1e-4, 0, 0]), "tip_wrench")
    bench.spin(1.0)
    bench.deliver(joints(3, NAMES, [0.1, 0, 0]))
    bench.wait_ready()  # for a status from after that message
    assert "tip_wrench is stale" in bench.wait_status(level=rig.DiagnosticStatus.ERROR)["message"]
    assert bench.poses.seconds == [2]


def test_a_robot_with_weight_runs_from_its_encoders(bench):
    bench.start(TENTACLE, {"input": "displacement"})
    solver = solver_for(TENTACLE)
    for second, tensions in enumerate([[6.0, 2.0], [6.1, 2.0], [0.5, 5.0]], start=1):
        shape = solver.shape(tensions)
        message = joints(second, NAMES[:2], shape.tendon_displacements, "position")
        assert numbers(bench.ask(message, "tendon_displacements").pose) == pytest.approx(
            shape.tip, abs=1e-6
        )
