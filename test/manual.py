"""The manual's pages, and the blocks of code in them."""

import re

from support import ROOT

DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def tutorial_robot(step):
    """The file after this many of the tutorial's pastes."""
    text = "".join(blocks(DOCS / "tutorial.md", "yaml")[: step + 1])
    return text.replace("    model: arcs\n", "") if step else text
