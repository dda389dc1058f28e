"""The tracker's frame: the rigid move that takes the robot's tips to the measured ones."""

import warnings

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..rotations import IDENTITY_POSE, multiply, rotate

_CONJUGATE = np.array([-1.0, -1.0, -1.0, 1.0])


def inverse(pose: Array) -> Array:
    back = pose[3:] * _CONJUGATE
    return np.concatenate([-rotate(back, pose[:3]), back])


def moved(frame: Array, points: Array) -> Array:
    return np.asarray(frame[..., None, :3] + rotate(frame[..., None, 3:], points))


def angle_between(first: Array, second: Array) -> float:
    return float(np.arctan2(np.linalg.norm(np.cross(first, second)), first @ second))


def rpy_of(quaternion: Array) -> list[float]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # at gimbal lock any of the equivalent answers will do
        return list(Rotation.from_quat(quaternion).as_euler("xyz").tolist())


def align(predicted: Array, measured: Array) -> Array:
    """(..., 7): the pose that moves each set of (..., m, 3) predicted points nearest to the
    measured, in the sum of distances. Kabsch's solution, reweighted."""
    solved = np.isfinite(predicted[..., :1])
    too_few = solved.sum(axis=-2) < 3
    predicted = np.nan_to_num(predicted)
    distances = first = np.linalg.norm(measured - np.median(measured, axis=0), axis=1)[:, None]
    for _ in range(4):
        distances = np.where(solved, distances, first)
        floor = np.median(distances, axis=-2, keepdims=True) + 1e-12
        weights = (solved | too_few[..., None]) / np.maximum(distances, floor) ** 2
        weights /= weights.sum(axis=-2, keepdims=True)
        source, target = ((weights * p).sum(axis=-2, keepdims=True) for p in (predicted, measured))
        covariance = (weights * (measured - target)).swapaxes(-1, -2) @ (predicted - source)
        left, _, right = np.linalg.svd(covariance)
        left[..., 2] *= np.linalg.det(left @ right)[..., None]
        turn = left @ right
        shift = target - source @ turn.swapaxes(-1, -2)
        errors = predicted @ turn.swapaxes(-1, -2) + shift - measured
        distances = np.linalg.norm(errors, axis=-1, keepdims=True)
    poses = np.concatenate([shift[..., 0, :], Rotation.from_matrix(turn).as_quat()], axis=-1)
    return np.where(too_few, IDENTITY_POSE, poses)


def rotation_errors(predicted: Array, measured: Array, weights: Array) -> Array:
    """(m, 3): from the measured quaternions to the predicted [rad], less the one turn by which the
    marker is mounted on the tip. NaN where either is unknown."""
    relative = multiply(predicted * _CONJUGATE, measured)
    known = np.nan_to_num(relative) * weights[:, None]
    mounting = np.linalg.eigh(known.T @ known)[1][:, -1]
    left = multiply(mounting, relative * _CONJUGATE)
    return np.asarray(2 * left[:, :3] * np.where(left[:, 3:] < 0, -1, 1))
