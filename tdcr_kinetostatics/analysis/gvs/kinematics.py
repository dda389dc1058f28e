"""Poses from strain fields, by fourth-order Magnus steps on SE(3)."""

import numpy as np
from scipy.spatial.transform import Rotation

from ...arrays import Array
from ...robot.description import Robot
from .link import Link, skew

_STEPS = 48  # at least, along the whole robot
_GAUSS = 0.5 + np.array([-1.0, 1.0]) * np.sqrt(3) / 6
_REST = np.array([0.0, 0.0, 0.0, 0.0, 0.0, 1.0])


def _exponential(twists: Array) -> Array:
    generator = np.zeros((*twists.shape[:-1], 4, 4))
    generator[..., :3, :3] = skew(twists[..., :3])
    generator[..., :3, 3] = twists[..., 3:]
    angle = np.linalg.norm(twists[..., :3], axis=-1)[..., None, None]
    safe = np.maximum(angle, 1e-3)  # below this the third-order factor is 1/6 for all purposes
    second, third = np.sinc(angle / (2 * np.pi)) ** 2 / 2, (safe - np.sin(safe)) / safe**3
    square = generator @ generator
    return np.asarray(np.eye(4) + generator + second * square + third * (square @ generator))


class Kinematics:
    """4 x 4 poses at fixed arc lengths, given for each link."""

    def __init__(self, robot: Robot, links: list[Link], wanted: list[Array]) -> None:
        self._base = np.eye(4)
        self._base[:3, :3] = Rotation.from_euler("xyz", robot.mount_rpy).as_matrix()
        self._base[:3, 3] = robot.mount_xyz
        self._tool = np.eye(4)
        self._tool[:3, 3] = robot.tip_offset
        self._bases, lengths, self._picks, rests, first = [], [], [], [], 0
        for link, s in zip(links, wanted, strict=True):
            count = int(np.ceil(_STEPS * link.segment.length / robot.length)) + 4
            count += int(8 * robot.total_winding(link.segment))
            stations = np.union1d(np.linspace(link.segment.start, link.segment.end, count + 1), s)
            stations = np.union1d(stations, robot.smooth_edges(link.segment))
            lengths.append(np.diff(stations))
            nodes = stations[:-1] + _GAUSS[:, None] * lengths[-1]
            self._bases.append(link.basis(nodes))
            rests.append(np.pad(link.rest_curvature(nodes), [(0, 0), (0, 0), (0, 4)]) + _REST)
            self._picks.append(first + np.searchsorted(stations, s))
            first += len(lengths[-1])
        self._rest = np.concatenate(rests, axis=1)[:, None]
        self._lengths = np.concatenate(lengths)[:, None]

    def poses(self, coefficients: Array) -> tuple[list[Array], Array]:
        """For (m, links, 6, terms) coefficients: each link's wanted poses, and the tip's."""
        strains = [
            basis[:, None] @ coefficients[:, index].swapaxes(1, 2)
            for index, basis in enumerate(self._bases)
        ]
        early, late = (np.concatenate(strains, axis=2) + self._rest) * self._lengths
        turn, slide = np.s_[..., :3], np.s_[..., 3:]
        bracket = np.concatenate(
            [
                np.cross(early[turn], late[turn]),
                np.cross(early[turn], late[slide]) + np.cross(early[slide], late[turn]),
            ],
            axis=-1,
        )
        steps = _exponential((early + late) / 2 + np.sqrt(3) / 12 * bracket)
        poses = np.empty((steps.shape[1] + 1, len(coefficients), 4, 4))
        poses[0] = self._base
        for index in range(steps.shape[1]):
            np.matmul(poses[index], steps[:, index], out=poses[index + 1])
        return [poses[picks].swapaxes(0, 1) for picks in self._picks], poses[-1] @ self._tool
