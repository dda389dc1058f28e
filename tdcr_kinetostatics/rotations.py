"""Quaternions as x, y, z, w in the last axis. Every function broadcasts."""

import numpy as np

from .arrays import Array
from .robot.description import Robot

IDENTITY_POSE = np.array([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0])
Z_AXIS = np.array([0.0, 0.0, 1.0])
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


def cross(a: Array, b: Array) -> Array:
    """np.cross without its overhead, which dominates on small arrays."""
    return a[..., _NEXT] * b[..., _LAST] - a[..., _LAST] * b[..., _NEXT]


def skew(vector: Array) -> Array:
    """The matrix that multiplies as `vector` x does."""
    return cross(np.eye(3), vector[..., None, :])


def _product_table() -> Array:
    units = np.eye(4)
    p, q = units[:, None], units[None, :]
    vector = p[..., 3:] * q[..., :3] + q[..., 3:] * p[..., :3] + cross(p[..., :3], q[..., :3])
    scalar = p[..., 3:] * q[..., 3:] - (p[..., :3] * q[..., :3]).sum(axis=-1, keepdims=True)
    return np.concatenate([vector, scalar], axis=-1)


_PRODUCT = _product_table()
_CONJUGATE = np.array([-1.0, -1.0, -1.0, 1.0])
# Entry (row, column) of the matrix is component `row` of q * axis(column) * conjugate(q).
_MATRIX = np.einsum("icm,mjr,j->ijrc", _PRODUCT[:, :3], _PRODUCT[..., :3], _CONJUGATE)


def _pairs(p: Array, q: Array) -> Array:
    outer = p[..., :, None] * q[..., None, :]
    return outer.reshape(*outer.shape[:-2], 16)


def multiply(p: Array, q: Array) -> Array:
    return _pairs(p, q) @ _PRODUCT.reshape(16, 4)


def to_matrix(q: Array) -> Array:
    return (_pairs(q, q) @ _MATRIX.reshape(16, 9)).reshape(*q.shape[:-1], 3, 3)


def rotate(q: Array, vector: Array) -> Array:
    return (to_matrix(q) @ vector[..., None])[..., 0]


def from_rotation_vector(vector: Array) -> Array:
    angle = np.sqrt((vector * vector).sum(axis=-1, keepdims=True))
    return np.concatenate([vector * np.sinc(angle / (2 * np.pi)) / 2, np.cos(angle / 2)], axis=-1)


def compose(first: Array, second: Array) -> Array:
    """Chain poses, each x y z qx qy qz qw."""
    position = first[..., :3] + rotate(first[..., 3:], second[..., :3])
    return np.concatenate([position, multiply(first[..., 3:], second[..., 3:])], axis=-1)


def mount_pose(robot: Robot) -> Array:
    """Where the backbone starts, as a pose in the base frame."""
    roll, pitch, yaw = from_rotation_vector(np.diag(robot.mount_rpy))
    return np.concatenate([robot.mount_xyz, multiply(yaw, multiply(pitch, roll))])
