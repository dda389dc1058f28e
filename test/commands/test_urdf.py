import re
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import load_urdf, refuse, solver_for, succeed, tdcr, with_keys

from tdcr_kinetostatics.drawing.linkage import Linkage
from tdcr_kinetostatics.robot.loader import load_configuration

ARM = """<?xml version="1.0"?>
<robot name="arm">
  <!-- the lab's own words -->
  <link name="base_link"/>
  <link name="tool0"/>
  <joint name="lift" type="fixed">
    <parent link="base_link"/><child link="tool0"/><origin xyz="0 0 1"/>
  </joint>
</robot>
"""
PLACED = ("mount: {xyz: [0.1, 0, 0.2], rpy: [0.3, 1.5707963, -1]}", "tip_offset: [0.01, 0, 0.02]")


@pytest.mark.parametrize("links", [1, 4, 25])
def test_every_link_lies_on_the_backbone(tmp_path, links):
    robot, file = tmp_path / "robot.yaml", tmp_path / "robot.urdf"
    robot.write_text(with_keys(f"urdf_links: {links}", *PLACED))
    succeed("urdf", robot, "-o", file)
    urdf, solver, frames = load_urdf(file), solver_for(robot), load_configuration(robot).frames
    chain, linkage = frames.chain, Linkage(solver.robot, links)
    assert urdf.base_link == "base_link"
    assert not {frames.tip, frames.mount, *frames.segment_ends} & set(urdf.link_map)
    bodies = [link for link in urdf.link_map.values() if link.visuals and link.collisions]
    assert len(bodies) == links + 1
    twisting = {"tip_moment": [0, 1e-4, 3e-4], "tip_force": [1e-3, 0, 0]}
    for tensions, load in (([0, 0, 0], {}), ([0.4, 0.1, 0], twisting), ([1.5, 0, 0.2], {})):
        shape = solver.shape(tensions, linkage.s, **load)
        positions = linkage.positions(shape)
        urdf.update_cfg(dict(zip(chain.joints, positions, strict=True)))
        for name, value in zip(chain.joints, positions, strict=True):
            assert urdf.joint_map[name].limit.lower <= value <= urdf.joint_map[name].limit.upper
        origins = [urdf.get_transform(link)[:3, 3] for link in chain.links]
        assert origins == pytest.approx(shape.positions.repeat(4, axis=0), abs=1e-9)
        tip = urdf.get_transform(chain.tip)
        assert tip[:3, 3] == pytest.approx(shape.tip[:3], abs=1e-9)
        assert tip[:3, :3] == pytest.approx(Rotation.from_quat(shape.tip[3:]).as_matrix(), abs=1e-9)


def test_it_can_be_put_on_an_arm(tmp_path):
    arm, both = tmp_path / "arm.urdf", tmp_path / "both.urdf"
    arm.write_text(ARM)
    flags = ("urdf", "single_segment", "--into", arm, "-o", both)
    assert "[base_link, tool0]. Did you mean 'tool0'?" in refuse(*flags, "--parent", "tool")
    assert "both have [base_link]. Set 'frame_prefix'" in refuse(*flags, "--parent", "tool0")
    result = tdcr(*flags, "--parent", "tool0", "--frame-prefix", "snake/")
    assert "urdf_links: 8" in result.stderr
    assert "the lab's own words" in both.read_text()
    assert load_urdf(both).get_transform("snake/urdf_tip")[:3, 3] == pytest.approx([0, 0, 1.4])


@pytest.mark.parametrize("offset", [[0, 0, 0.03], [0.01, -0.02, 0.005], [0, 0, -0.01]])
def test_the_tips_link_is_the_tool_from_the_backbones_end_to_the_tip(tmp_path, offset):
    robot, file = tmp_path / "robot.yaml", tmp_path / "robot.urdf"
    robot.write_text(with_keys(f"tip_offset: {offset}"))
    succeed("urdf", robot, "-o", file)
    urdf = load_urdf(file)
    link = urdf.link_map["urdf_tip"]
    for (part,) in (link.visuals, link.collisions):
        half, pose = part.geometry.cylinder.length / 2, urdf.get_transform("urdf_tip") @ part.origin
        ends = np.array([[0, 0, half, 1], [0, 0, -half, 1]]) @ pose[:3].T
        assert ends == pytest.approx(np.array([[0, 0, 0], offset]) + np.array([0, 0, 0.4]))
        assert part.geometry.cylinder.radius > 1e-3


