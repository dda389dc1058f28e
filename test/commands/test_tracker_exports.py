"""A second table as trackers export it: its time, and its columns by their names."""

import numpy as np
import pytest
from recorded import measure, motion, refusal, tracked

TIMES = np.arange(60) / 20
POSES = tracked(motion(TIMES))
MOTIVE = (
    "Format Version,1.23,Length Units,Millimeters\n\n"
    f",Type{',Rigid Body' * 10}{',Rigid Body Marker' * 3}\n"
    f",Name{',stand' * 3}{',probe' * 7}{',probe:Marker1' * 3}\n"
    f",ID{',1' * 3}{',C3D4' * 10}\n"
    f",{',Position' * 3}{',Rotation' * 4}{',Position' * 6}\n"
    "Frame,Time (Seconds),X,Y,Z,X,Y,Z,W,X,Y,Z,X,Y,Z",
    "{n},{t},1,2,3,{q},{p},4,5,6",
)
VICON = ("Trajectories\n20\n,,rig:tip,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm", "{frame},0,{p}")
VICON_MARKERS = (
    "Trajectories\n20\n,,rig:base,,,rig:tip,,\nFrame,Sub Frame,X,Y,Z,X,Y,Z\n,,mm,mm,mm,mm,mm,mm",
    "{frame},0,1,2,3,{p}",
)
VICON_OBJECT = (
    "Objects\n20\n,,Global Angle tip:tip,,,,,\nFrame,Sub Frame,RX,RY,RZ,TX,TY,TZ\n"
    ",,rad,rad,rad,mm,mm,mm",
    "{frame},0,1,2,3,{p}",
)
SHORT_TRC = ("Frame#\tTime\ttip\t\t\n\t\tX1\tY1\tZ1\n", "{frame}\t{t}\t{x}\t{y}\t{z}")
TRC = (
    "PathFileType\t4\t(X/Y/Z)\trun.trc\nDataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\n"
    "20.0\t20.0\t60\t2\tmm\nFrame#\tTime\tbase\t\t\ttip\t\t\n\t\tX1\tY1\tZ1\tX2\tY2\tZ2\n",
    "{frame}\t{t}\t1\t2\t3\t{x}\t{y}\t{z}",
)
MM = "--tip-unit mm"


