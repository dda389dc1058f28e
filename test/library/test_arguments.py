import copy
import ctypes
import io
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.io import loadmat, savemat
from support import solver_for

from tdcr_kinetostatics import Solver, TdcrError, Tracker

GOOD = [0.25, 0.0, 0.125]


@pytest.fixture
def solver(backend):
    return solver_for("single_segment", backend=backend)


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (-1e-300, "'t2'.*cannot push"),
        (np.nan, "'t2'.*finite"),
        (np.inf, "'t2'.*finite"),
        (500.0, "'main'.*t2 = 500 N.*grams"),
        (1e308, "'main'"),
    ],
)
def test_a_bad_tension_is_refused_or_gives_a_nan_row(solver, bad, words):
    batch = np.tile(GOOD, (40, 1))
    batch[21, 1] = bad
    for solve in (solver.tip, solver.jacobian, solver.shape):
        with pytest.raises(TdcrError, match=words):
            solve(batch[21])
    for solve in (solver.tip, solver.jacobian):
        with pytest.raises(TdcrError, match=f"row 21.*{words}"):
            solve(batch)
        results = solve(batch, invalid_as_nan=True)
        assert np.isnan(results[21]).all()
        assert np.allclose(np.delete(results, 21, axis=0), solve(GOOD), rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    "bad",
    [[], [1.0], 0.1, np.zeros((2, 4)), np.zeros((2, 2, 3)), [GOOD, [0.1]], "abc", None, ["1"] * 3,
     [1j] * 3, [True] * 3, np.ma.array(GOOD, mask=[0, 1, 0])],
)  # fmt: skip
def test_anything_but_numbers_of_the_right_shape_is_refused(solver, bad):
    for solve in (solver.tip, solver.shape, solver.jacobian, solver.tensions_from_displacements):
        with pytest.raises(TdcrError):
            solve(bad)


@pytest.mark.parametrize(
    "given",
    [
        tuple(GOOD),
        [0.25, 0, 0.125],
        np.float32(GOOD),
        np.array(GOOD, ">f8"),
        np.repeat(GOOD, 2)[::2],
        np.array(GOOD[::-1])[::-1],
        [0.25, -0.0, 0.125],
        np.asfortranarray([GOOD, GOOD]),
    ],
)
def test_any_array_like_gives_the_same_pose(solver, given):
    assert np.abs(solver.tip(given) - solver.tip(GOOD)).max() < 1e-14


def from_matlab(rows):
    file = io.BytesIO()
    savemat(file, {"rows": rows})
    return np.ascontiguousarray(loadmat(io.BytesIO(file.getvalue()))["rows"])


def from_ctypes(rows):
    return (ctypes.c_double * 3 * len(rows))(*map(tuple, rows))


@pytest.mark.parametrize("load", [None, [1e-4, 0.0, 0.0]], ids=["free", "loaded"])
@pytest.mark.parametrize("convert", [from_matlab, from_ctypes])
def test_arrays_that_spell_out_their_byte_order_are_like_any_other(solver, convert, load):
    plain = np.array([GOOD, GOOD[::-1]]) / 10
    rows, force = convert(plain), load and convert([load])[0]
    assert "<" in memoryview(rows).format
    methods = (solver.tip, solver.jacobian, solver.tensions_from_displacements)
    for method in (*methods, lambda *a, **k: Tracker(solver.robot).replay(*a, **k)):
        assert np.array_equal(method(rows, tip_force=force), method(plain, tip_force=load))
    for method in (solver.shape, solver.shape_from_displacements):
        expected = method(plain[0], tip_force=load).poses
        assert np.array_equal(method(rows[0], tip_force=force).poses, expected)


def test_an_empty_batch_gives_an_empty_result(solver):
    assert solver.tip(np.zeros((0, 3))).shape == (0, 7)
    assert solver.jacobian(np.zeros((0, 3))).shape == (0, 6, 3)
    assert solver.tensions_from_displacements(np.zeros((0, 3))).shape == (0, 3)


@pytest.mark.parametrize("points", [1, 10**6, 2.5, [0.3, 0.1], [0.5], [], [np.nan], [[0.1]]])
def test_bad_points_are_refused(solver, points):
    with pytest.raises(TdcrError, match="points"):
        solver.shape(GOOD, points)


def test_a_shape_can_be_had_at_chosen_arc_lengths(solver):
    assert solver.shape(GOOD, [0.1, 0.3]).poses == pytest.approx(
        solver.shape(GOOD, 5).poses[[1, 3]]
    )


@pytest.mark.parametrize("bad", [[0, 0], [0, np.nan, 0], 1.0])
def test_a_bad_load_is_refused(solver, bad):
    with pytest.raises(TdcrError, match="tip_force"):
        solver.tip(GOOD, tip_force=bad)


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"gravity": 9.81}, "gravity"),
        ({"gravity": [0, 0, np.inf]}, "gravity"),
        ({"wrench_frame": "world"}, "'base' or 'tip'"),
        ({"point_loads": (0.1, [0, 0, 1], [0, 0, 0])}, "list of"),
        ({"point_loads": [(0.1, [0, 0, 1])]}, "list of"),
        ({"point_loads": [(200, [0, 0, 1], None)]}, "from 0 to 0.4 m"),
        ({"point_loads": [(np.nan, [0, 0, 1], None)]}, "from 0 to 0.4 m"),
        ({"point_loads": [(0.1, None, None), (0.1, [0, 1], None)]}, r"force of point_loads\[1\]"),
        ({"point_loads": [(0.1, None, None)] * 300}, "limit of 256"),
    ],
)
def test_other_bad_loads_are_refused(solver, bad, words):
    for solve in (solver.tip, solver.shape_from_displacements, Tracker(solver.robot).update):
        with pytest.raises(TdcrError, match=words):
            solve([0.01, 0, 0], **bad)


def test_solver_wants_a_robot():
    with pytest.raises(TdcrError, match="load_robot"):
        Solver("three_segment")


def test_a_solver_can_be_shared_by_threads_and_sent_to_processes(solver):
    batches = np.random.default_rng(0).random((8, 500, 3)) * 0.3
    expected = [solver.tip(batch) for batch in batches]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(solver.tip, batches)), expected)
    solver.shape(GOOD, tip_force=[1e-4, 0, 0])
    for twin in (pickle.loads(pickle.dumps(solver)), copy.deepcopy(solver)):
        assert np.array_equal(twin.tip(batches[0]), expected[0])
