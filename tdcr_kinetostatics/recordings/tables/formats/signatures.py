"""What a file is, by its content; and for a format that is not read, how to export it."""

import re

BAG_MAGIC = {".mcap": b"\x89MCAP", ".db3": b"SQLite format 3", ".bag": b"#ROSBAG V"}
_RESAVE = "Save it as .xlsx or CSV."
_UNPACK = "Unpack it, and give the table inside."
_PANDAS = "Export it as CSV, as pandas.{}(FILE).to_csv('run.csv') does."
_SAVETXT = "Export it with numpy.savetxt('run.csv', ARRAY, delimiter=',')."
_BINARY = {
    b"|".join(BAG_MAGIC.values()): "a bag. Give its path in place of the first table.",
    rb"MATLAB.{118}\x00\x02IM": "a MAT-file of version 7.3, which is HDF5. Save it again in "
    "MATLAB with save('run.mat', '-v7'), or export it with writetable.",
    rb"\x89HDF": f"an HDF5 file. {_PANDAS.format('read_hdf')}",
    rb"\xd0\xcf\x11\xe0": f"an old Excel workbook (.xls), or one with a password. {_RESAVE}",
    rb"TDS[mh]": "a LabVIEW TDMS file. Export it as CSV, with npTDMS or NI's add-in for Excel.",
    rb"[\x01-\x08]P": "a C3D file. Export the markers as TRC or CSV, from the tracker's software.",
    rb"\x93NUMPY": f"a NumPy array (.npy). {_SAVETXT}",
    rb"PAR1": f"a Parquet file. {_PANDAS.format('read_parquet')}",
    rb"ARROW1": f"an Arrow or Feather file. {_PANDAS.format('read_feather')}",
    rb"\x80[\x02-\x05]": "a Python pickle, and reading one could run any code. Export it as CSV, "
    "from the program that wrote it.",
    rb"\x1f\x8b": f"compressed with gzip. {_UNPACK}",
    rb"BZh\d1AY": f"compressed with bzip2. {_UNPACK}",
    rb"\xfd7zXZ": f"compressed with xz. {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with zstd. {_UNPACK}",
    rb"7z\xbc\xaf|Rar!|.{257}ustar": f"an archive. {_UNPACK}",
}
_MEMBERS = {
    r"xl/workbook\.bin": f"a binary Excel workbook (.xlsb). {_RESAVE}",
    r"content\.xml": f"an OpenDocument file (.ods). {_RESAVE}",
    r"Index/.*\.iwa": f"an Apple Numbers file. {_RESAVE}",
    r".*\.npy": f"a NumPy archive (.npz). {_SAVETXT}",
}
_TEXT = {
    r'\{\s*"|\[\s*[\[{]': f"JSON. {_PANDAS.format('read_json')}",
    r"<[?!a-zA-Z]": f"XML or HTML. Open it in a spreadsheet. {_RESAVE}",
    r"# Created by Octave": "in Octave's text format. Save it again with save('-v7', 'run.mat').",
    r"(header|layout):\s*\n": "YAML from `ros2 topic echo`. Give that --csv, or record a bag.",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with `git lfs pull`.",
}


def binary_format(head: bytes) -> str | None:
    """A heading may start with any letters, so the first bytes must not all be text."""
    found = (what for magic, what in _BINARY.items() if re.match(magic, head, re.DOTALL))
    return next(found, None) if re.search(rb"[\0-\x08]", head) else None


def zip_format(members: list[str]) -> str:
    found = (what for name, what in _MEMBERS.items() if any(re.fullmatch(name, m) for m in members))
    return next(found, f"a zip archive. {_UNPACK}")


def text_format(lines: list[str]) -> str | None:
    """For text in which no table was found. Before that, it may as well be a title."""
    text = "\n".join(lines[:5]).lstrip()
    return next((what for start, what in _TEXT.items() if re.match(start, text)), None)


def is_mat_file(head: bytes) -> bool:
    """Version 5 to 7 has a mark. Version 4 starts with a matrix's type, size and name."""
    version_4 = rb"[\x00-\x34]\0\0\0.{8}[\0\1]\0\0\0[\x02-\x40]\0\0\0[A-Za-z]"
    return head[124:128] in (b"\0\1IM", b"\1\0MI") or bool(re.match(version_4, head, re.DOTALL))
