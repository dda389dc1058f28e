"""A load's unit is found as a tendon's is, and a doubt about it is never silent."""

import numpy as np
import pytest
from recorded import poses_in, refusal, solve
from scipy.io import savemat
from support import solver_for

GRAM = 9.80665e-3
SOLVER = solver_for("single_segment")
MASS = "--force-columns=-mass,0,0"


@pytest.fixture
def run(tmp_path):
    def run(head, cells, *flags):
        (tmp_path / "run.csv").write_text(f"{head}\n{cells}\n", encoding="utf-8")
        _, rows, notes = solve(tmp_path / "run.csv", *flags)
        return poses_in(rows)[0], notes

    return run


def tip(tension, **load):
    return pytest.approx(SOLVER.tip([tension, 0, 0], **load), abs=1e-9)


@pytest.mark.parametrize(
    ("title", "tension"),
    [
        ("# mass in grams", 1),
        ("Hung mass in grams", 1),
        ("Tensions in N; load in g", 1),
        ("Tensions in N and weights in g", 1),
        ("# tip position in mm, mass in grams", 1),
        (",,,Load (g)", 1),
        ("# units: g", GRAM),
        ("All values in grams", GRAM),
        ("Tensions and hung mass in grams", GRAM),
        ("Forces in mN, mass in g", 1e-3),
    ],
)
def test_a_title_gives_a_mass_its_unit(title, tension, run):
    pose, notes = run(f"{title}\nt1,t2,t3,mass", "0.1,0,0,0.2", MASS)
    assert pose == tip(0.1 * tension, tip_force=[-0.2 * GRAM, 0, 0])
    assert "[mass] was read in 'g" in notes
    assert "--unit" not in notes or title.startswith(",")


@pytest.mark.parametrize(
    "head",
    [
        "t1,t2,t3,fx [mN],fy,fz",
        "t1,t2,t3,fx,fy,fz [mN]",
        "t1,t2,t3,fx_mN,fy,fz",
        "# Tensions in N, forces in mN\nt1,t2,t3,fx,fy,fz",
        "# Tensions in N; fx, fy, fz in mN\nt1,t2,t3,fx,fy,fz",
        "Tension (N),,,Force (mN),,\nt1,t2,t3,fx,fy,fz",
    ],
)
@pytest.mark.parametrize("names", ["@4,@5,@6", "0,@5,0"])
def test_the_parts_of_a_force_share_a_unit(head, names, run):
    pose, notes = run(head, "0.1,0,0,0,2,0", "--force-columns", names)
    assert pose == tip(0.1, tip_force=[0, 2e-3, 0])
    assert ("read in 'mN'" in notes, "--unit" in notes) == (True, False)


@pytest.mark.parametrize(
    ("names", "cells"), [("fx,fy,fz", "1,2,3"), ("Fz,Fy,Fx", "3,2,1"), ("x,y,z,n", "1,2,3,7")]
)
def test_one_name_stands_for_all_three(names, cells, run):
    head = f"Tension (N),,,Force (mN),,\nt1,t2,t3,{names}"
    for sign in (1, -1):
        pose, _ = run(head, f"0.1,0,0,{cells}", f"--force-columns={'-' * (sign < 0)}Force")
        assert pose == tip(0.1, tip_force=sign * np.array([1e-3, 2e-3, 3e-3]))


@pytest.mark.parametrize(
    "head",
    [
        "Moments in N mm, arc length in mm\nt1,t2,t3,mx,my,s",
        "# torque [mN·m]; s in mm\nt1,t2,t3,mx,my,s",
        "# units: mm\nt1,t2,t3,mx (N.mm),my,s",
        ",,,Moment (Nmm),,Place (mm)\nt1,t2,t3,mx,my,s",
    ],
)
def test_a_moment_and_its_place_have_units_too(head, run):
    pose, _ = run(head, "0.1,0,0,0,0.2,250", "--moment-columns=@4,my,0", "--load-at-column=s")
    assert pose == tip(0.1, point_loads=[(0.25, [0, 0, 0], [0, 2e-4, 0])])


@pytest.mark.parametrize(
    ("head", "flag", "remedy"),
    [
        ("t1,t2,t3,mass", MASS, "'mass [g]'"),
        ("t1,t2,t3,Tip weight", "--force-columns=-@4,0,0", "'Tip weight [g]'"),
        ("Forces in mN\nt1,t2,t3,mass", MASS, "'mass [mN]'"),
        ("Marker mass in kg\nt1,t2,t3,fx", "--force-columns=-fx,0,0", "'fx [kg]'"),
        ("Tensions in g\nt1,t2,t3,fx", "--force-columns=-fx,0,0", "'fx [g]'"),
        ("# units: N, mm\nt1,t2,t3,mx", "--moment-columns=-mx,0,0", "'mx [N mm]'"),
    ],
)
def test_a_unit_in_doubt_is_not_applied_and_the_heading_is_the_remedy(head, flag, remedy, run):
    pose, notes = run(head, "0,0,0,0.001", flag)
    assert pose == tip(0, **{"tip_force" if "force" in flag else "tip_moment": [-1e-3, 0, 0]})
    assert f"A load's unit goes in its heading, as in {remedy}" in notes


def test_a_mass_lends_no_unit_to_a_force(run):
    pose, notes = run("t1,t2,t3,fy,mass [g]", "0,0,0,0.001,0.2", "--force-columns=mass,fy,0")
    assert (pose, notes) == (tip(0, tip_force=[0.2 * GRAM, 1e-3, 0]), "")


def test_a_foreign_unit_and_a_lone_column_are_refused(tmp_path):
    (file := tmp_path / "run.csv").write_text("Mass in oz\nt1,t2,t3,mass\n0,0,0,1\n")
    assert "'mass' cannot be in 'oz'" in refusal(solve, file, MASS)
    assert "each of x, y and z" in refusal(solve, file, "--force-columns=mass")


def test_a_mat_files_units_reach_the_mass(tmp_path):
    savemat(tmp_path / "a.mat", {"T": [[5, 0, 0]] * 5, "mass": [0.2] * 5, "units": "g"})
    rows = solve(tmp_path / "a.mat", "--columns", "T", MASS)[1]
    assert poses_in(rows)[0] == tip(5 * GRAM, tip_force=[-0.2 * GRAM, 0, 0])


@pytest.mark.parametrize(
    ("name", "is_noted"),
    [(name, True) for name in ("mass (g)", "Weight", "payload_kg", "tipMass", "load [g]")]
    + [("weighted", False), ("biomass", False)],
)
def test_a_mass_that_no_flag_names_gets_a_note(name, is_noted, run):
    pose, notes = run(f"t1,t2,t3,{name}", "0.1,0,0,5")
    assert pose == tip(0.1)
    assert "If one acts, give --force-columns" in notes if is_noted else not notes


@pytest.mark.parametrize("row", ["0,{},0,0", "0,0,0,{}"])
@pytest.mark.parametrize(
    ("cell", "advice"), [("NaN", "Fill it in"), ("-inf", "Fill it in"), ("5 g", "with no unit")]
)
def test_only_a_cell_that_may_have_a_unit_is_told_to_drop_it(cell, advice, row, tmp_path):
    (file := tmp_path / "run.csv").write_text(f"t1,t2,t3,mass\n0,0,0,0\n{row.format(cell)}\n")
    assert advice in refusal(solve, file, MASS)
