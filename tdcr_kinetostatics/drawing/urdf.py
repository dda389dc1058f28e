"""The linkage as URDF elements."""

import math
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from ..arrays import Array
from ..mechanics import MAX_STRETCH
from ..robot.description import Robot
from ..robot.frames import Chain
from .body import DISK_OVERHANG, backbone_radius
from .linkage import Linkage

_BODY_COLOUR, _TOOL_COLOUR = "0.55 0.6 0.68 1", "0.9 0.74 0.38 1"
_THINNEST_TOOL = 1 / 200  # its radius over L, unless the body is thinner
_AXES = ("1 0 0", "0 1 0", "0 0 1")
_TELESCOPE = 2 / 3  # of a link; two such cylinders fit it while it is a third shorter or longer


def _text(numbers: Iterable[float]) -> str:
    return " ".join(repr(float(number)) for number in numbers)


def joint(
    name: str,
    kind: str,
    parent: str,
    child: str,
    xyz: Iterable[float] = (0, 0, 0),
    rpy: Iterable[float] = (0, 0, 0),
) -> Element:
    element = Element("joint", name=name, type=kind)
    SubElement(element, "parent", link=parent)
    SubElement(element, "child", link=child)
    SubElement(element, "origin", xyz=_text(xyz), rpy=_text(rpy))
    return element


def _moving(element: Element, axis: str, lower: float, upper: float) -> Element:
    SubElement(element, "axis", xyz=axis)
    SubElement(element, "limit", lower=repr(lower), upper=repr(upper), effort="0", velocity="0")
    return element


def _add_cylinder(
    link: Element, end: Iterable[float], radius: float, material: tuple[str, str]
) -> None:
    """From the link's origin to `end`, both to see and to collide with. `material` is a name and
    a colour."""
    x, y, z = end
    rpy = (0, math.atan2(math.hypot(x, y), z), math.atan2(y, x))
    for role in ("visual", "collision"):
        part = SubElement(link, role)
        SubElement(part, "origin", xyz=_text((x / 2, y / 2, z / 2)), rpy=_text(rpy))
        size = {"radius": _text([radius]), "length": _text([math.hypot(x, y, z)])}
        SubElement(SubElement(part, "geometry"), "cylinder", size)
        if role == "visual":
            SubElement(SubElement(part, "material", name=material[0]), "color", rgba=material[1])


def _radii(robot: Robot, s: Array, per_segment: int) -> Iterator[float]:
    """Of each link: wide enough for the disks, where there are any."""
    for index, segment in enumerate(robot.segments):
        stations = s[index * per_segment : (index + 1) * per_segment + 1]
        reach = robot.widest_radius(segment, stations)
        radius = np.maximum(reach, backbone_radius(robot, segment, stations))
        radius *= DISK_OVERHANG if segment.disks else 1.0
        yield from np.maximum(radius[:-1], radius[1:]).tolist()


def elements(robot: Robot, chain: Chain, base: str) -> list[Element]:
    """Every link and joint below the link `base`."""
    s = Linkage(robot, chain.per_segment).s
    lengths, material = np.diff(s).tolist(), (f"{chain.tip}_material", _BODY_COLOUR)
    links = {name: Element("link", name=name) for name in (*chain.links, chain.tip)}
    radii = list(_radii(robot, s, chain.per_segment))
    extends = [robot.common_pull == "length" and not each.rigid for each in robot.segments]
    extends = np.repeat(extends, chain.per_segment).tolist()
    for place, (length, radius) in enumerate(zip(lengths, radii, strict=True)):
        body, slid = (links[name] for name in chain.links[4 * place + 3 : 4 * place + 5])
        part = _TELESCOPE * length if extends[place] else length
        _add_cylinder(body, (0, 0, part), radius, material)
        if extends[place]:
            _add_cylinder(slid, (0, 0, -part), radius, material)
    if any(robot.tip_offset):
        radius = np.clip(_THINNEST_TOOL * robot.length, radii[-1] / 3, radii[-1])
        back = [0.0 - part for part in robot.tip_offset]
        _add_cylinder(links[chain.tip], back, radius, (f"{chain.tip}_tool", _TOOL_COLOUR))

    first = chain.links[0]
    joints = [joint(f"{first}_joint", "fixed", base, first, robot.mount_xyz, robot.mount_rpy)]
    for index, name in enumerate(chain.joints):
        pair, (place, axis) = chain.links[index : index + 2], divmod(index, 4)
        if axis < 3:
            turn = joint(name, "revolute", pair[0], pair[1])
            joints.append(_moving(turn, _AXES[axis], -math.pi, math.pi))
        else:
            slide = joint(name, "prismatic", pair[0], pair[1], (0, 0, lengths[place]))
            most = lengths[place] * (MAX_STRETCH - 1 if extends[place] else 1)
            joints.append(_moving(slide, _AXES[2], -lengths[place], most))
    joints.append(joint(f"{chain.tip}_joint", "fixed", chain.end, chain.tip, robot.tip_offset))
    return [*links.values(), *joints]
