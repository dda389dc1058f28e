"""The stand-in's statics for `common_pull: length`.

Of an arc's two tendons on the axis, the first shortens it and the second extends it. No other
tendon changes its length. The NumPy closed form takes that as it is, but in the kernel every tendon
compresses. So the kernel gets arcs that are longer, and pressed back to their real length.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Array
from ...robot.description import Robot
from ..closed_form.limits import Limits
from ..closed_form.model import Model
from ..grid import Grid
from ..kernel.backends import NumpyBackend, Shortcut, Shortcuts, make_backend
from ..statics import Statics
from .geometry import Arc
from .stand_in import backbone_with

MAX_STRETCH = 5.0  # an arc's length over its length at rest
_LONGER = 2 * MAX_STRETCH - 1  # each tendon on the axis presses half of the excess back
_STIFF = 1e28  # the longer arcs' EA, beside which the tensions that bend them are nothing [N]


class ExtensibleModel(Model):
    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        on_axis = np.flatnonzero(~self.offsets.any(axis=1))
        self.signs = np.zeros(len(robot.tendons))  # of each tendon's part in the compression
        self.signs[on_axis[::2]], self.signs[on_axis[1::2]] = 1, -1
        utmost = self.resultants.copy()
        self.resultants[:, 2] *= self.signs
        utmost[:, 2] *= np.abs(self.signs)
        self.limits = limits = Limits(robot, self.integrals, self.resultants, utmost)
        self.axial_stiffness = limits.solo_tensions  # for a tendon on the axis, that of its arc
        # The inverse is bounded by the longest arc, but its seeds keep to the working range.
        longest = (MAX_STRETCH - 1) * self.axial_stiffness * (1 - 1e-6)
        limits.working_tensions = limits.gentle_tensions
        limits.max_tensions = np.where(self.signs < 0, longest, np.inf)


class ExtensibleBackend(NumpyBackend):
    name = "compiled"

    def __init__(self, model: ExtensibleModel, scales: Array, longer: NumpyBackend) -> None:
        """`scales` tell how much longer each segment of `longer` is."""
        super().__init__(model)
        self._scales, self._longer, on_axis = scales, longer, model.signs != 0
        self._at_rest = on_axis * _STIFF * (1 - 1 / _LONGER) / 2
        self._gains = np.where(on_axis, model.signs * _STIFF / _LONGER / model.axial_stiffness, 1.0)
        self.tip_shortcut, self.jacobian_shortcut = self._tip, self._jacobian
        self.step_shortcut = longer.step_shortcut

    def tips(self, tensions: Array) -> tuple[Array, bool]:
        return self._longer.tips(self._pressed(tensions))

    def _pressed(self, tensions: Array) -> Array:
        return np.asarray(self._at_rest + self._gains * tensions)

    def _tip(self, tensions: Array) -> Array | None:
        return self._longer.tip_shortcut(self._pressed(tensions))

    def _jacobian(self, tensions: Array) -> Array | None:
        jacobian = self._longer.jacobian_shortcut(self._pressed(tensions))
        return None if jacobian is None else jacobian * self._gains

    def _shape_shortcuts(self, grid: Grid) -> Shortcuts:
        ours, theirs = self.model.robot.segments, self._longer.model.robot.segments
        by_segment = tuple(
            np.interp(s, (real.start, real.end), (longer.start, longer.end))
            for s, real, longer in zip(grid.by_segment, ours, theirs, strict=True)
        )
        shortcut, _ = self._longer._shape_shortcuts(replace(grid, by_segment=by_segment))
        scales = np.repeat(self._scales, [len(s) for s in by_segment])
        _, for_displacements = super()._shape_shortcuts(grid)
        return partial(self._shape, shortcut, grid, scales), for_displacements

    def _shape(
        self, shortcut: Shortcut, grid: Grid, scales: Array, tensions: Array
    ) -> Array | None:
        if (data := shortcut(self._pressed(tensions))) is not None:
            strain, curvature = data[7 * len(scales) : 9 * len(scales)].reshape(2, -1)
            strain[:] = (strain + 1) * scales - 1
            curvature *= scales
            data[grid.tensions_at : grid.slack_at] = tensions
        return data


def extensible_statics(stand_in: Robot, arcs: list[Arc], backend: str | None) -> Statics:
    model = ExtensibleModel(stand_in)
    statics = Statics(stand_in, "numpy", model)
    names = [each.name for arc in arcs if arc.is_extensible for each in arc.segments]
    scales = np.where(np.isin(stand_in.segment_names, names), _LONGER, 1.0)
    segments, start = [], 0.0
    for each, scale in zip(stand_in.segments, scales.tolist(), strict=True):
        end = start + scale * each.length
        segments.append(replace(each, start=start, end=end, backbone=backbone_with(scale, _STIFF)))
        start = end
    longer = make_backend(Model(replace(stand_in, segments=tuple(segments))), backend)
    if longer.name == "compiled":
        statics.backend = ExtensibleBackend(model, scales, longer)
    return statics
