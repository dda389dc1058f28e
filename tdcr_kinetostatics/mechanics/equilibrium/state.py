"""A state is one flat array, so that the kernel can make it in one piece. It starts with the
entries named here, and `Layout` has the rest."""

from enum import IntEnum
from itertools import accumulate, pairwise

from ...arrays import Array
from .mesh import Mesh
from .terms import loads

TIP = slice(0, 7)
OUTCOME = 7
FIRST_CORRECTION = 8  # its size [rad], by which a continuation chooses its next step
LEAP = 9  # over 1 if the step was so long that it could have passed over a fall
SLIP = 10  # over 1 if it was so long that friction could have turned back unseen
MARGIN = 11  # to the model's limit
WEAKEST_ELEMENT = 12  # where that is least
MESH_ERROR = 13
UNSTABLE_MODES = 14  # how many would be unstable with the tensions held
ONSET = 15  # from 0 at a cold start to 1: a term that would move the robot at rest comes on by this


class Outcome(IntEnum):
    SOLVED = 0
    REJECTED = 1  # no stable equilibrium was found close by
    COARSE = 2  # the mesh is not fine enough
    PAST_LIMIT = 3


class Layout:
    def __init__(self, mesh: Mesh, friction_size: int) -> None:
        robot = mesh.model.robot
        load = loads.POINT_LOADS + 6 * len(mesh.places)
        sizes = [
            *[len(robot.tendons)] * 3,
            7 * len(robot.segments),
            friction_size,
            load,
            mesh.parts * mesh.rule.nodes * len(mesh),
        ]
        edges = list(accumulate(sizes, initial=ONSET + 1))
        parts = [slice(*span) for span in pairwise(edges)]
        self.tensions, self.displacements, self.slack, self.segment_ends = parts[:4]
        self.friction, self.load, self.strain = parts[4:]
        self.size = edges[-1]
        self._strain_shape = (len(mesh), mesh.parts, mesh.rule.nodes)

    def strain_in(self, state: Array) -> Array:
        """A view, as (elements, nodes, parts)."""
        return state[self.strain].reshape(self._strain_shape).swapaxes(1, 2)
