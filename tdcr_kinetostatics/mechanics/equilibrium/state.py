"""A state is one flat array, so that the kernel can make it in one piece. It starts with the
entries named here, and `Layout` has the rest."""

from enum import IntEnum
from itertools import accumulate, pairwise

from .collocation import NODES
from .mesh import Mesh
from .terms import loads
from .terms.motors import Motors

TIP = slice(0, 7)
OUTCOME, FIRST_CORRECTION, LEAP, MARGIN, WEAKEST_ELEMENT, MESH_ERROR, TENSION_MODES = range(7, 14)


class Outcome(IntEnum):
    SOLVED = 0
    REJECTED = 1  # no stable equilibrium was found close by
    COARSE = 2  # the mesh is not fine enough
    PAST_LIMIT = 3


class Layout:
    def __init__(self, mesh: Mesh, motors: Motors) -> None:
        robot = mesh.model.robot
        load = loads.POINT_LOADS + 6 * len(mesh.places)
        sizes = [
            *[len(robot.tendons)] * 3,
            7 * len(robot.segments),
            motors.friction.size if motors.friction else 0,
            load,
            mesh.parts * NODES * len(mesh),
        ]
        edges = list(accumulate(sizes, initial=TENSION_MODES + 1))
        parts = [slice(*span) for span in pairwise(edges)]
        self.tensions, self.displacements, self.slack, self.segment_ends = parts[:4]
        self.friction, self.load, self.strain = parts[4:]  # the last is (elements, parts, nodes)
        self.size = edges[-1]
