"""Output files, written whole or not at all."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from ...errors import TdcrError, listing
from ...extras import install_command

_PICTURES = (".png", ".svg", ".pdf")


def check_outputs(outputs: list[str | None], inputs: list[str | Path | None]) -> None:
    """Fail before the work, not after it."""
    taken = [Path(name) for name in inputs if name]
    for path in map(Path, filter(None, outputs)):
        if path.is_dir() or not path.parent.is_dir():
            problem = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
            raise TdcrError(f"Cannot write {path}: {problem}.")
        for other in taken:
            linked = path.is_file() and other.exists() and path.samefile(other)
            if linked or path.resolve() == other.resolve():
                raise TdcrError(f"Writing {path} would overwrite {other}. Choose another name.")
        taken.append(path)


@contextmanager
def atomic_file(name: str | None) -> Iterator[IO[bytes]]:
    """A file that appears only if the block succeeds. None is standard output."""
    if name is None or (os.path.exists(name) and not os.path.isfile(name)):
        # A pipe or a device cannot be replaced, but can still get everything or nothing.
        with tempfile.TemporaryFile() as spool:
            yield spool
            spool.seek(0)
            sys.stdout.flush()
            with open(name or sys.stdout.fileno(), "wb", closefd=name is not None) as sink:
                shutil.copyfileobj(spool, sink)
        return
    path = Path(name).resolve()
    temporary = path.with_name(f".{path.name[:100]}.{os.getpid()}.part")
    try:
        with temporary.open("wb") as file:
            yield file
        if path.exists():
            shutil.copymode(path, temporary)
        temporary.replace(path)
    except OSError as error:
        raise TdcrError(f"Cannot write {name}: {error.strerror or error}.") from None
    finally:
        temporary.unlink(missing_ok=True)


def plot_module(name: str | None, module: str = "plots") -> Any:
    """A module of plots, if a picture of this name is wanted and can be made."""
    if name is None:
        return None
    if Path(name).suffix.lower() not in _PICTURES:
        raise TdcrError(f"--plot is '{name}', but must end in one of {listing(_PICTURES)}.")
    try:
        return import_module(f"...analysis.{module}", __package__)
    except ImportError as error:
        raise TdcrError(
            f"--plot needs Matplotlib ({error}): {install_command('matplotlib')}"
        ) from None


def save_figure(figure: Any, name: str) -> None:
    with atomic_file(name) as file:
        figure.savefig(file, format=Path(name).suffix[1:].lower(), dpi=100)
