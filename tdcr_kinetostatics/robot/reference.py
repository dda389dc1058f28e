"""Prints docs/parameters.md from the table of parameters."""

import json

from .parameters import GROUPS, REQUIRED, Key

_INTRODUCTION = """\
# Parameters

<!-- Written by: python -m tdcr_kinetostatics.robot.reference > docs/parameters.md -->

Every key of a robot file. [Describing your robot](robot.md) explains profiles and the file's form.
A dot is one level of nesting, and `<tendon>` and `<segment>` stand for a listed name. Any backbone
key can be set for one segment as `segments.<segment>.backbone.<key>`. All are read-only: restart
a node to change one.
"""


def _row(key: Key) -> str:
    default = "" if key.default is None else f"`{json.dumps(key.default)}`"
    default = REQUIRED if key.default is REQUIRED else default
    return f"| `{key.name}` | {key.unit} | {default} | {key.description} | {key.kind.rule} |\n"


def reference_page() -> str:
    header = "| Key | Unit | Default | Meaning | Must be |\n|---|---|---|---|---|\n"
    return _INTRODUCTION + "".join(
        f"\n## {title}\n\n{header}{''.join(map(_row, keys))}" for title, keys in GROUPS.items()
    )


if __name__ == "__main__":
    print(reference_page(), end="")
