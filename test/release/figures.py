"""What release 0.1.0 gave, and how close a later one must stay to it."""

import json
from pathlib import Path

import numpy as np

DATA = Path(__file__).resolve().parent / "data"
EVERY_KEY = DATA.parents[1] / "data" / "every_key_0_1_0.yaml"
FIGURES = json.loads((DATA / "figures.json").read_text())

CLOSED_FORM = 1e-12
LOADED = 2e-6  # of the length, and radians
LOADED_JACOBIAN = 1e-5  # of its largest entry
UNLOADED_TENSIONS = 1e-7  # N, from displacements
LOADED_TENSIONS = 1e-3  # N, from displacements
INVERSE_TENSIONS = 1e-3  # of the largest


def released(name, found):
    """The figure of this name, checked to be laid out as the one found now."""
    expected = np.array(FIGURES[name], float)
    assert np.shape(found) == expected.shape, name
    return expected


def assert_close(name, found, tolerance=CLOSED_FORM):
    expected = released(name, found)
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance, err_msg=name)


def assert_close_for_its_size(name, found, fraction):
    assert_close(name, found, fraction * np.nanmax(np.abs(released(name, found))))


def assert_loaded_poses(name, found, length):
    difference = np.asarray(found) - released(name, found)
    assert np.linalg.norm(difference[..., :3], axis=-1).max() <= LOADED * length, name
    # Nearby unit quaternions are half their angle apart.
    assert 2 * np.linalg.norm(difference[..., 3:], axis=-1).max() <= LOADED, name


def assert_no_worse(name, error):
    """On so few noisy rows, equally good fits differ by a few per cent."""
    assert error <= 1.05 * released(name, error), name


def assert_includes(name, found):
    """Every released name, or name and value, is still there. More may have come."""
    expected = FIGURES[name]
    if isinstance(expected, dict):
        assert {key: found[key] for key in expected if key in found} == expected, name
    else:
        assert [each for each in expected if each not in found] == [], name


def key_paths(tree, prefix=""):
    """The keys of a JSON object at every depth, such as `held_out/rows`."""
    paths = []
    for key, value in tree.items():
        paths.append(prefix + key)
        if isinstance(value, dict):
            paths += key_paths(value, f"{prefix}{key}/")
    return paths
