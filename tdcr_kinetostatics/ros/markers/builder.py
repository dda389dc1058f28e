"""Single markers, as every node here makes them."""

import textwrap
from collections.abc import Sequence
from typing import Any

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from ...drawing.view import TEXT_COLUMNS, TEXT_LINES
from ..messages.builders import xyz

LIFETIME = 2  # seconds


def rgba(values: Sequence[float]) -> ColorRGBA:
    return ColorRGBA(**dict(zip("rgba", map(float, values), strict=True)))


def text_scale(height: float) -> tuple[float, float, float]:
    """RViz takes x for the width of a space."""
    return (0.4 * height, height, height)


def plain_text(text: str) -> str:
    """In a few lines of ASCII, as RViz's font has no other letters."""
    letters = text.encode("ascii", "replace").decode()
    return textwrap.fill(letters, TEXT_COLUMNS, max_lines=TEXT_LINES, placeholder=" ...")


class MarkerBuilder:
    """Collects markers that are locked to their frame, and expire unless they are repeated."""

    def __init__(self, frame: str, lifetime: int = LIFETIME) -> None:
        self._frame, self._lifetime = frame, lifetime
        self.markers: list[Marker] = []

    def add(
        self,
        namespace: str,
        kind: int,
        scale: Sequence[float],
        colour: Sequence[float],
        points: Any = (),
        **fields: Any,
    ) -> Marker:
        last = self.markers[-1] if self.markers else None
        marker = Marker(
            ns=namespace,
            id=last.id + 1 if last and last.ns == namespace else 0,
            type=kind,
            scale=xyz(Vector3, scale),
            color=rgba(colour),
            points=[xyz(Point, point) for point in points],
            lifetime=Duration(sec=self._lifetime),
            frame_locked=True,
            **fields,
        )
        marker.header.frame_id = self._frame
        self.markers.append(marker)
        return marker
