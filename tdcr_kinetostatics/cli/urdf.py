"""Write a URDF whose links follow the backbone, as the node's joint_states move them."""

import argparse
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..drawing import urdf
from ..drawing.urdf_text import UrdfText, codec_of
from ..errors import TdcrError, listing, nearest, quote
from ..robot.frames import DEFAULT_LINKS, MAX_LINKS, Frames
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


def _check_parent(arm: UrdfText, path: str, parent: str | None) -> None:
    links = [child.name for child in arm.children if child.tag == "link"]
    if parent not in links:
        given = "is missing" if parent is None else f"is {quote(parent)}"
        raise TdcrError(
            f"--parent {given}, but must be a link of {path}: {listing(links, 30)}. "
            + (nearest(parent, links) if parent else "")
        )


def _check_names(taken: list[tuple[str, str]], ours: list[Element], frames: Frames) -> None:
    """`taken` are the arm's tags and names."""
    needed = {(each.tag, each.get("name")) for each in ours}
    needed |= {("link", name) for name in (frames.tip, frames.mount, *frames.segment_ends)}
    if clashes := [name for tag, name in taken if (tag, name) in needed]:
        raise TdcrError(
            f"The arm and this robot both have {listing(clashes)}. Set 'frame_prefix' in the robot "
            "file, such as 'snake/'."
        )


def _into_arm(path: str, parent: str | None, ours: list[Element], frames: Frames) -> bytes:
    """The arm's own bytes, with ours inserted."""
    try:
        data = Path(path).read_bytes()
        text = data.decode(codec := codec_of(data), "surrogateescape")
    except (OSError, ValueError, LookupError) as error:
        raise TdcrError(f"Cannot read {path} as URDF: {error}.") from None
    arm = UrdfText(text, path)
    _check_parent(arm, path, parent)
    _check_names([child[:2] for child in arm.children], ours, frames)
    place, addition = arm.addition(ours)
    cut = len(data) - len(text[place:].encode(codec, "surrogateescape"))
    return data[:cut] + addition.encode(codec, "xmlcharrefreplace") + data[cut:]


def _alone(name: str, root_link: str, ours: list[Element], frames: Frames) -> bytes:
    _check_names([("link", root_link)], ours, frames)
    root = Element("robot", name=name)
    root.extend([Element("link", name=root_link), *ours])
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def run(options: argparse.Namespace) -> None:
    source = find_robot_file(options.robot)
    settings = load_configuration(options.robot, has_tf=True).settings  # gravity plays no part
    check_outputs([options.output], [source, options.into])
    flat = settings.as_flat()
    if options.frame_prefix is not None:
        flat["frame_prefix"] = options.frame_prefix
    flat.setdefault("urdf_links", min(DEFAULT_LINKS, MAX_LINKS // len(settings.segment_names)))
    configuration = configure(flat)
    frames, parent = configuration.frames, options.parent
    base, chain = frames.base, frames.chain
    assert chain
    ours = urdf.elements(configuration.robot, chain, base)
    if parent and parent != base:
        ours[:0] = [Element("link", name=base), urdf.joint(f"{base}_joint", "fixed", parent, base)]
    if options.into:
        data = _into_arm(options.into, parent, ours, frames)
    else:
        data = _alone(source.stem, parent or base, ours, frames)
    with atomic_file(None if options.output == "-" else options.output) as file:
        file.write(data)
    if not settings["urdf_links"]:
        note(f"the node moves these joints only with 'urdf_links: {chain.per_segment}' in ROBOT.")
