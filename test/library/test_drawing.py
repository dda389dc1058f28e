"""What every viewer is given: colours, arrows, the camera, and the RViz file."""

import re

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support import ROOT, TENTACLE, parameters, solver_for

from tdcr_kinetostatics import Tracker
from tdcr_kinetostatics.analysis.tip_path import TipPath
from tdcr_kinetostatics.drawing.arrows import Arrows
from tdcr_kinetostatics.drawing.body import Drawing
from tdcr_kinetostatics.drawing.effort import TendonColours
from tdcr_kinetostatics.drawing.motion import DemoMotion
from tdcr_kinetostatics.drawing.rviz_layout import fitted_layout
from tdcr_kinetostatics.mechanics import statics_of
from tdcr_kinetostatics.mechanics.solved import ClosedFormShape
from tdcr_kinetostatics.robot.loader import configure

WRIST = {"segments.main.length": 0.015, "routing_diameter": 1.4e-3, "backbone.diameter": 1e-3}
ROBOTS = {
    "default": ("three_segment", {}),
    "wrist": ("single_segment", WRIST),
    "hanging": (TENTACLE, {}),
    "toronto": (ROOT / "examples" / "toronto_three_segment.yaml", {}),
    "arcs": ("three_servo", {}),
    "sideways": ("single_segment", {"mount": {"xyz": [3.0, -2.0, 1.0], "rpy": [0.0, 1.57, 0.8]}}),
}


def layout_of(robot, changes=None, **options):
    layout = yaml.safe_load(fitted_layout(configure(parameters(robot, changes)), **options))
    manager = layout["Visualization Manager"]
    return manager, {display["Name"]: display for display in manager["Displays"]}


@pytest.mark.parametrize("name", ROBOTS)
def test_the_camera_holds_the_whole_demo_and_the_robot_fills_the_picture(name):
    (manager, displays), solver = layout_of(*ROBOTS[name]), solver_for(*ROBOTS[name])
    view, length = manager["Views"]["Current"], solver.robot.length
    tracker, motion = Tracker(solver.robot), DemoMotion(solver)
    shapes = [tracker.update(motion.input_at(t), 20).positions for t in np.arange(0, 20, 0.07)]
    # RViz's orbit: x points from the focus to the eye, and it sees 45 degrees.
    camera = Rotation.from_euler("ZY", [view["Yaw"], -view["Pitch"]]).inv()
    seen = camera.apply(np.vstack(shapes) - [view["Focal Point"][axis] for axis in "XYZ"])
    depth = view["Distance"] - seen[:, :1]
    screen = seen[:, 1:] / depth / np.tan(np.pi / 8)
    assert np.abs(screen).max() < 0.95
    assert depth.min() > 2 * view["Near Clip Distance"]
    assert np.linalg.norm(screen[19] - screen[0]) / 2 > 0.4  # at rest, of the window's height

    grid = displays["Grid"]
    assert length / 16 < grid["Cell Size"] < length / 5
    assert f"{grid['Cell Size']:e}"[:8] in ("1.000000", "2.000000", "5.000000")
    if name in ("hanging", "sideways"):
        assert 0 < np.vstack(shapes)[:, 2].min() - grid["Offset"]["Z"] < length / 4
    path = displays["Backbone"]
    assert path["Line Style"] == "Lines" or 0.001 <= path["Line Width"] < length / 200


def test_the_layout_shows_the_main_outputs_and_has_no_pose_display():
    manager, displays = layout_of("three_segment", {"frame_prefix": "left/"})
    assert manager["Global Options"]["Fixed Frame"] == "left/base_link"
    assert "rviz_default_plugins/Pose" not in {each["Class"] for each in displays.values()}
    path, tip = displays["Backbone"], displays["Tip frame"]
    # At another rate than the markers, they would be a second robot.
    assert not any(each[key] for each in (path, tip) for key in ("Enabled", "Value"))
    assert displays["Robot"]["Enabled"]
    assert (path["Topic"]["Depth"], path["Topic"]["Reliability Policy"]) == (1, "Best Effort")
    frames = ("left/tip", "left/tip_camera", "left/base_link")
    assert [name for name in frames if re.search(tip["Filter (whitelist)"], name)] == ["left/tip"]
    # The names of frames are white.
    assert max(map(int, manager["Global Options"]["Background Color"].split(";"))) < 80


@pytest.mark.parametrize("name", ["default", "wrist", "sideways"])
def test_on_an_arm_the_world_is_fixed_and_the_camera_holds_the_robot_however_it_is_turned(name):
    robot, changes = ROBOTS[name]
    changes = {**changes, "gravity_frame": "world", "frame_prefix": "left/"}
    (manager, displays), solver = layout_of(robot, changes), solver_for(robot, changes)
    view = manager["Views"]["Current"]
    assert manager["Global Options"]["Fixed Frame"] == "world"
    assert view["Target Frame"] == configure(parameters(robot, changes)).frames.mount
    assert {*view["Focal Point"].values(), *displays["Grid"]["Offset"].values()} == {0}
    assert 0.5 < solver.robot.length / (view["Distance"] * np.sin(np.pi / 8)) < 0.9


