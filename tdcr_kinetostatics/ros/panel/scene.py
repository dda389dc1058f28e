"""Draws a MarkerArray, as the node published it, in a viser scene."""

from typing import Any

import numpy as np
from visualization_msgs.msg import Marker

from ...arrays import Array
from ...robot.description import Robot
from ..shared.messages import numbers_of

_SIDES = 20


def _unit_cylinder() -> tuple[Array, Array]:
    around = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
    rims = [[np.cos(a) / 2, np.sin(a) / 2, z] for z in (-0.5, 0.5) for a in around]
    faces = []
    for here in range(_SIDES):
        after = (here + 1) % _SIDES
        faces += [[here, after, after + _SIDES], [here, after + _SIDES, here + _SIDES]]
        faces += [[0, after, here], [_SIDES, here + _SIDES, after + _SIDES]]
    return np.array(rims, np.float32), np.array(faces, np.uint32)


def _points(marker: Marker) -> Array:
    return np.array([(point.x, point.y, point.z) for point in marker.points], np.float32)


def _rgb(marker: Marker) -> tuple[int, ...]:
    return tuple(round(255 * value) for value in (marker.color.r, marker.color.g, marker.color.b))


class Scene:
    def __init__(self, server: Any, robot: Robot, rest_tip: Array) -> None:
        self._server = server
        self._handles: dict[str, Any] = {}
        size, base = robot.length, np.array(robot.mount_xyz)
        server.scene.add_grid(
            "/grid",
            1.5 * size,
            1.5 * size,
            cell_size=size / 8,
            section_size=size / 2,
            position=base,
        )
        middle = (base + rest_tip) / 2
        server.initial_camera.look_at = middle
        server.initial_camera.position = middle + size * np.array([1.35, 1.35, 0.6])
        server.initial_camera.fov = 0.75

    def draw(self, markers: list[Marker]) -> None:
        def of_type(kind: int) -> list[Marker]:
            return [marker for marker in markers if marker.type == kind]

        with self._server.atomic():
            for marker in of_type(Marker.TRIANGLE_LIST):
                vertices = _points(marker)
                moving = {"vertices": vertices, "color": _rgb(marker), "opacity": marker.color.a}
                faces = np.arange(len(vertices), dtype=np.uint32).reshape(-1, 3)
                self._show("add_mesh_simple", "/backbone", moving, faces=faces, flat_shading=True)
            for name, kind in (("/tendons", Marker.LINE_STRIP), ("/tip", Marker.ARROW)):
                self._draw_lines(name, of_type(kind))
            self._draw_disks(of_type(Marker.CYLINDER))

    def _draw_lines(self, name: str, markers: list[Marker]) -> None:
        if not markers:
            return
        pieces = [np.stack([line[:-1], line[1:]], axis=1) for line in map(_points, markers)]
        colours = [
            np.full(p.shape, _rgb(m), np.uint8) for p, m in zip(pieces, markers, strict=True)
        ]
        moving = {"points": np.concatenate(pieces), "colors": np.concatenate(colours)}
        self._show("add_line_segments", name, moving, thickness=markers[0].scale.x)

    def _draw_disks(self, markers: list[Marker]) -> None:
        if not markers:
            return
        quaternions = np.array([numbers_of(marker.pose.orientation) for marker in markers])
        moving = {
            "batched_wxyzs": np.roll(quaternions, 1, axis=1).astype(np.float32),
            "batched_positions": np.array(
                [numbers_of(m.pose.position) for m in markers], np.float32
            ),
            "batched_scales": np.array(
                [numbers_of(marker.scale) for marker in markers], np.float32
            ),
        }
        vertices, faces = _unit_cylinder()
        fixed = {"vertices": vertices, "faces": faces, "batched_colors": _rgb(markers[0])}
        self._show(
            "add_batched_meshes_simple", "/disks", moving, lod="off", flat_shading=True, **fixed
        )

    def _show(self, adder: str, name: str, moving: dict[str, Any], **fixed: Any) -> None:
        """Update in place; add anew at first, or if a node with another robot took over."""
        handle = self._handles.get(name)
        first = next(iter(moving))
        if handle is None or getattr(handle, first).shape != moving[first].shape:
            self._handles[name] = getattr(self._server.scene, adder)(name, **moving, **fixed)
            return
        for key, value in moving.items():
            setattr(handle, key, value)
