"""The choice of a reader, by a file's first bytes."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from ...tables.formats.signatures import BAG_MAGIC
from .compression import ZSTD_MAGIC, decompress_file
from .contents import Contents
from .indexed import read_indexed
from .mcap import McapRecords
from .ros1 import Ros1Records
from .scan import scan

_MAGIC = BAG_MAGIC | {".zstd": ZSTD_MAGIC}


def suffix_by_content(path: Path) -> str | None:
    with path.open("rb") as file:
        head = file.read(16)
    return next((suffix for suffix, magic in _MAGIC.items() if head.startswith(magic)), None)


def read_file(path: Path, stack: ExitStack) -> Contents:
    """`stack` holds what must stay open, and any temporary copy."""

    def temporary_file() -> Path:
        return Path(stack.enter_context(TemporaryDirectory(prefix="tdcr_")), "bag")

    if suffix_by_content(path) == ".zstd":
        packed, path = path, temporary_file()
        decompress_file(packed, path)
    suffix = suffix_by_content(path)
    if suffix == ".db3":
        from .sqlite import read_sqlite  # a Python may be built without SQLite

        return read_sqlite(path, temporary_file)
    if suffix == ".mcap":
        return read_indexed(path, stack, is_ros1=False) or scan(path, McapRecords())
    if suffix == ".bag":
        return read_indexed(path, stack, is_ros1=True) or scan(path, Ros1Records())
    raise ValueError("it does not start as a bag does" if path.stat().st_size else "it is empty")
