"""Write a URDF whose links follow the backbone, as the node's joint_states move them."""

import argparse
from xml.etree import ElementTree

from ..drawing import urdf
from ..errors import TdcrError, listing, nearest, quote
from ..robot.frames import DEFAULT_LINKS, MAX_LINKS
from ..robot.loader import configure, load_configuration
from ..robot.parameter_file import find_robot_file
from .flags.common import add_robot
from .output.files import atomic_file, check_outputs
from .output.reporting import note

EXAMPLES = (
    "tdcr urdf three_segment --output robot.urdf",
    "tdcr urdf three_segment --frame-prefix snake/ --parent tool0",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="instead of standard output")
    parser.add_argument(
        "--parent", metavar="LINK", help="fix the base frame to this link of an arm"
    )
    parser.add_argument("--into", metavar="ARM.urdf", help="add the robot to this arm, at --parent")
    parser.add_argument("--frame-prefix", metavar="TEXT", help="as given to the launch file")


def _read_arm(path: str, parent: str | None) -> ElementTree.Element:
    builder = ElementTree.TreeBuilder(insert_comments=True)
    try:
        arm = ElementTree.parse(path, ElementTree.XMLParser(target=builder)).getroot()
    except (OSError, ElementTree.ParseError, ValueError, LookupError) as error:
        raise TdcrError(f"Cannot read {path} as URDF: {error}.") from None
    if arm.tag != "robot" or any(
        "xacro" in str(each.tag) for each in arm.iter() if isinstance(each.tag, str)
    ):
        raise TdcrError(f"{path} is no plain URDF. If it is a xacro file, run xacro on it first.")
    links = [link.get("name", "") for link in arm.findall("link")]
    if parent not in links:
        given = "is missing" if parent is None else f"is {quote(parent)}"
        raise TdcrError(
            f"--parent {given}, but must be a link of {path}: {listing(links, 30)}. "
            + (nearest(parent, links) if parent else "")
        )
    return arm


def run(options: argparse.Namespace) -> None:
    source = find_robot_file(options.robot)
    settings = load_configuration(options.robot, has_tf=True).settings  # gravity plays no part
    check_outputs([options.output], [source, options.into])
    flat = settings.as_flat()
    if options.frame_prefix is not None:
        flat["frame_prefix"] = options.frame_prefix
    flat.setdefault("urdf_links", min(DEFAULT_LINKS, MAX_LINKS // len(settings.segment_names)))
    configuration = configure(flat)
    base, chain, parent = configuration.frames.base, configuration.frames.chain, options.parent
    assert chain
    if options.into:
        root = _read_arm(options.into, parent)
    else:
        root = ElementTree.Element("robot", name=source.stem)
        ElementTree.SubElement(root, "link", name=parent or base)
    ours = urdf.elements(configuration.robot, chain, base)
    if parent and parent != base:
        ours[:0] = [
            ElementTree.Element("link", name=base),
            urdf.joint(f"{base}_joint", "fixed", parent, base),
        ]
    frames = configuration.frames
    needed = {(each.tag, each.get("name")) for each in ours}
    needed |= {("link", name) for name in (frames.tip, frames.mount, *frames.segment_ends)}
    if clashes := [
        str(each.get("name")) for each in root if (each.tag, each.get("name")) in needed
    ]:
        raise TdcrError(
            f"The arm and this robot both have {listing(clashes)}. Set 'frame_prefix' in the robot "
            "file, such as 'snake/'."
        )
    root.extend(ours)
    ElementTree.indent(root)
    with atomic_file(None if options.output == "-" else options.output) as file:
        file.write(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n")
    if not settings["urdf_links"]:
        note(f"the node moves these joints only with 'urdf_links: {chain.per_segment}' in ROBOT.")