def test_arcs_take_a_gravity_frame_for_the_view():
    changes = {"gravity_frame": "world"}
    assert layout_of("three_servo", changes)[0]["Global Options"]["Fixed Frame"] == "world"
    assert not configure(parameters("three_servo", changes)).notices


@pytest.mark.parametrize(
    ("changes", "in_namespace", "topics"),
    [
        ({}, False, ["robot_description"]),
        ({}, True, ["robot_description", "/robot_description"]),
        ({"urdf_links": 4}, True, ["_arm/robot_description"]),
    ],
)
def test_the_layout_shows_each_description_once(changes, in_namespace, topics):
    _, displays = layout_of("single_segment", changes, in_namespace=in_namespace)
    models = [each for each in displays.values() if each["Class"].endswith("/RobotModel")]
    assert [each["Description Topic"]["Value"] for each in models] == topics
    for each in models:
        assert each["Enabled"]
        assert each["Description Topic"]["Durability Policy"] == "Transient Local"


def colours_of(solver, values):
    drawing = Drawing(solver.robot)
    shape = Tracker(solver.robot).update(values, drawing.s)
    return [drawing.each_tendon(each) for each in TendonColours(solver, drawing).colours(shape)]


def test_a_tendon_is_coloured_by_its_tension_along_the_way(monkeypatch):
    def fading(shape):
        return np.outer(1 - shape.s / 0.4, shape.tensions)

    monkeypatch.setattr(ClosedFormShape, "tensions_along", fading)
    solver = solver_for("single_segment")
    _, (taut, slack, _) = colours_of(solver, statics_of(solver).ranges.working * [1, 0, 0])
    assert (np.diff(taut[:, 0]) < 0).all()
    assert taut[0, 0] > 0.9 > 0.2 > taut[0, 2]
    assert slack == pytest.approx(np.tile(taut[-1], (len(slack), 1)))


def test_a_slack_tendon_never_hides_a_taut_one_in_the_same_hole():
    solver = solver_for("three_segment")
    own, drawn = colours_of(solver, statics_of(solver).ranges.working * np.eye(9)[0])
    proximal = len(drawn[0])
    assert np.array_equal(drawn[6][:proximal], own[0])
    assert np.array_equal(drawn[6][proximal:], own[6][proximal:])
    assert np.array_equal(drawn[7], own[7])
    assert own[0][0, 0] > own[6][0, 0]


def test_arcs_are_coloured_by_what_is_pulled_in():
    _, (pulled, let_out, _) = colours_of(solver_for("three_servo"), [0.03, -0.015, -0.015])
    assert pulled[0, 0] > 0.7 > 0.2 > let_out[0, 0]


def test_disks_show_on_a_thin_robot_and_do_not_hide_a_short_one():
    assert Drawing(solver_for("three_segment").robot).disk_diameters.min() > 0.4 / 20
    drawing = Drawing(solver_for("single_segment", {**WRIST, "segments.main.disks": 200}).robot)
    places = drawing.s[drawing.disk_rings]
    assert np.diff(places).min() > drawing.disk_diameters.max() / 8
    assert places[-1] == 0.015


@given(st.integers(0, 2**32 - 1), st.floats(-9, 6), st.sampled_from(["base", "tip"]))
def test_any_load_is_an_arrow_that_points_its_way_and_stays_in_view(seed, exponent, frame):
    generator = np.random.default_rng(seed)
    turn = Rotation.from_quat(generator.normal(size=4))
    tip, vectors = np.array([0.1, 0.2, 0.3, *turn.as_quat()]), generator.normal(size=(3, 3))
    loads = dict(zip(("tip_force", "tip_moment", "gravity"), 10**exponent * vectors, strict=True))
    arrows = Arrows(solver_for(TENTACLE).robot).of(tip, {**loads, "wrench_frame": frame})
    if frame == "tip":
        vectors[:2] = turn.apply(vectors[:2])
    for name, vector in zip(("force", "moment", "gravity"), vectors, strict=True):
        arrow = arrows[name][1] - arrows[name][0]
        assert arrow / np.linalg.norm(arrow) == pytest.approx(vector / np.linalg.norm(vector))
        assert 0.1 < np.linalg.norm(arrow) / 0.36 < 0.5
    assert arrows["force"][0] == pytest.approx(tip[:3])


@given(st.lists(st.integers(0, 9000), min_size=1, max_size=8))
def test_a_thinned_path_is_even_and_keeps_both_ends_however_the_rows_come(chunks):
    path, rows = TipPath(), np.arange(sum(chunks) + 1.0)
    for chunk in np.split(rows, np.cumsum(chunks)):
        path.add(np.outer(chunk, np.ones(3)))
    kept = path.points[:, 0]
    assert (kept[0], kept[-1], path.rows) == (0, rows[-1], len(rows))
    assert min(len(rows), 2000) <= len(kept) <= 4001
    assert len(set(np.diff(kept[:-1]))) <= 1
    assert (np.diff(kept) > 0).all()
