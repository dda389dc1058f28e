"""The decompressors that bags need. They come with rosbags, so they are imported late."""

import sys
from importlib import import_module
from pathlib import Path

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_DECOMPRESSORS = {
    "zstd": (_ZSTD, "ZstdDecompressor"),
    "lz4": ("lz4.frame", "LZ4FrameDecompressor"),
    "bz2": ("bz2", "BZ2Decompressor"),
}


def decompress(data: bytes, method: str) -> bytes:
    """Of data that is cut short, as much as there is."""
    if method in ("", "none"):
        return data
    if method not in _DECOMPRESSORS:
        raise ValueError(f"its compression, {method[:20]!r}, is not known")
    module, name = _DECOMPRESSORS[method]
    return bytes(getattr(import_module(module), name)().decompress(data))


def decompress_file(source: Path, target: Path) -> None:
    """Likewise. Whether anything is lost shows in the file within."""
    with import_module(_ZSTD).open(source) as packed, target.open("wb") as file:
        try:
            while data := packed.read1(2**20):
                file.write(data)
        except EOFError:
            if not file.tell():
                raise
