"""The statics that a robot's `model` calls for."""

from ..errors import TdcrError, quote
from ..robot.description import Robot
from .arcs.statics import ArcStatics
from .statics import FrictionStatics, Statics


def statics_for(robot: Robot, backend: str | None = None, memory: bool = False) -> Statics:
    if not isinstance(robot, Robot):
        raise TdcrError(f"A Robot is needed, not {quote(robot)}. Use load_robot(path).")
    if memory and robot.has_friction:
        return FrictionStatics(robot, backend)
    return (Statics if robot.has_tensions else ArcStatics)(robot, backend)