WRITTEN = """<!-- Jürgen's arm -- not </robot> -->
<robot name='arm' xmlns:gz="http://gazebosim.org/schema" xmlns:xacro="http://ros.org/wiki/xacro">
\t<link name = 'tool0'><drake:mu_static value="0.90"/></link>
\t<gazebo><sensor gz:type="odometer"/><![CDATA[ <!-- <link name="base_link"/> ]]>&#xe9;</gazebo>
</robot >
<!-- </robot> für morgen -->
"""


@pytest.mark.parametrize(
    ("start", "codec", "line_end"),
    [
        ("", "utf-8", "\n"),
        ('\ufeff<?xml version="1.0"?>\n', "utf-8", "\r\n"),
        ("\n<?xml version='1.0' encoding='ISO-8859-1'?>\n", "latin-1", "\r\n"),
        ("", "latin-1", "\n"),
        ('<?xml version="1.0" encoding="GBK"?><!-- 机械臂 -->', "gbk", "\n"),
        ('\ufeff<?xml version="1.0" encoding="UTF-16"?>\n', "utf-16-le", "\r\n"),
        ("\ufeff", "utf-16-be", "\r"),
        ("", "utf-8", ""),
    ],
)
def test_the_arms_own_bytes_stay_as_they_are(tmp_path, start, codec, line_end):
    arm, both = tmp_path / "arm.urdf", tmp_path / "both.urdf"
    text = (start + WRITTEN).replace("\n", line_end)
    arm.write_bytes(text.encode(codec))
    succeed("urdf", "single_segment", "--into", arm, "--parent", "tool0", "-o", both)
    before, after = text[: text.index("</robot >")], text[text.index("</robot >") :]
    written = both.read_bytes().decode(codec)
    assert written.startswith(before)
    assert written.endswith(after)
    added = written[len(before) : -len(after)]
    lines = added.strip("\r\n").split(line_end or "\n")
    assert all(re.fullmatch(r"\t+<[^\r\n]*>" if line_end else r" +<.*>", line) for line in lines)
    alone = ElementTree.fromstring(succeed("urdf", "single_segment", "--parent", "tool0").encode())
    names = [each.get("name") for each in ElementTree.fromstring(f"<a>{added}</a>")]
    assert ["tool0", *names] == [each.get("name") for each in alone]


def test_a_name_that_the_arms_encoding_lacks_is_escaped(tmp_path):
    arm, both = tmp_path / "arm.urdf", tmp_path / "both.urdf"
    arm.write_text(ARM.replace("?>", ' encoding="ISO-8859-1"?>').replace("tool0", "&#25163;"))
    flags = ("--into", arm, "--parent", "手", "--frame-prefix", "snake/", "-o", both)
    succeed("urdf", "single_segment", *flags)
    assert "手" in [each.get("link") for each in ElementTree.parse(both).iter("parent")]


def test_with_only_a_parent_that_link_is_the_root():
    root = ElementTree.fromstring(succeed("urdf", "three_segment", "--parent", "tool0").encode())
    children = {joint.find("child").get("link") for joint in root.iter("joint")}
    assert {link.get("name") for link in root.iter("link")} - children == {"tool0"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("<robot", "as URDF"),
        ("<robot>\n<!-- a\n-->\n<link></robot>", "mismatched tag: line 4"),
        ('<?xml version="1.0" encoding="klingon"?><robot/>', "unknown encoding"),
        ("<sdf><link name='tool0'/></sdf>", "no plain URDF"),
        ("<robot><xacro:arm/></robot>", "run xacro"),
        ('<robot xmlns:x="http://www.ros.org/wiki/xacro"><x:arm/></robot>', "run xacro"),
        ('<robot xmlns:xacro="http://www.ros.org/wiki/xacro"><xacro:arm/></robot>', "run xacro"),
    ],
)
def test_an_arm_that_is_no_urdf_is_refused(tmp_path, text, words):
    (tmp_path / "arm.urdf").write_text(text)
    assert words in refuse("urdf", "single_segment", "--into", tmp_path / "arm.urdf")
