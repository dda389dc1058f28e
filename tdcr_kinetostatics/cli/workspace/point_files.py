"""Workspace points on disk, written a chunk at a time."""

import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from ...arrays import Array
from ...errors import TdcrError
from ...robot.description import Robot
from ..output.files import atomic_file

Save = Callable[[Array, Array], None]
"""Takes (m, n) tensions, or displacements for arcs and shared joints, and (m, 3) tip positions."""


@contextmanager
def _csv(name: str, robot: Robot) -> Iterator[Save]:
    tendons = robot.tendon_names
    row = ",".join(["%.12g"] * (len(tendons) + 3)) + "\n"
    with atomic_file(name) as file:
        file.write((",".join([*tendons, "x", "y", "z"]) + "\n").encode())

        def save(tensions: Array, positions: Array) -> None:
            numbers = np.hstack([tensions, positions]).ravel().tolist()
            file.write((row * len(tensions) % tuple(numbers)).encode())

        yield save


@contextmanager
def _npz(name: str, robot: Robot) -> Iterator[Save]:
    tendons = robot.tendon_names
    held = not robot.has_tensions or (robot.holds_motors and robot.joints.shared)
    # An array's header holds its length, which is known only at the end.
    with (
        atomic_file(name) as file,
        tempfile.TemporaryFile(dir=Path(name).parent) as all_tensions,
        tempfile.TemporaryFile(dir=Path(name).parent) as all_positions,
    ):

        def save(tensions: Array, positions: Array) -> None:
            all_tensions.write(tensions.astype("<f8").tobytes())
            all_positions.write(positions.astype("<f8").tobytes())

        yield save
        with zipfile.ZipFile(file, "w") as archive:
            for key, spool, width in (
                ("positions", all_positions, 3),
                ("displacements" if held else "tensions", all_tensions, len(tendons)),
            ):
                shape = (spool.tell() // (8 * width), width)
                spool.seek(0)
                with archive.open(f"{key}.npy", "w", force_zip64=True) as entry:
                    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
                    npy.write_array_header_1_0(entry, header)
                    shutil.copyfileobj(spool, entry, 1 << 20)
            with archive.open("tendon_names.npy", "w") as entry:
                npy.write_array(entry, np.array(tendons))


@contextmanager
def point_file(name: str | None, robot: Robot) -> Iterator[Save]:
    if name is None:
        yield lambda tensions, positions: None
        return
    opener = {".csv": _csv, ".npz": _npz}.get(Path(name).suffix.lower())
    if opener is None:
        raise TdcrError(f"--output is '{name}', but must end in .csv or .npz.")
    with opener(name, robot) as save:
        yield save
