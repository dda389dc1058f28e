"""What each release gave, and how close a later one must stay to it.

The files in data/VERSION were made with the code of that release, and are never regenerated.
The modules test_VERSION_*.py, here and in test/nodes, use what that release added.
"""

import json
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent

CLOSED_FORM = 1e-12
TWELVE_DIGITS = 2e-12  # as sweeps are saved, where the last may round either way
LOADED = 2e-6  # of the length, and radians
LOADED_JACOBIAN = 1e-5  # of its largest entry
UNLOADED_TENSIONS = 1e-7  # N, from displacements
LOADED_TENSIONS = 1e-3  # N, from displacements
INVERSE_TENSIONS = 1e-3  # of the largest
GVS = 1e-7  # its residual
# Of the length, and radians. Poses with friction depend a little on how a move is cut into steps.
FRICTION, FRICTION_ANGLE = 2e-3, 1e-2

FORCE, MOMENT = [0.04, -0.03, 0.02], [0.003, 0.002, -0.004]
WRENCH = {"tip_force": FORCE, "tip_moment": MOMENT}


class Release:
    def __init__(self, version):
        self.data = HERE / "data" / version
        self.figures = json.loads((self.data / "figures.json").read_text())

    def numbers(self, name, found):
        """The figure of this name, checked to be laid out as the one found now."""
        expected = np.array(self.figures[name], float)
        assert np.shape(found) == expected.shape, name
        return expected

    def assert_close(self, name, found, tolerance=CLOSED_FORM):
        expected = self.numbers(name, found)
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance, err_msg=name)

    def assert_close_for_its_size(self, name, found, fraction):
        self.assert_close(name, found, fraction * np.nanmax(np.abs(self.numbers(name, found))))

    def assert_loaded_poses(self, name, found, length):
        assert_same_poses(found, self.numbers(name, found), length, name=name)

    def assert_poses_with_friction(self, name, found, length):
        assert_same_poses(found, self.numbers(name, found), length, FRICTION, FRICTION_ANGLE, name)

    def assert_no_worse(self, name, error, factor=1.05, margin=0.0):
        """On so few noisy rows, equally good fits differ by a few per cent."""
        assert error <= factor * self.numbers(name, error) + margin, name

    def assert_includes(self, name, found):
        """Every released name, or name and value, is still there. More may have come."""
        expected = self.figures[name]
        if isinstance(expected, dict):
            assert {key: found[key] for key in expected if key in found} == expected, name
        else:
            assert [each for each in expected if each not in found] == [], name


V0_1_0, V0_2_0 = Release("0.1.0"), Release("0.2.0")
EVERY_KEY = HERE.parent / "data" / "every_key_0_1_0.yaml"


def assert_same_poses(found, expected, length, share=LOADED, angle=LOADED, name=""):
    assert np.shape(found) == np.shape(expected), name
    difference = np.subtract(found, expected)
    assert np.linalg.norm(difference[..., :3], axis=-1).max() <= share * length, name
    # Nearby unit quaternions are half their angle apart.
    assert 2 * np.linalg.norm(difference[..., 3:], axis=-1).max() <= angle, name


def small_steps(corners, steps=40):
    """Inputs along straight lines between these corners, each of which is every `steps`th row."""
    places = np.arange(steps * (len(corners) - 1) + 1) / steps
    return np.transpose([np.interp(places, range(len(corners)), c) for c in np.transpose(corners)])


# For the stored robots of these names: out, across and partly back.
FRICTION_PATHS = {
    "friction": small_steps([[1, 1, 1], [4, 1.5, 1], [3, 3.5, 1], [1.5, 2, 1]]),
    "friction_motors": small_steps([[0, 0, 0], [12, -3, -3], [1, 12, -5], [2, 4, -1]]) / 1000,
}


def key_paths(tree, prefix=""):
    """The keys of a JSON object at every depth, such as `held_out/rows`."""
    paths = []
    for key, value in tree.items():
        paths.append(prefix + key)
        if isinstance(value, dict):
            paths += key_paths(value, f"{prefix}{key}/")
    return paths
