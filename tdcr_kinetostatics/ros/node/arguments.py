"""A node's parameters, from its command line or its overrides.

The executables read parameter files themselves, with the library's reader. ROS's own parser would
take 060 for 48, a tendon named n for false, and the second of two equal keys, all silently.
"""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from ...errors import TdcrError
from ...robot.loader import Configuration, configure
from ...robot.parameter_file import (
    NODE_NAME,
    Flat,
    find_robot_file,
    flatten,
    overlay,
    parameters_for,
    read_parameters,
    sections,
    wrong_top_key,
)
from ...robot.parameters import KEYS
from ...robot.settings import parse_value, unknown_keys
from ...robot.yaml_tree import parse_tree, read_tree


class Block(NamedTuple):
    """The parameters under one node pattern."""

    pattern: str
    values: Flat
    in_robot_file: bool = False


@dataclass
class Arguments:
    blocks: list[Block] = field(default_factory=list)  # later ones win
    files: list[str] = field(default_factory=list)
    ros_objections: list[str] = field(default_factory=list)

    def add_file(self, path: str) -> None:
        tree = read_tree(Path(path))
        found = sections(tree, path)
        is_robot = any("tendon_names" in block for _, block in found)
        self.blocks += [Block(pattern, block, is_robot) for pattern, block in found]
        self.files.append(path)
        self.ros_objections += [f"In {path}, {remedy}." for remedy in tree.ros_objections[:5]]

    def add_assignment(self, assignment: str) -> None:
        target, _, text = assignment.partition(":=")
        node, _, name = target.rpartition(":")
        tree = parse_tree(text, f"-p {name}")
        self.blocks.append(Block(f"/**/{node}".rstrip("/"), flatten({name: tree.root})))
        self.ros_objections += [f"In -p {name}, {remedy}." for remedy in tree.ros_objections[:5]]

    def configure(self, namespace: str, name: str) -> Configuration:
        """A companion node also takes what is meant for the state publisher beside it."""
        nodes = [f"{namespace.rstrip('/')}/{each}" for each in (name, NODE_NAME)]
        flat = parameters_for([block[:2] for block in self.blocks], nodes)
        described = parameters_for(
            [block[:2] for block in self.blocks if block.in_robot_file], nodes
        )
        if "config" in flat:
            path = find_robot_file(parse_value("config", KEYS["config"], flat["config"]))
            in_file = read_parameters(path, nodes)
            flat, described = overlay(in_file, flat), {**in_file, **described}
        elif "tendon_names" not in flat:
            others = [block.pattern for block in self.blocks if "tendon_names" in block.values]
            if others:
                raise wrong_top_key(" and ".join(self.files) or "The command", others, nodes[0])
            if not self.files:
                raise TdcrError(
                    f"{nodes[0]} has no robot, and there is no default geometry. Start it with "
                    "--ros-args, then '--params-file ROBOT.yaml' or '-p config:=three_segment'."
                )
        # A parent launch file may set a parameter for every node, ours included.
        foreign = {name: why for name, why in unknown_keys(flat).items() if name not in described}
        configuration = configure({name: flat[name] for name in flat if name not in foreign})
        ignored = (
            f"A parameter from outside the robot file is ignored. {why}" for why in foreign.values()
        )
        return replace(configuration, ignored=tuple(ignored))
