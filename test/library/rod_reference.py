"""Proves an equilibrium: from its tip, the rod's equations must lead back to its base.

It integrates force and moment as states, from a plain description. Nothing comes from the package.
"""

from itertools import pairwise

import numpy as np
from ode_reference import value
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation


def _slope(profile, fraction):
    if not isinstance(profile, dict):
        return 0.0
    if "polynomial" in profile:
        return sum(k * c * fraction ** (k - 1) for k, c in enumerate(profile["polynomial"]) if k)
    piece = min(max(np.searchsorted(profile["at"], fraction), 1), len(profile["at"]) - 1) - 1
    return np.diff(profile["values"])[piece] / np.diff(profile["at"])[piece]


def _routing(description, pitch, fraction, inside, length):
    """Each tendon's place in the section, and its slope. `inside` picks the side of a kink."""
    places, slopes = [], []
    for name in description["tendon_names"]:
        tendon = description["tendons"][name]
        scale, angle = tendon.get("routing_scale", 1.0), tendon["angle_deg"]
        at = fraction + 1e-12 * (inside - fraction)
        sizes, rates = ([f(each, at) for each in (pitch, scale, angle)] for f in (value, _slope))
        radius, turn = sizes[0] * sizes[1] / 2, np.radians(sizes[2])
        out, around = np.array([[np.cos(turn), np.sin(turn), 0], [-np.sin(turn), np.cos(turn), 0]])
        widening = (rates[0] * sizes[1] + sizes[0] * rates[1]) / 2
        widening *= description.get("model") == "cosserat"
        places.append(radius * out)
        slopes.append((widening * out + radius * np.radians(rates[2]) * around) / length)
    return np.array(places), np.array(slopes)


def _cross(a, b):
    return a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]


def back_to_base(description, tensions, tip, load):
    """The base's position and axes, and how much of each tendon the backbone takes up."""
    segments = [description["segments"][name] for name in description["segment_names"]]
    tendons = [description["tendons"][name] for name in description["tendon_names"]]
    ends = np.cumsum([0.0, *(segment["length"] for segment in segments)])
    length, gravity = ends[-1], np.array(description.get("gravity", [0.0] * 3))
    shears = description.get("model") == "cosserat"
    paths = np.tile([0.0, 0.0, 1.0], (len(tendons), 1))

    def rates(s, state, segment, backbone, members, inside):
        nonlocal paths
        given = {key: value(profile, s / length) for key, profile in backbone.items()}
        area = np.pi * given["diameter"] ** 2 / 4
        axial = given["youngs_modulus"] * area
        x, y = (
            given.get(f"bending_stiffness_{axis}", axial * given["diameter"] ** 2 / 16)
            for axis in "xy"
        )
        flexible = not segment.get("rigid")
        turning = flexible / np.array([y, x, (x + y) / 2.6])
        sliding = flexible * np.array([2.6 * shears, 2.6 * shears, 1]) / axial
        rest = np.array([-given.get("rest_curvature_y", 0), given.get("rest_curvature_x", 0), 0])
        pitch = segment.get("routing_diameter", description["routing_diameter"])
        places, slopes = _routing(description, pitch, s / length, inside / length, length)
        axes, force, moment = state[3:12].reshape(3, 3), state[12:15], state[15:18]
        for _ in range(300):
            forces = (members * tensions / np.linalg.norm(paths, axis=1))[:, None] * paths
            v = [0, 0, 1] + sliding * (force @ axes - forces.sum(axis=0))
            u = rest + turning * (moment @ axes - _cross(places, forces).sum(axis=0))
            before, paths = paths, v + _cross(u, places) + slopes
            if np.abs(paths - before).max() < 1e-13:
                break
        at_rest = np.linalg.norm(np.eye(3)[2] + _cross(rest, places) + slopes, axis=1)
        taken_up = members * (np.linalg.norm(paths, axis=1) - at_rest)
        advance, weight = axes @ v, given.get("density", 0.0) * area * gravity
        spin = _cross(axes @ u, axes.T).T.ravel()
        return np.concatenate([advance, spin, -weight, _cross(force, advance), taken_up])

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
        profiles = [*backbone.values(), description["routing_diameter"], *segment.values()]
        profiles += [profile for tendon in tendons for profile in tendon.values()]
        kinks = [at * length for p in profiles if isinstance(p, dict) for at in p.get("at", ())]
        disks = np.linspace(start, end, segment.get("disks", 6) + 1)[1:].tolist()
        masses = dict.fromkeys(disks, segment["disk_mass"]) if "disk_mass" in segment else {}
        masses[end] = masses.get(end, 0.0) + segment.get("end_mass", 0.0)
        cuts = sorted(
            (cut for cut in {*kinks, *points, *masses} if start < cut < end), reverse=True
        )
        for span in pairwise([end, *cuts, start]):
            state[12:18] += points.get(span[0], 0.0)
            state[12:15] += masses.get(span[0], 0.0) * gravity
            arguments = (segment, backbone, members, np.mean(span))
            state = solve_ivp(
                rates, span, state, "DOP853", args=arguments, rtol=1e-10, atol=1e-12
            ).y[:, -1]
    return state[:3], state[3:12].reshape(3, 3), state[18:]
