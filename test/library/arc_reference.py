"""Files for model: arcs, the textbook's circular arcs, and common pulls by generic solvers."""

import numpy as np
import pytest
from scipy.optimize import linprog, nnls
from scipy.spatial.transform import Rotation


def arcs(angles, segments, pitch=0.0388):
    """`segments` are (length, tendons, further keys)."""
    return {
        "model": "arcs",
        "routing_diameter": pitch,
        "tendon_names": list(angles),
        "tendons": {name: {"angle_deg": angle} for name, angle in angles.items()},
        "segment_names": [f"s{k}" for k in range(len(segments))],
        "segments": {
            f"s{k}": {"length": length, "tendons": list(tendons), **more}
            for k, (length, tendons, more) in enumerate(segments)
        },
    }


def chained(parts):
    """The end of circular arcs, each given by its length and its bend (x, y)."""
    position, turn = np.zeros(3), Rotation.identity()
    for length, (x, y) in parts:
        angle = np.hypot(x, y)
        out = np.sinc(angle / 2 / np.pi) ** 2 / 2
        position = position + turn.apply(
            length * np.array([x * out, y * out, np.sinc(angle / np.pi)])
        )
        turn = turn * Rotation.from_rotvec([-y, x, 0])
    return position, turn


def assert_at(pose, parts):
    position, turn = chained(parts)
    assert pose[:3] == pytest.approx(position, abs=1e-10)
    assert (turn.inv() * Rotation.from_quat(pose[3:])).magnitude() < 1e-9


ANGLES = dict(zip("abcdefg", [0.0, 120.0, 240.0, 45.0, 135.0, 225.0, 315.0], strict=True))
TWO = arcs(
    ANGLES,
    [
        (0.1, "abcdefg", {}),
        (0.02, "abcdefg", {"rigid": True}),
        (0.05, "abcdefg", {}),
        (0.2, "defg", {"routing_diameter": 0.02}),
        (0.03, "", {}),
    ],
)

SQUARE = {"a": 0.0, "b": 90.0, "c": 180.0, "d": 270.0}
LAYOUTS = [[30], [0, 180], [0, 90], [0, 120, 240], [0, 90, 180], [0, 50, 130], [0, 90, 180, 270]]


def single(common_pull, angles=SQUARE, **tendon_keys):
    robot = {**arcs(angles, [(0.08, angles, {})], pitch=0.01), "common_pull": common_pull}
    for keys in robot["tendons"].values():
        keys.update(tendon_keys)
    return robot


class Sample:
    """One to three arcs with tapered routing, each with a rigid segment in its middle."""

    def __init__(self, seed, common_pull):
        self.random = random = np.random.default_rng(seed)
        self.common_pull, angles, self.own = common_pull, {}, []
        for arc in range(seed % 3 + 1):
            uneven = np.arange(count := random.integers(3, 7)) + random.uniform(-0.3, 0.3, count)
            layout = uneven * 360 / count if random.random() < 0.4 else LAYOUTS[(seed + arc) % 7]
            self.own.append(len(angles) + np.arange(len(layout)))
            angles |= {f"t{len(angles) + k}": 17.0 * arc + float(a) for k, a in enumerate(layout)}
        self.lengths = random.uniform(0.04, 0.08, (len(self.own), 3))
        segments = [
            (float(length), list(angles)[own[0] :], {"rigid": k == 1})
            for own, lengths in zip(self.own, self.lengths, strict=True)
            for k, length in enumerate(lengths)
        ]
        taper = {"polynomial": [0.02, -0.006]}
        self.file = {**arcs(angles, segments, taper), "common_pull": common_pull}
        middles = (self.lengths.cumsum() - self.lengths.ravel() / 2) / self.lengths.sum()
        radii = (0.01 - 0.003 * middles).reshape(-1, 3)
        self.radii = np.average(radii[:, ::2], axis=1, weights=self.lengths[:, ::2])
        self.places = np.exp(1j * np.radians(list(angles.values()))).view(float).reshape(-1, 2)

    def displacements(self, rows):
        return self.random.uniform(-0.004, 0.003, (rows, len(self.places)))

    def parts(self, pulled_in):
        """For `chained`."""
        left, parts = np.array(pulled_in), []
        for own, radius, (first, rigid, last) in zip(
            self.own, self.radii, self.lengths, strict=True
        ):
            fit = least_bend if self.common_pull == "slack" else bend_and_shortening
            sideways, shorter = fit(self.places[own], 1e3 * left[own])
            left -= 1e-3 * (self.places @ sideways + shorter)
            bend, stretch = 1e-3 * sideways / radius, 1 - 1e-3 * shorter / (first + last)
            a, b = ((x * stretch, bend * x / (first + last)) for x in (first, last))
            parts += [a, (rigid, (0, 0)), b]
        return parts


def least_bend(places, left):
    """An LP for the common pull, then Lawson and Hanson's least-distance problem."""
    rows, free = -np.column_stack([places, np.ones(len(left))]), (None, None)
    common = linprog([0, 0, 1], rows, -left, bounds=[free, free, (0, None)], method="highs").x[2]
    system, unit = np.vstack([places.T, left - common - 1e-10]), np.array([0, 0, 1.0])
    remainder = system @ nnls(system, unit)[0] - unit
    return -remainder[:2] / remainder[2], 0.0


def bend_and_shortening(places, left):
    shortens = len(left) > 2 or np.allclose(places.sum(axis=0), 0)
    found = np.linalg.lstsq(np.column_stack([places, np.full(len(left), shortens)]), left, 1e-9)[0]
    return found[:2], found[2]
