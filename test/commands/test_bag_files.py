"""A bag is read whole, or what is missing is named; and its files stay as they are."""

import bz2
import shutil
import sqlite3
import struct
from contextlib import closing
from importlib import import_module
from zlib import crc32

import numpy as np
import pytest
import yaml
from recorded import START, header, measure, motion, poses_in, record, refusal, solve
from support import solver_for

from tdcr_kinetostatics import TdcrError
from tdcr_kinetostatics.recordings.bags.bag import open_bag
from tdcr_kinetostatics.recordings.bags.storage import compression, scan

TOPIC = "/tendon_tensions"
PACKERS = {
    "": bytes,
    "none": bytes,
    "bz2": bz2.compress,
    "lz4": lambda data: import_module("lz4.frame").compress(data),
    "zstd": lambda data: import_module(compression._ZSTD).compress(data),
}


def recorded_file(target, rows, compression=None):
    """One file with these readings of a run at 100 Hz."""
    suffix, scratch = target.suffix, target.parent.parent / "scratch"
    scratch.mkdir()
    path = scratch / ("run.bag" if suffix == ".bag" else "run")
    with record(path, "sqlite3" if suffix == ".db3" else "mcap", compression) as bag:
        for row in rows:
            bag.joints(row / 100, motion(row / 100))
    shutil.move(path if suffix == ".bag" else path / f"run{suffix}", target)
    shutil.rmtree(scratch)
    return target


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "run").mkdir()
    return tmp_path / "run"


def split_bag(folder, names, size=10):
    for number, name in enumerate(names):
        recorded_file(folder / name, range(size * number, size * (number + 1)))


def write_metadata(folder, names, count):
    about = {"version": 8, "relative_file_paths": names, "message_count": count}
    (folder / "metadata.yaml").write_text(yaml.safe_dump({"rosbag2_bagfile_information": about}))


def pack(file):
    packed = file.with_name(f"{file.name}.zstd")
    packed.write_bytes(PACKERS["zstd"](file.read_bytes()))
    return packed


def notes_of(bag, rows):
    """What is said beside the count, once these rows are seen to be read and nothing written."""
    folder = bag if bag.is_dir() else bag.parent
    before = {file: file.read_bytes() for file in folder.iterdir()}
    _, found, notes = solve(bag)
    if bag.is_file():
        (folder / "poses.csv").unlink()
    assert {file: file.read_bytes() for file in folder.iterdir()} == before
    seconds = np.array(rows) / 100
    assert [float(row[0]) - START for row in found] == pytest.approx(seconds, abs=1e-6)
    assert poses_in(found) == pytest.approx(solver_for("single_segment").tip(motion(seconds)))
    return "\n".join(notes.splitlines()[:-1])


def messages_in(path):
    with open_bag(str(path)) as bag:
        return [(arrival, bytes(raw)) for _, arrival, raw in bag.messages([TOPIC])], bag.notes


def sized(data, size="<I"):
    return struct.pack(size, len(data)) + data


def mcap_file(messages, method, *, is_ros1=False):
    """From the specification, with no index, and a topic of an unknown type. None is no chunks."""

    def record(opcode, *parts):
        return bytes([opcode]) + sized(b"".join(parts), "<Q")

    kind, encoding = b"sensor_msgs/msg/JointState", b"cdr"
    if is_ros1:
        kind, encoding = b"sensor_msgs/JointState", b"ros1"
    schema = (kind, b"ros1msg" if is_ros1 else b"ros2msg", b"")
    records = [
        record(3, b"\1\0", *map(sized, schema)),
        record(4, b"\1\0\1\0", *map(sized, (TOPIC.encode(), encoding, b""))),
        record(3, b"\2\0", *map(sized, (b"arm/action/Move_Feedback", b"unknown", b""))),
        record(4, b"\2\0\2\0", *map(sized, (b"/move/_action/feedback", encoding, b""))),
    ]
    declared = b"".join(records)
    for channel, arrival, raw in [(2, 0, b"?"), *((1, *each) for each in messages)]:
        records.append(record(5, struct.pack("<HIQQ", channel, 0, arrival, 0), raw))
    if method is not None:
        chunks = [b"".join(records[at : at + 16]) for at in range(0, len(records), 16)]
        records = [
            record(
                6,
                struct.pack("<QQQI", 0, 2**63, len(data), crc32(data)),
                sized(method.encode()),
                sized(PACKERS[method](data), "<Q"),
            )
            for data in chunks
        ]
    magic = b"\x89MCAP0\r\n"
    data = b"".join([magic, record(1, sized(b"ros2"), sized(b"")), *records, record(15, bytes(4))])
    return data + declared + record(2, struct.pack("<QQI", len(data), 0, 0)) + magic


