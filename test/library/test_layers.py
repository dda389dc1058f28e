"""Imports run one way, as docs/architecture.md says."""

import ast
from importlib.util import resolve_name

from support import ROOT

PACKAGE = "tdcr_kinetostatics"
LAYERS = ["robot", "mechanics", "inputs", "recordings", "calibration", "drawing", "analysis", "cli"]


def imports():
    """Each of the package's modules beside each that it imports, as lists of names."""
    for file in (ROOT / PACKAGE).rglob("*.py"):
        module = file.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                name = resolve_name("." * node.level + (node.module or ""), ".".join(module[:-1]))
                yield list(module[1:]), name.split(".")[1:]


def test_only_mechanics_imports_its_inner_modules():
    pairs = [
        pair for pair in imports() if pair[1][:1] == ["mechanics"] and pair[0][0] != "mechanics"
    ]
    assert pairs
    assert [pair for pair in pairs if len(pair[1]) > 1] == []


def test_a_folder_imports_only_those_below_it():
    rank = {name: index for index, name in enumerate(LAYERS)} | {"ros": len(LAYERS) - 1.5}
    pairs = {(ours[0], theirs[0]) for ours, theirs in imports() if theirs and ours[0] in rank}
    assert ("cli", "robot") in pairs
    upwards = [(ours, theirs) for ours, theirs in pairs if rank.get(theirs, -1) > rank[ours]]
    assert upwards == []
    assert ("cli", "ros") not in pairs
