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


def align(predicted: Array, measured: Array) -> Array:
    """The pose that moves the predicted points nearest to the measured, in the sum of distances:
    Kabsch's solution, reweighted."""
    solved = np.isfinite(predicted[:, 0])
    if solved.sum() < 3:
        return IDENTITY
    predicted, measured = predicted[solved], measured[solved]
    distances = np.linalg.norm(measured - np.median(measured, axis=0), axis=1)
    for _ in range(4):
        weights = np.maximum(distances, np.median(distances) + 1e-12) ** -2.0
        weights /= weights.sum()
        predicted_mean, measured_mean = weights @ predicted, weights @ measured
        left, _, right = np.linalg.svd(
            (measured - measured_mean).T * weights @ (predicted - predicted_mean)
        )
        turn = left * [1.0, 1.0, np.linalg.det(left @ right)] @ right
        shift = measured_mean - turn @ predicted_mean
        distances = np.linalg.norm(predicted @ turn.T + shift - measured, axis=1)
    return np.concatenate([shift, Rotation.from_matrix(turn).as_quat()])


def rotation_errors(predicted: Array, measured: Array, weights: Array) -> Array:
    """(m, 3): from the measured quaternions to the predicted [rad], less the one turn by which the
    marker is mounted on the tip. NaN where either is unknown."""
    relative = multiply(predicted * _CONJUGATE, measured)
    known = np.nan_to_num(relative) * weights[:, None]
    mounting = np.linalg.eigh(known.T @ known)[1][:, -1]
    left = multiply(mounting, relative * _CONJUGATE)
    return np.asarray(2 * left[:, :3] * np.where(left[:, 3:] < 0, -1, 1))