def active_bag(messages, method):
    """As a killed `rosbag record` leaves it: no index, and a last chunk whose size is still 0."""

    def fields(**given):
        return sized(b"".join(sized(key.encode() + b"=" + value) for key, value in given.items()))

    about = fields(type=b"sensor_msgs/JointState", md5sum=b"*", message_definition=b"")
    records = [fields(op=b"\7", conn=bytes(4), topic=TOPIC.encode()) + about]
    for arrival, raw in messages:
        time = struct.pack("<II", *divmod(arrival, 10**9))
        records.append(fields(op=b"\2", conn=bytes(4), time=time) + sized(raw))
    counts = {"index_pos": bytes(8), "conn_count": bytes(4), "chunk_count": bytes(4)}
    data = b"#ROSBAG V2.0\n" + fields(op=b"\3", **counts) + sized(b" " * 100)
    for at in range(0, len(records), 16):
        chunk = PACKERS[method](b"".join(records[at : at + 16]))
        data += fields(op=b"\5", compression=method.encode(), size=bytes(4))
        data += sized(chunk) if at + 16 < len(records) else bytes(4) + chunk
    return data


@pytest.mark.parametrize("suffix", [".db3", ".mcap"])
def test_a_compressing_recorder_that_was_killed_loses_nothing(suffix, folder):
    files = [folder / f"run_{number}{suffix}" for number in range(3)]
    split_bag(folder, [file.name for file in files], 100)
    first, second = pack(files[0]), pack(files[1])
    files[0].unlink()
    whole = second.read_bytes()
    second.write_bytes(whole[: len(whole) // 2])
    (folder / f"run_3{suffix}").touch()
    (folder / f"._run_0{suffix}").write_text("macOS")
    notes = notes_of(folder, range(300))
    assert f"run_3{suffix} is left out: it is empty" in notes
    assert not any(word in notes for word in ("missing", "run_1"))

    second.write_bytes(whole)  # and here it is a player that was stopped as it unpacked
    files[1].write_bytes(files[1].read_bytes()[:-9000])
    assert notes_of(folder, range(300)) == notes
    assert "one of 4 files" in notes_of(first, range(100))
    files[1].unlink()
    second.write_bytes(whole[:50])
    assert f"{second.name} is left out" in notes_of(folder, [*range(100), *range(200, 300)])


@pytest.mark.parametrize("has_shared_memory", [False, True])
def test_messages_that_are_only_in_the_write_ahead_log_are_read(has_shared_memory, folder):
    live = recorded_file(folder / "live.db3", range(100))
    with closing(sqlite3.connect(live, isolation_level=None)) as database:
        late = database.execute("SELECT * FROM messages WHERE id > 60").fetchall()
        database.execute("DELETE FROM messages WHERE id > 60")
        database.execute("PRAGMA journal_mode = WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", late)
        for end in ("", "-wal", "-shm")[: 2 + has_shared_memory]:
            shutil.copyfile(f"{live}{end}", folder / f"run_0.db3{end}")
    live.unlink()
    notes_of(folder / "run_0.db3", range(100))
    folder.chmod(0o555)
    notes_of(folder, range(100))
    folder.chmod(0o755)
    (folder / "run_0.db3-wal").unlink()
    notes_of(folder, range(60))


def test_sqlites_index_is_not_trusted(folder):
    """By default the recorder keeps no journal, so a kill may leave some pages as they were."""
    file = recorded_file(folder / "run.db3", range(10))
    with closing(sqlite3.connect(file)) as database:
        query = "SELECT rootpage FROM sqlite_master WHERE name = 'timestamp_idx'"
        (page,) = database.execute(query).fetchone()
    index = slice(4096 * (page - 1), 4096 * page)
    stale = file.read_bytes()[index]
    data = bytearray(recorded_file(file, range(20)).read_bytes())
    data[index] = stale
    file.write_bytes(data)
    notes_of(folder, range(20))


@pytest.mark.parametrize("has_metadata", [False, True])
@pytest.mark.parametrize("lost", [0, 1, 2])
def test_a_missing_file_is_named(lost, has_metadata, folder):
    names = [f"run_{number}.mcap" for number in range(3)]
    split_bag(folder, names)
    if has_metadata:
        write_metadata(folder, names, 30)
        assert notes_of(folder, range(30)) == ""
    (folder / names[lost]).unlink()
    notes = notes_of(folder, [row for row in range(30) if row // 10 != lost])
    is_known = has_metadata or lost < 2
    assert (f"missing [{names[lost]}]" if is_known else "run_1.mcap is taken as the last") in notes


@pytest.mark.parametrize(
    ("pattern", "lost"),
    [
        ("run_{0}.db3", "run_10.db3"),
        ("{0}_run_2026_01_31-10_15_{0:02}.mcap", "10_run_*.mcap"),
        ("run_2026-01-31-10-15-{0:02}_{0}.bag", "run_*_10.bag"),
    ],
)
def test_each_recorders_numbering_is_followed_past_nine(pattern, lost, folder):
    split_bag(folder, [pattern.format(number) for number in range(12)], 1)
    assert "missing" not in notes_of(folder, range(12))
    (folder / pattern.format(10)).unlink()
    assert f"missing [{lost}]" in notes_of(folder, [*range(10), 11])


@pytest.mark.parametrize("text", ["", "rosbag2_bagfile_information:\n  version: 8", "{[", "\0\0"])
def test_metadata_that_was_not_finished_is_done_without(text, folder):
    split_bag(folder, ["run_0.db3", "run_1.db3"])
    (folder / "metadata.yaml").write_text(text)
    assert "run_1.db3 is taken as the last" in notes_of(folder, range(20))


def test_stale_metadata_hides_no_file_and_no_loss(folder):
    split_bag(folder, ["run_0.mcap", "run_1.mcap"])
    write_metadata(folder, ["run_0.mcap"], 10)
    assert notes_of(folder, range(20)) == ""
    write_metadata(folder, ["run_0.mcap", "run_1.mcap"], 25)
    assert "has 20 messages, but its metadata lists 25" in notes_of(folder, range(20))
    recorded_file(folder / "run_0.db3", range(10))
    assert "[run_0.db3] were not read" in notes_of(folder, range(20))
    (folder / "metadata.yaml").unlink()
    (folder / "run_1.mcap").unlink()
    assert "[run_0.db3, run_0.mcap]" in refusal(solve, folder)
    for file in list(folder.iterdir()):
        file.unlink()
    write_metadata(folder, ["run_0.mcap"], 10)
    assert "missing [run_0.mcap]" in refusal(solve, folder)


@pytest.mark.parametrize("name", ["trial1.mcap", "trial_7.mcap"])
def test_a_renamed_file_is_read(name, folder):
    recorded_file(folder / name, range(10))
    write_metadata(folder, ["bag.mcap"], 10)
    assert notes_of(folder, range(10)) == ""
    write_metadata(folder, ["bag_0.mcap", "bag_1.mcap"], 20)
    assert ("missing" if "_" in name else "bag_1.mcap") in notes_of(folder, range(10))


@pytest.mark.parametrize("name", ["trial #2", "why?", "100%25"])
@pytest.mark.parametrize("suffix", [".db3", ".mcap"])
def test_compressed_messages_are_read_with_no_metadata_in_any_folder(name, suffix, folder):
    recorded_file(folder / f"run{suffix}", range(10), compression="MESSAGE")
    assert notes_of(folder.rename(folder.with_name(name)) / f"run{suffix}", range(10)) == ""


@pytest.mark.parametrize("method", [None, "", "zstd", "lz4"])
def test_an_mcap_with_no_index_and_an_unknown_type_is_put_in_order(method, folder, monkeypatch):
    monkeypatch.setattr(scan, "_BLOCK", 500)
    messages, _ = messages_in(recorded_file(folder / "run.mcap", range(100)))
    shuffled = [messages[row] for row in np.random.default_rng(0).permutation(100)]
    (folder / "run.mcap").write_bytes(mcap_file(shuffled, method))
    assert notes_of(folder, range(100)) == ""


def test_an_mcap_whose_chunks_have_no_message_index_is_read(folder, monkeypatch):
    messages, _ = messages_in(recorded_file(folder / "run.mcap", range(100)))
    from rosbags.rosbag2.storage_mcap import McapWriter

    close_chunk = McapWriter.close_chunk
    monkeypatch.setattr(McapWriter, "close_chunk", lambda w: (w.chunk.msgs.clear(), close_chunk(w)))
    assert messages_in(recorded_file(folder / "run.mcap", range(100))) == (messages, [])


def test_a_ros_1_bag_that_was_converted_to_mcap_is_read(folder):
    messages, _ = messages_in(recorded_file(folder / "run.bag", range(10)))
    (folder / "run.mcap").write_bytes(mcap_file(messages, "lz4", is_ros1=True))
    assert notes_of(folder / "run.mcap", range(10)) == ""


@pytest.mark.parametrize("method", ["none", "bz2", "lz4"])
def test_a_ros_1_bag_that_was_never_closed_is_read(method, folder):
    split_bag(folder, ["run_0.bag", "run_1.bag"], 40)
    messages, _ = messages_in(folder / "run_1.bag")
    (folder / "run_1.bag").unlink()
    (folder / "run_1.bag.active").write_bytes(active_bag(messages, method))
    assert "run_1.bag.active is cut short or damaged after 40" in notes_of(folder, range(80))
    assert "read alone" in notes_of(folder / "run_1.bag.active", range(40, 80))


@pytest.mark.parametrize("padding", [0, 5000])
@pytest.mark.parametrize(
    ("suffix", "method"), [(".mcap", None), (".mcap", "zstd"), (".bag", None), (".db3", None)]
)
def test_a_file_cut_anywhere_gives_its_first_messages_and_says_so(suffix, method, padding, folder):
    """After a power cut, zeros may follow."""
    file = recorded_file(folder / f"run{suffix}", range(300))
    messages, _ = messages_in(file)
    whole = mcap_file(messages, method) if method else file.read_bytes()
    for size in np.random.default_rng(1).integers(20, len(whole), 25):
        size -= size % 4096 if padding and suffix == ".db3" else 0  # disks write whole blocks
        file.write_bytes(whole[:size] + bytes(padding))
        try:
            found, notes = messages_in(file)
        except TdcrError as error:
            found, notes = [], [str(error)]
        assert found == messages[: len(found)]
        assert len(found) == 300 or file.name in notes[0]
        if not method:  # SQLite loses a page and a row more
            present = sum(raw in whole[:size] for _, raw in messages)
            assert len(found) >= present - (42 if suffix == ".db3" else 1)


def test_damage_within_an_indexed_file_is_refused_by_name(folder):
    file = recorded_file(folder / "run.mcap", range(10), compression="STORAGE")
    data = file.read_bytes()
    file.write_bytes(data.replace(compression.ZSTD_MAGIC, bytes(4)))
    assert "run.mcap is damaged" in refusal(solve, folder)


def test_a_ros_1_input_with_no_header_leaves_the_others_theirs(tmp_path):
    seconds = np.arange(200) / 20
    with record(tmp_path / "run.bag") as bag:
        bag.tf(0, "world", "base_link", [0, 0, 0, 0, 0, 0, 1], "/tf_static")
        for second in seconds:
            bag.add(second, "/cells", "std_msgs/Float64MultiArray", data=motion(second))
            point = {"x": second, "z": 0.3}
            bag.add(
                second, "/tip", "geometry_msgs/PointStamped", header=header(second), point=point
            )
    tips = solver_for("single_segment").tip(motion(seconds))
    assert poses_in(solve(tmp_path / "run.bag", "--topic", "/cells")[1]) == pytest.approx(tips)
    found, _ = measure(
        tmp_path / "run.bag", "--topic", "/cells", "--tip-topic", "/tip", "--delay", 0
    )
    assert found.positions[:, 0] == pytest.approx(seconds)
