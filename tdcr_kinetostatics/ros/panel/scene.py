"""Draws MarkerArrays, as the nodes publish them, in a viser scene."""

import time
from itertools import groupby
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker

from ...arrays import Array
from ...drawing.body import circle
from ...drawing.view import FIELD_OF_VIEW, View
from ...rotations import rotate
from ..messages.builders import numbers_of

_SIDES = 20
_Part = tuple[str, dict[str, Any], dict[str, Any]]  # viser's call; what moves, and what does not


def _unit_cylinder() -> dict[str, Array]:
    rims = np.vstack([circle(_SIDES)[:-1] + np.array([0, 0, z]) for z in (-0.5, 0.5)])
    faces = []
    for here in range(_SIDES):
        after = (here + 1) % _SIDES
        faces += [[here, after, after + _SIDES], [here, after + _SIDES, here + _SIDES]]
        faces += [[0, after, here], [_SIDES, here + _SIDES, after + _SIDES]]
    return {"vertices": rims.astype(np.float32), "faces": np.array(faces, np.uint32)}


def _points(marker: Marker) -> Array:
    points = np.array([(point.x, point.y, point.z) for point in marker.points])
    turned = rotate(numbers_of(marker.pose.orientation), points)
    return (turned + numbers_of(marker.pose.position)).astype(np.float32)


def _rgb(colour: Any) -> tuple[int, ...]:
    return tuple(round(255 * value) for value in (colour.r, colour.g, colour.b))


def _linear(colours: list[Any]) -> Array:
    """viser takes an array of colours as linear light, which would wash them out."""
    return (255 * np.array([(each.r, each.g, each.b) for each in colours]) ** 2.2).astype(np.uint8)


def _mesh(markers: list[Marker]) -> _Part:
    vertices, colour = _points(markers[0]), markers[0].color
    faces = np.arange(len(vertices), dtype=np.uint32).reshape(-1, 3)
    moving = {"vertices": vertices, "color": _rgb(colour), "opacity": colour.a}
    return "add_mesh_simple", moving, {"faces": faces, "flat_shading": True, "cast_shadow": False}


def _lines(markers: list[Marker]) -> _Part:
    def pieces(lines: list[Array]) -> Array:
        return np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])

    shades = [marker.colors or [marker.color] * len(marker.points) for marker in markers]
    colours = pieces([*map(_linear, shades)])
    moving = {"points": pieces([*map(_points, markers)]), "colors": colours}
    return "add_line_segments", moving, {"thickness": markers[0].scale.x}


def _arrows(markers: list[Marker]) -> _Part:
    size, colours = markers[0].scale, _linear([each.color for each in markers])
    moving = {"points": np.array([*map(_points, markers)]), "colors": colours}
    fixed = {"shaft_radius": size.x / 2, "head_radius": size.y / 2, "head_length": size.z}
    return "add_arrows", moving, fixed


def _cylinders(markers: list[Marker]) -> _Part:
    quaternions = np.array([numbers_of(marker.pose.orientation) for marker in markers])
    moving = {
        "batched_wxyzs": np.roll(quaternions, 1, axis=1).astype(np.float32),
        "batched_positions": np.array([numbers_of(m.pose.position) for m in markers], np.float32),
        "batched_scales": np.array([numbers_of(marker.scale) for marker in markers], np.float32),
        "batched_colors": _linear([marker.color for marker in markers]),
    }
    fixed = {"opacity": markers[0].color.a, "lod": "off", "cast_shadow": False}
    return "add_batched_meshes_simple", moving, {**_unit_cylinder(), **fixed}


def _ball(markers: list[Marker]) -> _Part:
    moving = {"position": numbers_of(markers[0].pose.position), "color": _rgb(markers[0].color)}
    return "add_icosphere", moving, {"radius": markers[0].scale.x / 2, "cast_shadow": False}


# Text markers are left out: the page shows the status itself.
_PARTS = {
    Marker.TRIANGLE_LIST: _mesh,
    Marker.LINE_STRIP: _lines,
    Marker.ARROW: _arrows,
    Marker.CYLINDER: _cylinders,
    Marker.SPHERE: _ball,
}


class Scene:
    def __init__(self, server: Any, view: View) -> None:
        self._server = server
        self._handles: dict[str, Any] = {}
        self._expiries: dict[str, float] = {}
        size, colour = view.cell * view.cells, (90, 95, 105)
        cells = {"cell_size": view.cell, "cell_color": colour}
        sections = {"section_size": size / 2, "section_color": colour}
        server.scene.add_grid("/grid", size, size, position=view.grid_centre, **cells, **sections)
        camera = server.initial_camera
        camera.look_at, camera.position, camera.fov = view.focus, view.eye, FIELD_OF_VIEW
        camera.near = view.distance / 100

    def draw(self, group: str, markers: list[Marker]) -> None:
        """These replace what the group showed before."""
        self._expiries |= {name: 0.0 for name in self._expiries if name.startswith(f"/{group}/")}
        shown = [each for each in markers if each.action == Marker.ADD and each.type in _PARTS]
        with self._server.atomic():
            for (namespace, kind), alike in groupby(shown, lambda each: (each.ns, each.type)):
                name, part = f"/{group}/{namespace}_{kind}", list(alike)
                self._show(name, *_PARTS[kind](part))
                self._expiries[name] = time.monotonic() + part[0].lifetime.sec

    def expire(self) -> None:
        for name, handle in self._handles.items():
            handle.visible = time.monotonic() < self._expiries[name]

    def _show(self, name: str, adder: str, moving: dict[str, Any], fixed: dict[str, Any]) -> None:
        """Update in place; add anew at first, or if a node with another robot took over."""
        handle = self._handles.get(name)
        first = next(iter(moving))
        if handle is None or getattr(handle, first).shape != moving[first].shape:
            self._handles[name] = getattr(self._server.scene, adder)(name, **moving, **fixed)
            return
        for key, value in moving.items():
            setattr(handle, key, value)
