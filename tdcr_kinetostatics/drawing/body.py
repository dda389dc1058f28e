"""The robot's geometry for drawing: every vertex is fixed in one of the backbone's frames."""

from itertools import groupby

import numpy as np

from ..arrays import Array
from ..mechanics import Shape
from ..robot.description import Robot, Segment
from ..rotations import to_matrix

DISK_OVERHANG = 1.35  # its radius, over that of its widest tendon
_SMOOTH_TURN = 0.2  # of a tendon, between two rings [rad]
_SMALLEST_DISK = 1 / 18  # its diameter over L; the disks of a thin robot are what shows its shape
_CLOSEST_DISKS = 0.15  # their gap over their diameter
_SIDES = 8
_RINGS = 48  # along the whole robot


class Drawing:
    """`vertices` gives one array; `tube`, `tendon_lines` and `tendon_points` index into it."""

    def __init__(self, robot: Robot) -> None:
        per_segment = [_stations(robot, segment) for segment in robot.segments]
        # A junction has two rings, so that the diameter can jump there.
        self.s = np.concatenate(per_segment)
        firsts = np.cumsum([0, *map(len, per_segment)])
        pairs = list(zip(robot.segments, per_segment, strict=True))
        radius = np.concatenate([backbone_radius(robot, segment, s) for segment, s in pairs])

        widest = np.concatenate([robot.widest_radius(*pair) for pair in pairs])
        places = np.concatenate([robot.tendon_paths(*pair)[0] for pair in pairs])

        skin = 2 * radius[:, None, None] * circle(_SIDES)[:-1, :2]
        across = np.concatenate([skin, np.dstack([places.real, places.imag])], axis=1)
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
        self.tendon_points = np.concatenate([line for _, line in self.tendon_lines])
        rings_of, columns = np.divmod(self.tendon_points, across.shape[1])
        self.tendon_places = (rings_of, columns - _SIDES)  # the ring and the tendon of each point
        self.tendon_offsets = places[self.tendon_places]

        across_disk = 2 * DISK_OVERHANG * np.maximum(widest, radius)
        across_disk = np.maximum(across_disk, _SMALLEST_DISK * robot.length)
        starts = zip(firsts, pairs, strict=False)
        self.disk_rings = np.concatenate(
            [first + _disk_rings(*pair, across_disk[first]) for first, pair in starts]
        )
        self.disk_diameters = across_disk[self.disk_rings]
        self.disk_thickness = robot.length / max(300, 5 * len(self.disk_rings))
        self.rim_width = min(robot.length / 500, self.disk_thickness)
        self.tendon_width = min(robot.length / 180, float(np.abs(places).mean()) / 1.5)
        self.widest = float(widest.max())  # how far any tendon lies from the axis
        self.axis_length = robot.length / 9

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

    def each_tendon(self, values: Array) -> list[Array]:
        """Cut what is given for each of `tendon_points` into its lines."""
        return np.split(values, np.cumsum([len(line) for _, line in self.tendon_lines])[:-1])


def circle(sides: int) -> Array:
    """(sides + 1, 3): closed, of unit diameter, about the z axis."""
    around = np.linspace(0, 2 * np.pi, sides + 1)
    return np.column_stack([np.cos(around), np.sin(around), 0 * around]) / 2


def _stations(robot: Robot, segment: Segment) -> Array:
    """Even steps along a segment, with one at every disk."""
    gaps = max(segment.disks, 1)
    turn = robot.total_winding(segment)
    wanted = max(_RINGS * segment.length / robot.length, 4, min(turn / _SMOOTH_TURN, 400))
    return np.linspace(segment.start, segment.end, gaps * int(np.ceil(wanted / gaps - 1e-9)) + 1)


def _disk_rings(segment: Segment, s: Array, diameter: float) -> Array:
    """Disks so close that they would hide the rest are thinned. The one at the end stays."""
    gaps = max(segment.disks, 1)
    stride = int(np.ceil(_CLOSEST_DISKS * diameter * gaps / segment.length))
    return (len(s) - 1) // gaps * np.arange(segment.disks, 0, -stride)[::-1]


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
