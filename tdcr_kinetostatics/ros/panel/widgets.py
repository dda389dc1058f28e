"""Text and sliders for the panel's page."""

import math
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import numpy as np

from ...arrays import Array
from ...mechanics import Statics


def paragraph(text: str, colour: str = "inherit") -> str:
    """Text as HTML that stays text."""
    style = f"margin: 0.3em 0.8em; font-size: 0.8em; white-space: pre-wrap; color: {colour}"
    return f'<p style="{style}">{escape(text)}</p>'


def rounded(value: float) -> float:
    return float(f"{value:.2g}")


def slider_ranges(statics: Statics) -> Array:
    """(2, n), in the robot's own input: a motor's travel, or else a pull that curls the robot."""
    ranges = statics.ranges
    if not statics.robot.holds_motors:
        return np.array([0 * ranges.gentle, ranges.gentle])
    rest = ranges.displacements(0 * ranges.safe)
    alone = np.array([ranges.displacements(pulls) - rest for pulls in np.diag(ranges.safe)])
    stroke = np.array([rounded(each) for each in np.abs(alone).max(axis=0)])
    around_rest = statics.robot.rest_input + np.array([-stroke, stroke])
    return np.where(np.isfinite(ranges.travel), ranges.travel, around_rest)


class Sliders:
    """A folder of them. Values are in SI, and shown times `scale`."""

    def __init__(
        self,
        server: Any,
        title: str,
        names: Sequence[str],
        ranges: Array,
        moved: Callable[[int, float], None],
        scale: float = 1.0,
    ) -> None:
        """`ranges` is (2, n). `moved` is called on one of the server's threads."""
        self._moved, self._scale = moved, scale
        with server.gui.add_folder(title):
            rows = enumerate(zip(names, *(scale * ranges).tolist(), strict=True))
            self._sliders = [self._add(server, index, *row) for index, row in rows]

    def show(self, values: Array) -> None:
        for slider, value in zip(self._sliders, (self._scale * values).tolist(), strict=True):
            if value > slider.max:
                slider.max = rounded(value + 0.06 * abs(value))
            if value < slider.min:
                slider.min = rounded(value - 0.06 * abs(value))
            slider.value = value

    def set_disabled(self, disabled: bool) -> None:
        for slider in self._sliders:
            slider.disabled = disabled

    def _add(self, server: Any, index: int, name: str, low: float, high: float) -> Any:
        step = 10.0 ** math.floor(math.log10(max(-low, high, high - low)) - 2)
        slider = server.gui.add_slider(name, low, high, step, float(np.clip(0.0, low, high)))

        async def moved(event: Any) -> None:
            # Our own updates come with no client. As a coroutine, this keeps events in order.
            if event.client is not None and math.isfinite(slider.value):
                self._moved(index, min(max(slider.value, slider.min), slider.max) / self._scale)

        slider.on_update(moved)
        return slider
