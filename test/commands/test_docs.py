"""The examples in the docs and in --help run as written."""

import re
import shlex
import shutil

import pytest
import yaml
from support import ROOT, solver_for, succeed

from tdcr_kinetostatics import load_robot
from tdcr_kinetostatics.cli.main import build_parser, commands
from tdcr_kinetostatics.robot.reference import reference_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


LINES = [
    line
    for page in PAGES
    for block in blocks(page, "sh")
    for line in block.replace("\\\n", "").splitlines()
]
EXAMPLES = sorted(
    {line for line in LINES if line.startswith("tdcr ")}
    | {example for command in commands() for example in command.EXAMPLES}
)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example[5:70])
def test_a_command_runs(example, tmp_path):
    words = shlex.split(example)[1:]
    build_parser().parse_args(words)
    if "--paper" in words or "benchmark" in words or "$TDCR_MEASURED" in example or "1e7" in words:
        pytest.skip("it parses; it is long or needs a recording, and other tests run its parts")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    printed = succeed(*words, cwd=tmp_path)
    assert printed or (tmp_path / words[words.index("--output") + 1]).stat().st_size


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_runs(page, capsys):
    exec("".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


def test_the_robot_files_load(tmp_path):
    whole, *fragments = blocks(ROOT / "docs" / "robot.md", "yaml")
    (tmp_path / "robot.yaml").write_text(whole)
    assert load_robot(tmp_path / "robot.yaml").length == pytest.approx(0.3)
    robots = [solver_for(tmp_path / "robot.yaml", yaml.safe_load(text)).robot for text in fragments]
    assert robots[-1].has_weight


def test_the_snippets_for_a_ros_graph_load():
    snippets = blocks(ROOT / "docs" / "integration.md", "yaml")
    assert [
        solver_for("single_segment", yaml.safe_load(text)).robot.holds_motors for text in snippets
    ] == [True, False]


def test_the_reference_page_is_that_of_the_table():
    assert (ROOT / "docs" / "parameters.md").read_text() == reference_page()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        content = (page.parent / target).read_bytes().lower()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n".encode() in content
