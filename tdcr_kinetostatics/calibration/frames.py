"""The tracker's frame: the rigid move that takes the robot's tips to the measured ones."""

import warnings

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..rotations import multiply, rotate

IDENTITY = np.array([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0])
_CONJUGATE = np.array([-1.0, -1.0, -1.0, 1.0])


def inverse(pose: Array) -> Array:
    back = pose[3:] * _CONJUGATE
    return np.concatenate([-rotate(back, pose[:3]), back])


def moved(frame: Array, points: Array) -> Array:
    return np.asarray(frame[:3] + rotate(frame[3:], points))


def angle_between(first: Array, second: Array) -> float:
    return float(np.arctan2(np.linalg.norm(np.cross(first, second)), first @ second))


def rpy_of(quaternion: Array) -> list[float]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # at gimbal lock any of the equivalent answers will do
        return list(Rotation.from_quat(quaternion).as_euler("xyz").tolist())


def align(ours: Array, theirs: Array) -> Array:
    """The pose that moves our points nearest to theirs, in the sum of distances: Kabsch's
    solution, reweighted."""
    solved = np.isfinite(ours[:, 0])
    if solved.sum() < 3:
        return IDENTITY
    ours, theirs = ours[solved], theirs[solved]
    distances = np.linalg.norm(theirs - np.median(theirs, axis=0), axis=1)
    for _ in range(4):
        weights = np.maximum(distances, np.median(distances) + 1e-12) ** -2.0
        weights /= weights.sum()
        our_middle, their_middle = weights @ ours, weights @ theirs
        left, _, right = np.linalg.svd((theirs - their_middle).T * weights @ (ours - our_middle))
        turn = left * [1.0, 1.0, np.linalg.det(left @ right)] @ right
        shift = their_middle - turn @ our_middle
        distances = np.linalg.norm(ours @ turn.T + shift - theirs, axis=1)
    return np.concatenate([shift, Rotation.from_matrix(turn).as_quat()])


def turns_between(ours: Array, theirs: Array, weights: Array) -> Array:
    """(m, 3): from their quaternions to ours [rad], less the one turn by which the marker is
    mounted on the tip. NaN where either is unknown."""
    relative = multiply(ours * _CONJUGATE, theirs)
    known = np.nan_to_num(relative) * weights[:, None]
    mounting = np.linalg.eigh(known.T @ known)[1][:, -1]
    left = multiply(mounting, relative * _CONJUGATE)
    return np.asarray(2 * left[:, :3] * np.where(left[:, 3:] < 0, -1, 1))
