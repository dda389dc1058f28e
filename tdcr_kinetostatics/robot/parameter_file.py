"""ROS parameter files: finding one, taking a node's share of it as flat names, and writing one."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from ..errors import TdcrError, listing, quote
from .kinds import PROFILE_PARTS
from .yaml_tree import MAX_DEPTH, Tree, read_tree

PACKAGE = "tdcr_kinetostatics"
NODE_NAME = "tdcr_state_publisher"
Flat = dict[str, Any]


def shipped_folder() -> Path:
    """The `config` folder, in a checkout or under the prefix that we were installed to."""
    package = Path(__file__).resolve().parents[1]
    if (package.parent / "package.xml").exists():
        return package.parent / "config"
    folders = [prefix / "share" / PACKAGE / "config" for prefix in package.parents]
    return next((folder for folder in folders if folder.is_dir()), folders[0])


def find_robot_file(source: str | os.PathLike[str]) -> Path:
    """Resolve a path, or the name of a shipped robot."""
    if not isinstance(source, str | os.PathLike):
        raise TdcrError(f"The robot is {quote(source)}, but must be a path or a shipped name.")
    path = Path(os.path.expanduser(source))
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    shipped = {file.stem: file for file in sorted(shipped_folder().glob("*.yaml"))}
    name = os.fspath(source).removesuffix(".yaml")
    if name not in shipped:
        raise TdcrError(
            f"There is no robot file at {quote(os.path.abspath(path), 400)}. Give the path of a "
            f"YAML file, or one of the shipped robots {listing(list(shipped))}."
        )
    return shipped[name]


def flatten(mapping: Mapping[str, Any]) -> Flat:
    """Join nested keys with dots, as ROS does."""
    flat: Flat = {}

    def visit(name: str, value: Any) -> None:
        if isinstance(value, Mapping):
            for key, child in value.items():
                visit(f"{name}.{key}", child)
        elif name in flat:
            raise TdcrError(f"The key {quote(name)} is given twice. Remove one.")
        else:
            flat[name] = value

    for key, value in mapping.items():
        visit(key, value)
    return flat


def overlay(lower: Flat, upper: Flat) -> Flat:
    """Merge two layers. A value above also replaces the other spellings of it below."""
    replaced: set[str] = set()
    for name in upper:
        parent, _, last = name.rpartition(".")
        replaced.update(f"{name}.{part}" for part in PROFILE_PARTS)
        if last in PROFILE_PARTS:
            others = ("at", "values") if last == "polynomial" else ("polynomial",)
            replaced.update([parent, *(f"{parent}.{part}" for part in others)])
        owner, _, key = (parent if last in PROFILE_PARTS else name).rpartition(".")
        if other := {"angle_deg": "angle_rad", "angle_rad": "angle_deg"}.get(key):
            replaced.update(
                [f"{owner}.{other}", *(f"{owner}.{other}.{part}" for part in PROFILE_PARTS)]
            )
    return {**{name: value for name, value in lower.items() if name not in replaced}, **upper}


def sections(tree: Tree, source: str) -> list[tuple[str, Flat]]:
    """Each `ros__parameters` block, with the node name or wildcard above it."""
    anchored = {id(value) for value in tree.anchored}

    def visit(value: Any, above: list[str]) -> Iterator[tuple[str, Flat]]:
        if above[-1:] == ["ros__parameters"] and isinstance(value, dict) and len(above) > 1:
            pattern = "/".join(part.strip("/") for part in above[:-1])
            if pattern.count("/") > MAX_DEPTH:
                raise TdcrError(f"{source}: a node name is past the limit of {MAX_DEPTH} levels.")
            yield "/" + pattern, flatten(value)
        elif isinstance(value, dict):
            for key, child in value.items():
                if id(child) not in anchored or "ros__parameters" in f"{key}{child}":
                    yield from visit(child, [*above, key])
        else:
            found = f"{quote('.'.join(above))} is out of place" if above else "no parameters"
            raise TdcrError(
                f"{source}: {found}. A robot file starts with the lines '/**:' and "
                "'  ros__parameters:', and has every key indented below them."
            )

    return list(visit(tree.root, []))


def matches_node(pattern: str, node: str) -> bool:
    """Whether a file's top key covers a full node name: * is one level, and ** any number."""
    levels = node.strip("/").split("/")
    matched = {0}
    for part in pattern.strip("/").split("/"):
        if part == "**":
            matched = set(range(min(matched, default=len(levels) + 1), len(levels) + 1))
        else:
            matched = {n + 1 for n in matched if n < len(levels) and part in ("*", levels[n])}
    return len(levels) in matched


def parameters_for(found: list[tuple[str, Flat]], nodes: list[str]) -> Flat:
    """The parameters meant for any of these nodes; later blocks win."""
    flat: Flat = {}
    for pattern, parameters in found:
        if any(matches_node(pattern, node) for node in nodes):
            flat = overlay(flat, parameters)
    return flat


def state_publishers(found: list[tuple[str, Flat]]) -> list[str]:
    """Those that a file names in full, or else the one with no namespace."""
    named = {top for top, _ in found if top.endswith(f"/{NODE_NAME}") and "*" not in top}
    return sorted(named) or [f"/{NODE_NAME}"]


def read_parameters(path: Path, nodes: list[str] | None = None) -> Flat:
    """Read a file for these nodes, or else for the one state publisher that it describes."""
    found = sections(read_tree(path), str(path))
    if nodes is None:
        nodes = state_publishers(found)
        if len(nodes) > 1:
            raise TdcrError(
                f"{path} describes several robots, {listing(nodes)}. Give each a file of its own."
            )
    flat = parameters_for(found, nodes)
    if not flat:
        raise wrong_top_key(str(path), [pattern for pattern, _ in found], nodes[0])
    return flat


def wrong_top_key(source: str, patterns: list[str], node: str) -> TdcrError:
    return TdcrError(
        f"{source} has parameters for {listing(patterns)}, but none for the node {node}. "
        "Make its top key '/**:'."
    )


def format_parameters(flat: Flat) -> str:
    """A parameter file that ROS's own parser reads too: no aliases, and one type a list."""
    nested: Flat = {}
    for name, value in flat.items():
        *parents, last = name.split(".")
        level = nested
        for parent in parents:
            level = level.setdefault(parent, {})
        level[last] = value

    class Dumper(yaml.SafeDumper):
        def ignore_aliases(self, data: Any) -> bool:
            return True

    def write_text(dumper: yaml.SafeDumper, text: str) -> yaml.Node:
        # ROS reads more words as flags and numbers than PyYAML would think to quote.
        plain = len(text) > 1 and text[0] not in "0123456789+-."
        plain = plain and text.lower() not in ("nan", "inf", "infinity")
        return dumper.represent_scalar("tag:yaml.org,2002:str", text, None if plain else '"')

    Dumper.add_representer(str, write_text)
    document = {"/**": {"ros__parameters": nested}}
    return yaml.dump(document, Dumper=Dumper, sort_keys=False, default_flow_style=None, width=100)
