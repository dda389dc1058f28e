"""A chain of rigid links whose joints all lie on the backbone.

Each link points along its chord, and slides to the chord's length, so no error builds up along the
chain. Its x axis is as near to the section's as that allows.
"""

import numpy as np

from ..arrays import Array
from ..mechanics import Shape
from ..robot.description import Robot
from ..rotations import cross, mount_pose, to_matrix


class Linkage:
    def __init__(self, robot: Robot, per_segment: int) -> None:
        starts = [np.linspace(s.start, s.end, per_segment, endpoint=False) for s in robot.segments]
        self.s = np.append(starts, robot.length)  # of the stations
        self._mount = to_matrix(mount_pose(robot)[3:])

    def positions(self, shape: Shape) -> Array:
        """Of the joints, base to tip: turns about x, y and z at each station, then its slide."""
        poses = shape.resampled(self.s).poses
        sections, chords = to_matrix(poses[:, 3:]), np.diff(poses[:, :3], axis=0)
        lengths = np.sqrt((chords * chords).sum(axis=1))
        # The least rotation that takes the tangent to the chord. A coil's may be none, or opposite.
        along = (chords + 1e-30 * sections[:-1, :, 2]) / np.maximum(lengths, 1e-30)[:, None]
        x, tangent = sections[:-1, :, 0], sections[:-1, :, 2]
        lean = (x * along).sum(axis=1) / np.maximum(1 + (tangent * along).sum(axis=1), 1e-9)
        y = cross(along, x - lean[:, None] * (tangent + along))
        y /= np.sqrt((y * y).sum(axis=1, keepdims=True))
        axes = np.concatenate(
            [self._mount[None], np.stack([cross(y, along), y, along], axis=2), sections[-1:]]
        )
        turns = axes[:-1].swapaxes(1, 2) @ axes[1:]
        about_x = np.arctan2(-turns[:, 1, 2], turns[:, 2, 2])
        cosine, sine = np.cos(about_x), np.sin(about_x)
        about_y = np.arctan2(turns[:, 0, 2], cosine * turns[:, 2, 2] - sine * turns[:, 1, 2])
        rest = cosine[:, None] * turns[:, 1] + sine[:, None] * turns[:, 2]
        slides = np.append(lengths - np.diff(self.s), 0.0)
        about_z = np.arctan2(rest[:, 0], rest[:, 1])
        return np.column_stack([about_x, about_y, about_z, slides]).ravel()[:-1]
