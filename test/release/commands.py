"""Runs `tdcr` as a user's script would, and reads what it writes."""

import csv
import io
import re

import numpy as np
from support import succeed

POSE = ["x", "y", "z", "qx", "qy", "qz", "qw"]
SIGNATURES = {".png": b"\x89PNG", ".svg": b"<?xml", ".pdf": b"%PDF"}


def run_line(release, folder, line, *more, **options):
    """Runs a command line in a folder. `@name` is a stored file, but `@3` a column."""
    words = [release.data / w[1:] if re.match("@[a-z]", w) else w for w in line.split()]
    return succeed(*words, *more, cwd=folder, encoding="utf-8", **options)


def flags_in(text):
    return re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text)


def cells(text, names):
    """These columns of a CSV text, which must come in this order."""
    header, *rows = csv.reader(io.StringIO(text))
    assert [name for name in header if name in names] == names
    return [[row[header.index(name)] for name in names] for row in rows]


def numbers(text, names):
    return np.array(cells(text, names), float)


def tension_columns(tendons):
    return [f"{name}_tension" for name in tendons]


def assert_is_a_picture(file):
    assert file.read_bytes().startswith(SIGNATURES[file.suffix])
