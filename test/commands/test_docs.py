"""The examples in the docs and in --help run as written."""

import re
import shlex
import shutil

import pytest
import yaml
from manual import DOCS, blocks
from support import ROOT, succeed

from tdcr_kinetostatics.cli.main import build_parser, commands
from tdcr_kinetostatics.robot.loader import configure
from tdcr_kinetostatics.robot.parameter_file import flatten, read_parameters
from tdcr_kinetostatics.robot.reference import reference_page

EVERY_PAGE = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
PAGES = [page for page in EVERY_PAGE if page.name != "tutorial.md"]  # which has tests of its own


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


STARTER, *_ = blocks(DOCS / "robot.md", "yaml")
SNIPPETS = [text for page in PAGES for text in blocks(page, "yaml") if text != STARTER]


@pytest.mark.parametrize("snippet", SNIPPETS, ids=lambda text: text.split()[0])
def test_a_snippet_can_be_pasted_into_the_starter_file(snippet, tmp_path):
    is_whole = snippet.startswith("/**:")
    (tmp_path / "robot.yaml").write_text(snippet if is_whole else STARTER + snippet)
    configuration = configure(read_parameters(tmp_path / "robot.yaml"))
    assert configuration.notices == ()
    given = yaml.safe_load(snippet.removeprefix("/**:\n  ros__parameters:"))
    assert set(flatten(given)) <= set(configuration.settings.as_flat())


def test_the_reference_page_is_that_of_the_table():
    assert (ROOT / "docs" / "parameters.md").read_text() == reference_page()


@pytest.mark.parametrize("page", EVERY_PAGE, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        content = (page.parent / target).read_bytes().lower()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n".encode() in content
