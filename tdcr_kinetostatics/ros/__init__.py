"""The nodes. Nothing outside this folder imports ROS.

The names in `__all__` are public: each class takes the keywords of `rclpy.node.Node`.
"""

from importlib import import_module

_HOMES = {
    "Demo": ".demo",
    "InverseNode": ".inverse",
    "Panel": ".panel.node",
    "StatePublisher": ".state_publisher.node",
}
__all__ = ["Demo", "InverseNode", "Panel", "StatePublisher"]


def __getattr__(name: str) -> object:
    # Late, so that an executable can catch signals before ROS spends its time loading.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
