"""The robot's geometry for drawing: every vertex is fixed in one of the backbone's frames."""

from itertools import groupby

import numpy as np

from ..arrays import Array
from ..mechanics.rotations import to_matrix
from ..mechanics.shape import Shape
from ..robot.description import Robot, Segment

DISK_OVERHANG = 1.35  # its radius, over that of its widest tendon
_SMOOTH_TURN = 0.2  # of a tendon, between two rings [rad]
_SIDES = 8
_RINGS = 48  # along the whole robot


class Drawing:
    """`vertices` gives one array; `tube` and `tendon_lines` index into it."""

    def __init__(self, robot: Robot) -> None:
        per_segment = [_stations(robot, segment) for segment in robot.segments]
        # A junction has two rings, so that the diameter can jump there.
        self.s = np.concatenate(per_segment)
        firsts = np.cumsum([0, *map(len, per_segment)])
        pairs = list(zip(robot.segments, per_segment, strict=True))
        radius = np.concatenate([backbone_radius(robot, segment, s) for segment, s in pairs])

        widest = np.concatenate([robot.widest_radius(*pair) for pair in pairs])
        places = np.concatenate([robot.tendon_paths(*pair)[0] for pair in pairs])

        around = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
        circle = np.column_stack([np.cos(around), np.sin(around)])
        across = np.concatenate(
            [radius[:, None, None] * circle, np.dstack([places.real, places.imag])], axis=1
        )
        self._across = np.ascontiguousarray(across)
        index = np.arange(across.shape[0] * across.shape[1]).reshape(across.shape[:2])
        self.tube = _triangles(index[:, :_SIDES])
        self.tendon_lines: list[tuple[int, Array]] = []
        for tendon, runs_through in enumerate(robot.membership().T):
            for member, run in groupby(range(len(robot.segments)), runs_through.__getitem__):
                if member:
                    segments = list(run)
                    rings = slice(firsts[segments[0]], firsts[segments[-1] + 1])
                    self.tendon_lines.append((tendon, index[rings, _SIDES + tendon]))

        disk_rings, diameters = [], []
        for first, (segment, s) in zip(firsts, pairs, strict=False):
            per_disk = (len(s) - 1) // max(segment.disks, 1)
            rings_here = first + per_disk * np.arange(1, segment.disks + 1)
            reach = np.maximum(widest, radius)[rings_here]
            disk_rings.append(rings_here)
            diameters.append(2 * DISK_OVERHANG * reach)
        self.disk_rings = np.concatenate(disk_rings)
        self.disk_diameters = np.concatenate(diameters)
        self.disk_thickness = robot.length / max(300, 5 * len(self.disk_rings))
        self.tendon_width = min(robot.length / 400, float(np.abs(places).mean()) / 2.5)
        self.widest = float(widest.max())  # how far any tendon lies from the axis
        self.axis_length = robot.length / 14

    def vertices(self, shape: Shape) -> Array:
        """For a shape at the arc lengths `s`."""
        x_and_y = to_matrix(shape.orientations).swapaxes(1, 2)[:, :2]
        return (self._across @ x_and_y + shape.positions[:, None]).reshape(-1, 3)

    def tip_axes(self, shape: Shape) -> Array:
        """(3, 2, 3): the start and end of an arrow for each of the tip's axes."""
        arrows = np.empty((3, 2, 3))
        arrows[:] = shape.tip[:3]
        arrows[:, 1] += self.axis_length * to_matrix(shape.tip[3:]).T
        return arrows


def _stations(robot: Robot, segment: Segment) -> Array:
    """Even steps along a segment, with one at every disk."""
    gaps = max(segment.disks, 1)
    turn = float(robot.winding(segment, robot.smooth_edges(segment)).sum())
    wanted = max(_RINGS * segment.length / robot.length, 4, min(turn / _SMOOTH_TURN, 400))
    return np.linspace(segment.start, segment.end, gaps * int(np.ceil(wanted / gaps - 1e-9)) + 1)


def backbone_radius(robot: Robot, segment: Segment, s: Array) -> Array:
    diameter = segment.backbone.diameter
    if diameter is not None:
        return diameter(s / robot.length) / 2
    return np.maximum(robot.routing_radius(segment, s) / 3, robot.length / 1000)


def _triangles(rings: Array) -> Array:
    """Outward-facing triangles between the rings of a tube, and a cap on either end."""
    turned = np.roll(rings, -1, axis=1)
    walls = np.stack(
        [rings[:-1], turned[:-1], turned[1:], rings[:-1], turned[1:], rings[1:]], axis=2
    )
    fan = np.array([[0, side, side + 1] for side in range(1, _SIDES - 1)])
    return np.concatenate([walls.ravel(), rings[0][fan[:, ::-1]].ravel(), rings[-1][fan].ravel()])
