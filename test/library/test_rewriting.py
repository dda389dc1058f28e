"""A rewritten robot file differs from the user's only in its changed values."""

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, parameters

from tdcr_kinetostatics.robot.rewriting import rewritten
from tdcr_kinetostatics.robot.settings import Settings
from tdcr_kinetostatics.robot.yaml_tree import read_tree

FILES = sorted([*ROOT.glob("config/*.yaml"), *ROOT.glob("examples/*.yaml")])
TEXT = """# Jürgen's robot, 20 °C
other_node:
  ros__parameters:
    tip_offset: [9.0, 9.0, 9.0]
/**:
  ros__parameters:
    tendon_names: [a, b]   # as on the board
    tendons:
      # the red one
      a: {angle_deg: 0.0}  # measured

      b:
        angle_deg: 180  # guessed
    mount.xyz:
    - 0.0  # x
    - 0.0
    - 0.5  # the table
    backbone: {youngs_modulus: 5e10, diameter: 1.0e-3}
    routing_diameter: 0.016
    segment_names: [arm]
    segments:
      arm: {length: 0.1, tendons: [a, b]}
# the end
"""
CHANGES = {
    "tendons.a": {"angle_deg": 1.5, "gain": -1.0},
    "tendons.b": {"angle_deg": 178.0, "stiffness": 1e20 / 1e4},
    "mount.xyz": [1e-05, 0.0, 0.4],
    "tip_offset": [0.0, 0.0, 0.01],
    "segments.arm.backbone.bending_stiffness_scale": 0.9,
}
EXPECTED = "# Fitted.\n" + (
    TEXT.replace("0.0}", "1.5, gain: -1.0}")
    .replace("180  # guessed", "178.0  # guessed\n        stiffness: 1.0e+16")
    .replace("0.0  # x", "1.0e-05  # x")
    .replace("0.5  #", "0.4  #")
    .replace(
        "b]}\n", "b], backbone: {bending_stiffness_scale: 0.9}}\n    tip_offset: [0.0, 0.0, 0.01]\n"
    )
)


def rewrite(folder, data, changes):
    file = folder / "robot.yaml"
    file.write_bytes(data)
    wanted = Settings(parameters(file, changes)).as_flat()
    written, in_place = rewritten(data, wanted, "Fitted.")
    file.write_bytes(written)
    assert Settings(parameters(file)).as_flat() == wanted
    return written.decode(), in_place


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_only_the_values_change(tmp_path, encoding, newline):
    data = TEXT.replace("\n", newline).encode(encoding)
    assert rewrite(tmp_path, data, CHANGES) == (EXPECTED.replace("\n", newline), True)
    assert read_tree(tmp_path / "robot.yaml").ros_objections == []


def test_a_second_fit_replaces_the_heading(tmp_path):
    assert rewrite(tmp_path, EXPECTED.encode(), {}) == (EXPECTED, True)


def test_the_block_that_wins_is_the_one_changed(tmp_path):
    later = "left/tdcr_state_publisher:\n  ros__parameters:\n    routing_diameter: 0.02 # new"
    text, _ = rewrite(tmp_path, (TEXT + later).encode(), {"routing_diameter": 0.03})
    assert text == f"# Fitted.\n{TEXT}{later.replace('0.02', '0.03')}\n"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("&t {angle_deg: 0.0, stiffness: 9.0}", "{<<: *t, angle_deg: 180.0}"),
        ("{angle_deg: 0.0, stiffness: &k 9.0}", "{angle_deg: 180.0, stiffness: *k}"),
        ("&t {angle_deg: 0.0, stiffness: 9.0}", "*t"),
    ],
)
def test_a_change_does_not_leak_through_an_alias(tmp_path, first, second):
    text = TEXT.replace("{angle_deg: 0.0}", first).replace("\n        angle_deg: 180", f" {second}")
    written, in_place = rewrite(tmp_path, text.encode(), {"tendons.a.stiffness": 5.0})
    assert in_place
    assert "# guessed" in written
    # No key can be taken back from an alias, so then the old text is kept as a comment.
    written, in_place = rewrite(tmp_path, text.encode(), {"tendons.a.gain": -1.0})
    assert in_place == ("*k" in second)
    assert "# guessed" in written


@given(st.sampled_from(FILES), st.lists(st.floats(-1, 1), min_size=3, max_size=3), st.data())
def test_every_example_keeps_its_comments_and_order(tmp_path, file, numbers, data):
    tendon = data.draw(st.sampled_from(parameters(file)["tendon_names"]))
    changes = {"mount.rpy": numbers, "tip_offset": numbers, f"tendons.{tendon}.offset": numbers[0]}
    text, in_place = rewrite(tmp_path, file.read_bytes(), changes)
    assert in_place
    comments = [
        [line.partition("#")[2] for line in each.splitlines() if "#" in line]
        for each in (file.read_text(), text)
    ]
    assert comments[1] == [" Fitted.", *comments[0]]
    first = list(parameters(file))
    assert [key for key in parameters(tmp_path / "robot.yaml") if key in first] == first
    assert yaml.safe_load(text)["/**"]["ros__parameters"]["tip_offset"] == numbers