@pytest.fixture
def read(tmp_path):
    """What a calibration is given with this header and row, and the notes."""

    def run(export, flags):
        head, row = export
        motors, tips = tmp_path / "motors.csv", tmp_path / "tips.csv"
        inputs = np.column_stack([TIMES, motion(TIMES)])
        np.savetxt(motors, inputs, delimiter=",", header="time,t1,t2,t3", comments="")
        lines = [head]
        for n, (time, pose) in enumerate(zip(TIMES.tolist(), POSES, strict=True)):
            x, y, z = (1e3 * pose[:3]).tolist()
            cells = {"p": f"{x},{y},{z}", "q": ",".join(map(str, pose[3:].tolist()))}
            cells |= {"s": n // 20, "ms": 50 * (n % 20), "all_ms": 50 * n, "ns": 50_000_000 * n}
            lines.append(row.format(n=n, frame=n + 1, t=time, x=x, y=y, z=z, **cells))
        tips.write_text("\n".join([*lines, ""]))
        words = [word.replace("~", " ") for word in flags.split()]
        return measure(motors, "--tip-table", tips, "--delay", 0, *words)

    return run


@pytest.mark.parametrize(
    ("export", "flags"),
    [
        (VICON, ""),
        (VICON, "--tip-rate 20"),
        (VICON, "--tip-time-column Frame"),
        (VICON, "--tip-columns @3,@4,@5"),
        ((VICON[0].replace("20", "100"), VICON[1]), "--tip-rate 20"),
        (VICON_MARKERS, "--tip-columns tip"),
        (VICON_MARKERS, "--tip-columns rig:tip"),
        (VICON_MARKERS, "--tip-columns tip.x,tip.y,tip.z"),
        (VICON_OBJECT, ""),
        (VICON_OBJECT, "--tip-columns tip"),
        (("frame,x,y,z", "{n},{p}"), f"{MM} --tip-rate 20"),
        (("count,x,y,z", "{n},{p}"), f"{MM} --tip-rate 20 --tip-time-column count"),
        (("x,y,z", "{p}"), f"{MM} --tip-rate 20"),
        (("FREQUENCY,20\nFrame,tip X,tip Y,tip Z", "{frame},{p}"), f"{MM} --tip-columns tip"),
        (SHORT_TRC, MM),
        (SHORT_TRC, f"{MM} --tip-columns X1,Y1,Z1 --tip-time-column Time"),
        (SHORT_TRC, f"{MM} --tip-columns @3,@4,@5"),
        (TRC, "--tip-columns tip"),
        (TRC, "--tip-columns X2,Y2,Z2"),
        (("Seconds,ms,x,y,z", "{s},{ms},{p}"), MM),
        (("Seconds,ms,x,y,z", "{s},{ms},{p}"), f"{MM} --tip-time-column Seconds,ms"),
        (("Hours,Minutes,Seconds,Milliseconds,x,y,z", "0,0,{s},{ms},{p}"), MM),
        (("a,b [ms],x,y,z", "{s},{ms},{p}"), f"{MM} --tip-time-column a,b"),
        (("Seconds,ms,x,y,z", "{s},{all_ms},{p}"), f"{MM} --tip-time-column ms"),
        (("Time,x,y,z", "0:00:0{t},{p}"), MM),
        (("%time,field.point.x,field.point.y,field.point.z", "{ns},{p}"), MM),
        (MOTIVE, "--tip-columns probe"),
        (MOTIVE, "--tip-columns probe:X,probe:Y,probe:Z"),
        (MOTIVE, "--tip-columns probe_x,Probe~Y,probe/position/z"),
        (MOTIVE, "--tip-columns probe~Position~X,probe~Position~Y,@12"),
    ],
)
def test_an_export_gives_the_tip_at_its_time(export, flags, read):
    found, _ = read(export, flags)
    assert found.times == pytest.approx(TIMES)
    assert found.positions == pytest.approx(POSES[:, :3])


def test_a_bodys_name_also_gives_its_rotation(read):
    found, _ = read(MOTIVE, "--tip-columns probe --orientation-columns probe")
    assert np.abs((found.quaternions * POSES[:, 3:]).sum(axis=1)) == pytest.approx(1)


@pytest.mark.parametrize("flags", ["", "--tip-columns prob", "--tip-columns a,b,c"])
def test_a_refusal_lists_the_names_that_work(flags, read):
    message = refusal(read, MOTIVE, flags)
    assert "one of [stand, probe, probe:Marker1]" in message
    assert "@2 Time (Seconds), @3 stand Position X" in message
    assert "C3D4" not in message


@pytest.mark.parametrize(
    ("export", "flags", "words"),
    [
        (("frame,x,y,z", "{n},{p}"), "", "--tip-rate"),
        (("time,x,y,z", "{t},{p}"), "--tip-rate 20", "has a time"),
        (("Seconds,ms,x,y,z", "{s},{all_ms},{p}"), "", "needs a time column"),
        (("time,Fx,Fy,Fz,Tx,Ty,Tz", "{t},{p},{p}"), "", "[x, y, z]"),
        (TRC, "", "one of [base, tip]"),
    ],
)
def test_a_doubtful_export_is_refused(export, flags, words, read):
    assert words in refusal(read, export, flags)


def test_a_counted_time_and_a_guessed_fraction_are_noted(read):
    assert "counted at 20 Hz, from 0 s at 'Frame' 1" in read(VICON, "")[1]
    notes = read(("a,b,x,y,z", "{t},{ms},{p}"), "--tip-time-column a,b")[1]
    assert "'b' was read as nanoseconds" in notes
