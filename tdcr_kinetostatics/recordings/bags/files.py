"""Telling a bag from a table, and finding which files it has and which it lacks."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import yaml

from ...errors import TdcrError, listing
from ..tables.formats.signatures import BAG_MAGIC
from .storage.formats import suffix_by_content

_METADATA = "metadata.yaml"
_ENDING = re.compile(r"\.(zstd?|active)$")  # compressed, or still being written by ROS 1
_DATE = re.compile(r"\d{4}([-_]\d\d){5}")
# The recorders write run_0.mcap, 0_run_DATE.mcap, or run_DATE_0.bag, with each file's own date.
_NUMBERED = (r"()(\d{1,4})(_.*\*\.(?:mcap|db3))", r"(.*_)(0|[1-9]\d{0,3})(\.\w+)")


@dataclass(frozen=True)
class BagFiles:
    parts: list[list[Path]]  # in order; each is a file, and then its compressed copy if it has one
    notes: list[str] = field(default_factory=list)
    count: int = 0  # of messages, if the metadata describes just these files


class _Split(NamedTuple):
    """A file's place in its bag: the name on either side of its number, which is -1 if none."""

    series: tuple[str, str]
    number: int


def _plain(name: str) -> str:
    return _ENDING.sub("", name)


def _has_bag_name(path: Path) -> bool:
    return os.path.splitext(_plain(path.name))[1] in BAG_MAGIC


def _root(name: str) -> Path:
    """A bag's metadata stands for its folder."""
    path = Path(name)
    return path.parent if path.name == _METADATA else path


def is_bag(name: str) -> bool:
    path = Path(name)
    if name == "-" or not (path.is_file() and os.access(path, os.R_OK)):  # a pipe is read once
        return name != "-" and path.is_dir()
    return path.name == _METADATA or _has_bag_name(path) or suffix_by_content(path) in BAG_MAGIC


def files_of(name: str) -> list[str]:
    """All that reading this table or bag may open."""
    path = _root(name)
    parts = (f"*{suffix}*" for suffix in (*BAG_MAGIC, _METADATA))
    return [name, *(str(file) for part in parts for file in path.glob(part) if path.is_dir())]


def find_files(name: str) -> BagFiles:
    path = _root(name)
    if path.is_file():
        return BagFiles([[path]], _notes_on_one_file(path))
    found, (listed, count) = _files_in(path), _metadata(path)
    if listed and not found:
        raise TdcrError(f"{name} is missing {listing(listed)}: only its {_METADATA} is there.")
    if found.keys().isdisjoint(listed):  # the recorder was killed, or the files were renamed
        names, missing = _one_series(name, found), []
    else:
        names, missing = _with_later_splits(listed, found), [n for n in listed if n not in found]
    if len(names) > 1 or not (len(listed) == 1 or Path(names[0]).stem == path.resolve().name):
        missing += _gaps([*names, *missing])
    notes = []
    if missing:
        notes.append(f"{name} is missing {listing(missing)}, and is read with that gap.")
    elif len(names) < len(listed):
        notes.append(f"{name} has only {listing(names)}; its metadata lists {listing(listed)}.")
    if others := sorted(found.keys() - names):
        notes.append(f"{listing(others)} were not read, as {name}'s metadata does not list them.")
    if not listed and _split(names[-1]).number >= 0 and not names[-1].endswith(".bag"):
        notes.append(f"no {_METADATA} lists {name}'s files, so {names[-1]} is taken as the last.")
    return BagFiles([found[each] for each in names], notes, count * (len(names) == len(listed)))


def _files_in(folder: Path) -> dict[str, list[Path]]:
    """By their plain names. Hidden files are not a recorder's, but such as macOS adds."""
    found: dict[str, list[Path]] = {}
    for file in sorted(folder.iterdir()):
        if _has_bag_name(file) and file.is_file() and not file.name.startswith("."):
            found.setdefault(_plain(file.name), []).append(file)
    return found


def _metadata(folder: Path) -> tuple[list[str], int]:
    """The plain names and the count of messages that it lists, if it can be read."""
    try:
        about = yaml.safe_load((folder / _METADATA).read_bytes())["rosbag2_bagfile_information"]
        names = [_plain(Path(file).name) for file in about["relative_file_paths"]]
        return list(dict.fromkeys(names)), int(about.get("message_count", 0))
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError):
        return [], 0


def _split(name: str) -> _Split:
    undated = _DATE.sub("*", name)
    for pattern in _NUMBERED:
        if match := re.fullmatch(pattern, undated):
            return _Split((match[1], match[3]), int(match[2]))
    return _Split((undated, ""), -1)


def _one_series(name: str, found: Collection[str]) -> list[str]:
    """Files that differ only in their numbers, in the order of those."""
    splits = set(map(_split, found))
    is_split = len(splits) == len(found) and len({split.series for split in splits}) == 1
    if not is_split and len({re.sub(r"\d*(\.\w+)$", r"\1", each) for each in found}) != 1:
        raise TdcrError(
            f"{name} is a folder, but not that of one bag: its bag files are "
            f"{listing(list(found))}. Name a table, a bag's file, or a folder with one bag in it."
        )
    return sorted(found, key=lambda each: (_split(each).number, len(each), each))


def _with_later_splits(listed: list[str], found: Collection[str]) -> list[str]:
    """Metadata that is stale lacks some of the bag's own files."""
    known = set(map(_split, listed))
    series = {split.series for split in known}
    added = [n for n in found if _split(n).series in series and _split(n) not in known]
    return sorted((n for n in (*listed, *added) if n in found), key=lambda n: _split(n).number)


def _gaps(names: list[str]) -> list[str]:
    """The names that the numbering skips."""
    numbers = {_split(name).number for name in names}
    (before, after), last = max(map(_split, names), key=lambda split: split.number)
    return [f"{before}{number}{after}" for number in range(last) if number not in numbers]


def _notes_on_one_file(path: Path) -> list[str]:
    if (ours := _split(_plain(path.name))).number < 0 or not os.access(path.parent, os.R_OK):
        return []
    numbers = {
        each.number for each in map(_split, _files_in(path.parent)) if each.series == ours.series
    }
    if len(numbers) < 2 or 0 not in numbers:
        return []
    return [
        f"{path.name} is numbered as one of {len(numbers)} files of a split bag, and was read "
        "alone. To read them all, give their folder."
    ]
