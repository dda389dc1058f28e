"""Proves an equilibrium: from its tip, the rod's equations must lead back to its base.

It integrates force and moment as states, from a plain description. Nothing comes from the package.
"""

from itertools import pairwise

import numpy as np
from ode_reference import value
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation


def back_to_base(description, tensions, tip, load):
    """The base's position and axes, and how much of each tendon the backbone takes up."""
    segments = [description["segments"][name] for name in description["segment_names"]]
    tendons = [description["tendons"][name] for name in description["tendon_names"]]
    angles = np.radians([tendon["angle_deg"] for tendon in tendons])
    scales = np.array([tendon.get("routing_scale", 1.0) for tendon in tendons])
    spokes = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) * scales[:, None]
    ends = np.cumsum([0.0, *(segment["length"] for segment in segments)])
    length, gravity = ends[-1], np.array(description.get("gravity", [0.0] * 3))

    def rates(s, state, backbone, members):
        diameter, modulus = (value(backbone[k], s / length) for k in ("diameter", "youngs_modulus"))
        area = np.pi * diameter**2 / 4
        bending = modulus * area * diameter**2 / 16
        offsets = spokes * value(description["routing_diameter"], s / length) / 2
        axes, force, moment = state[3:12].reshape(3, 3), state[12:15], state[15:18]
        pulls, paths = members * tensions, np.tile([0.0, 0.0, 1.0], (len(tendons), 1))
        for _ in range(100):
            speeds = np.linalg.norm(paths, axis=1)
            forces = (pulls / speeds)[:, None] * paths
            stretch = 1 + (axes[:, 2] @ force - forces[:, 2].sum()) / (modulus * area)
            u = (moment @ axes - np.cross(offsets, forces).sum(axis=0)) / bending
            u[2] = moment @ axes[:, 2] / (bending / 1.3 + pulls / speeds @ (offsets**2).sum(axis=1))
            before, paths = paths, np.cross(u, offsets) + np.array([0, 0, stretch])
            if np.abs(paths - before).max() < 1e-13:
                break
        advance, weight = stretch * axes[:, 2], backbone.get("density", 0.0) * area * gravity
        taken_up = members * (np.linalg.norm(paths, axis=1) - 1)
        turning = np.cross(axes @ u, axes.T).T.ravel()
        return np.concatenate([advance, turning, -weight, np.cross(force, advance), taken_up])

    axes = Rotation.from_quat(tip[3:]).as_matrix()
    frame = axes if load.get("wrench_frame") == "tip" else np.eye(3)
    force, moment = (frame @ load.get(key, np.zeros(3)) for key in ("tip_force", "tip_moment"))
    force, arm = force + description.get("tip_mass", 0) * gravity, description.get("tip_offset")
    arm = axes @ (arm or np.zeros(3))
    wrench = [force, moment + np.cross(arm, force)]
    state = np.concatenate([tip[:3] - arm, axes.ravel(), *wrench, np.zeros(len(tendons))])
    points = {s: np.concatenate(wrench) for s, *wrench in load.get("point_loads", ())}
    for segment, (start, end) in zip(segments[::-1], list(pairwise(ends))[::-1], strict=True):
        backbone = {**description["backbone"], **segment.get("backbone", {})}
        members = np.array([name in segment["tendons"] for name in description["tendon_names"]])
        profiles = [*backbone.values(), description["routing_diameter"]]
        kinks = [at * length for p in profiles if isinstance(p, dict) for at in p.get("at", ())]
        cuts = sorted((cut for cut in {*kinks, *points} if start < cut < end), reverse=True)
        for span in pairwise([end, *cuts, start]):
            state[12:18] += points.get(span[0], 0.0)
            state = solve_ivp(
                rates, span, state, "DOP853", args=(backbone, members), rtol=1e-10, atol=1e-12
            ).y[:, -1]
    return state[:3], state[3:12].reshape(3, 3), state[18:]
