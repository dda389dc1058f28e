"""The statics that a robot's `model` calls for."""

from ..errors import TdcrError, quote
from ..robot.description import Robot
from .arcs.statics import ArcStatics
from .statics import FrictionStatics, Statics


def statics_for(robot: Robot, backend: str | None = None) -> Statics:
    """For inputs that stand alone, and so without friction."""
    if not isinstance(robot, Robot):
        raise TdcrError(f"A Robot is needed, not {quote(robot)}. Use load_robot(path).")
    return (Statics if robot.has_tensions else ArcStatics)(robot, backend)


def statics_with_memory(robot: Robot, backend: str | None = None) -> Statics:
    """For inputs in time order."""
    if isinstance(robot, Robot) and robot.has_friction:
        return FrictionStatics(robot, backend)
    return statics_for(robot, backend)
