"""What the docs tell pip to install is something that it can."""

import ast
import re
import shlex

import pytest
from manual import DOCS
from packaging.requirements import InvalidRequirement, Requirement
from support import ROOT

NAME = "tdcr_kinetostatics"
ADDRESS = "https://example.org/lab/tdcr_kinetostatics.git"
EXTRAS = next(
    set(ast.literal_eval(node.value))
    for node in ast.walk(ast.parse((ROOT / "setup.py").read_text()))
    if isinstance(node, ast.keyword) and node.arg == "extras_require"
)
TEXT = "".join(p.read_text(encoding="utf-8") for p in [ROOT / "README.md", *DOCS.glob("*.md")])
ARGUMENTS = {
    word for rest in re.findall(r"pip install ([^`\n]+)", TEXT) for word in shlex.split(rest, True)
}
OURS = sorted(word for word in ARGUMENTS if word.startswith(".") or re.search("tdcr|git", word))


def check(argument):
    requirement = Requirement(re.sub(r"^\.", NAME, argument).replace("URL", ADDRESS))
    assert requirement.name == NAME
    assert requirement.extras <= EXTRAS
    assert requirement.url in (None, f"git+{ADDRESS}")


@pytest.mark.parametrize("argument", OURS)
def test_a_requirement_parses_and_names_extras_that_exist(argument):
    check(argument)


def test_the_docs_install_from_git_and_not_by_an_egg_fragment():
    assert any(" @ git+" in argument for argument in OURS)
    assert "#egg=" not in TEXT


@pytest.mark.parametrize("argument", [f"git+URL#egg={NAME}[plot]", f"{NAME}[plots] @ git+URL"])
def test_a_wrong_requirement_would_be_caught(argument):
    with pytest.raises((InvalidRequirement, AssertionError)):
        check(argument)


def test_the_installing_page_lists_every_extra_for_users():
    table = (DOCS / "install.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `(\w+)` \|", table, re.MULTILINE)) == EXTRAS - {"test"}
