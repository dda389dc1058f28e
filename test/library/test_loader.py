import numpy as np
import pytest
import yaml
from bad_files import BEYOND_ROS, EQUIVALENT, REFUSED
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, SHIPPED, SINGLE_YAML, edited, parameters, solver_for, with_keys

from tdcr_kinetostatics import Solver, TdcrError, load_robot
from tdcr_kinetostatics.robot.loader import load_configuration
from tdcr_kinetostatics.robot.parameter_file import format_parameters, matches_node
from tdcr_kinetostatics.robot.parameters import keys_for

TENSIONS = [0.2, 0.1, 0.03]
SAME_ROBOT = {**EQUIVALENT, **{name: data for name, (data, _) in BEYOND_ROS.items()}}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "robot.yaml"


@pytest.mark.parametrize("name", SAME_ROBOT)
def test_every_spelling_gives_the_same_robot(name, file):
    file.write_bytes(SAME_ROBOT[name])
    expected = solver_for("single_segment").tip(TENSIONS)
    assert np.array_equal(Solver(load_robot(file)).tip(TENSIONS), expected)


@pytest.mark.parametrize("name", REFUSED)
def test_a_bad_file_is_refused_in_one_line_with_its_cause(name, file):
    text, words = REFUSED[name]
    file.write_text(text)
    with pytest.raises(TdcrError) as caught:
        load_robot(file)
    assert [word for word in words if word not in str(caught.value)] == []
    assert "\n" not in str(caught.value)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(TdcrError, match=r"nowhere\.yaml.*three_segment"):
        load_robot(tmp_path / "nowhere.yaml")


def test_a_file_of_the_first_release_opens_whole():
    configuration = load_configuration(ROOT / "test" / "data" / "every_key_0_1_0.yaml")
    robot = configuration.robot
    assert (robot.length, robot.tendon_names) == (0.35, ("a", "b"))
    assert configuration.frames.segment_ends == ("arm/elbow", "arm/passive_end")
    assert len(configuration.settings.given) == 53
    assert robot.tendons[1].pretension == 0.2
    assert np.isfinite(Solver(robot).tip([1.0, 0.5])).all()


def test_material_and_measured_stiffness_describe_the_same_tube():
    outer, inner, modulus = 4e-3, 3e-3, 1e7
    tube = {"diameter": outer, "inner_diameter": inner}
    measured = {
        "bending_stiffness": modulus * np.pi * (outer**4 - inner**4) / 64,
        "axial_stiffness": modulus * np.pi * (outer**2 - inner**2) / 4,
    }
    first, second = (solver_for("single_segment", {"backbone": keys}) for keys in (tube, measured))
    assert first.tip(TENSIONS) == pytest.approx(second.tip(TENSIONS), abs=1e-13)


def test_keys_without_effect_draw_a_notice(file, caplog):
    file.write_text(with_keys("gravity: [0.0, 0.0, -9.81]"))
    load_robot(file)
    assert "'gravity' has no effect" in caplog.text


def test_later_blocks_override_earlier_ones_and_other_nodes_are_left_alone(file):
    own = "left:\n  tdcr_state_publisher:\n    ros__parameters: {routing_diameter: 0.01}\n"
    file.write_text(SINGLE_YAML + own + "camera:\n  ros__parameters: {exposure: 3}\n")
    robot = load_robot(file)
    assert robot.routing_radius(robot.segments[0], np.array([0.0, 0.4])).tolist() == [0.005, 0.005]


@pytest.mark.parametrize(
    ("pattern", "covers"),
    [
        ("/**", True),
        ("/a/*", True),
        ("/**/n", True),
        ("/a/**/n", True),
        ("/*", False),
        ("/n", False),
    ],
)
def test_top_keys_follow_ros_wildcards(pattern, covers):
    assert matches_node(pattern, "/a/n") == covers


@pytest.mark.parametrize("source", [*SHIPPED, ROOT / "test" / "data" / "every_key_0_1_0.yaml"])
def test_a_written_file_reads_back_exactly(source, file):
    original = load_configuration(source)
    file.write_text(format_parameters(original.settings.as_flat()))
    assert load_configuration(file).settings.given == original.settings.given


def valid_or_refused(load):
    try:
        solver = Solver(load())
    except TdcrError:
        return
    # Its own weight, or a bend at rest that is tighter than its pitch, may be past the limits.
    may_refuse = solver.robot.has_weight or "bent at rest" in solver.robot.beyond_closed_form
    pose = solver.tip(np.zeros(len(solver.robot.tendons)), invalid_as_nan=may_refuse)
    assert may_refuse or np.linalg.norm(pose[3:]) == pytest.approx(1)


SCALARS = st.one_of(
    st.floats(),
    st.floats(1e-9, 1),
    st.integers(),
    st.booleans(),
    st.none(),
    st.text(max_size=8),
    st.sampled_from(["t1", "main", "1e999", "displacement"]),
)
NUMBERS = st.lists(st.floats(-1, 1) | st.floats(), max_size=5)
PROFILES = st.fixed_dictionaries({"polynomial": NUMBERS}) | st.fixed_dictionaries(
    {"at": NUMBERS.map(lambda at: [0.0, *sorted(at), 1.0]), "values": NUMBERS}
)
VALUES = st.one_of(SCALARS, st.lists(SCALARS, max_size=4), NUMBERS, PROFILES)
NAMES = st.sampled_from(sorted(keys_for(["t1", "t2", "t3"], ["main"]))) | st.text(max_size=12)


@settings(max_examples=400)
@given(changes=st.dictionaries(NAMES, VALUES, min_size=1, max_size=2))
def test_fuzzed_values_give_a_robot_or_a_refusal(changes, tmp_path_factory):
    file = tmp_path_factory.getbasetemp() / "values.yaml"

    def load():
        flat = parameters("single_segment", changes)
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": flat}}))
        return load_robot(file)

    valid_or_refused(load)


PIECES = st.binary(max_size=4) | st.sampled_from(
    [
        b"\n",
        b"  ",
        b": ",
        b"- ",
        b"&a ",
        b"*a",
        b"<<: ",
        b"[",
        b"}",
        b"!!x ",
        b"---\n",
        b"? ",
        b"e9",
    ]
)


@settings(max_examples=400)
@given(
    st.lists(st.tuples(st.integers(140, len(SINGLE_YAML)), st.integers(0, 9), PIECES), max_size=3)
)
def test_fuzzed_bytes_give_a_robot_or_a_refusal(tmp_path_factory, edits):
    data = bytearray(SINGLE_YAML.encode())
    for place, removed, piece in edits:
        data[place : place + removed] = piece
    file = tmp_path_factory.getbasetemp() / "bytes.yaml"
    file.write_bytes(data)
    valid_or_refused(lambda: load_robot(file))


def test_a_passive_segment_is_accepted(file):
    text = edited("[main]", "[main, nose]") + "      nose: {length: 1, tendons: []}\n"
    file.write_text(text)
    assert Solver(load_robot(file)).tip([0, 0, 0])[2] == pytest.approx(1.4)
