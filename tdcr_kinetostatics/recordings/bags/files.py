"""Telling a bag from a table, and finding its files."""

import os
from pathlib import Path

import yaml

from ...errors import TdcrError
from ..tables.lines import BAG_MAGIC


def _suffix_by_content(path: Path) -> str | None:
    with path.open("rb") as file:
        head = file.read(16)
    return next((suffix for suffix, magic in BAG_MAGIC.items() if head.startswith(magic)), None)


def _root(name: str) -> Path:
    """A bag's metadata stands for its folder."""
    path = Path(name)
    return path.parent if path.name == "metadata.yaml" else path


def is_bag(name: str) -> bool:
    path = Path(name)
    if name == "-" or not (path.is_file() and os.access(path, os.R_OK)):  # a pipe is read once
        return name != "-" and path.is_dir()
    return (
        path.name == "metadata.yaml" or path.suffix in BAG_MAGIC or bool(_suffix_by_content(path))
    )


def files_of(name: str) -> list[str]:
    """All that reading this table or bag may open."""
    path = _root(name)
    parts = (f"*{suffix}*" for suffix in (*BAG_MAGIC, "metadata.yaml"))
    return [name, *(str(file) for part in parts for file in path.glob(part) if path.is_dir())]


def paths_of(name: str) -> list[Path]:
    path = _root(name)
    if path.is_file():
        if (suffix := _suffix_by_content(path)) != path.suffix:
            problem = f"must be named *{suffix}" if suffix else "does not start as a bag does"
            raise TdcrError(f"{name} {problem}.")
        return [path]
    if (path / "metadata.yaml").exists():
        metadata = yaml.safe_load((path / "metadata.yaml").read_bytes())
        about = metadata["rosbag2_bagfile_information"]
        # By way of the folder, rosbags skips a topic whose QoS the metadata spells differently.
        files = [path / Path(file).name for file in about["relative_file_paths"]]
        return [path] if about.get("compression_format") or not files else files
    # A recorder that was killed leaves no metadata.
    files = sorted(file for file in path.iterdir() if file.suffix in BAG_MAGIC)
    if len({file.stem.rstrip("0123456789") for file in files}) != 1:
        raise TdcrError(f"{name} is a folder, but not that of one bag. Name a bag or a table.")
    return files
