"""The paper's differential equations, integrated directly from a plain description.

Nothing here comes from the package: not the profiles, not the sections, not the rotations.
"""

from itertools import pairwise

import numpy as np
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from tdcr_kinetostatics import Solver
from tdcr_kinetostatics.mechanics import statics_of
from tdcr_kinetostatics.robot.loader import configure
from tdcr_kinetostatics.robot.parameter_file import flatten


def value(profile, fraction):
    if not isinstance(profile, dict):
        return profile
    if "polynomial" in profile:
        return sum(c * fraction**power for power, c in enumerate(profile["polynomial"]))
    return np.interp(fraction, profile["at"], profile["values"])


def build(description, backend=None):
    return Solver(configure(flatten(description)).robot, backend=backend)


def integrate(description, tensions, stops):
    """Positions and rotation matrices at `stops`, and each tendon's pull-in."""
    segments = [description["segments"][name] for name in description["segment_names"]]
    tendons = [description["tendons"][name] for name in description["tendon_names"]]
    angles = np.radians([tendon["angle_deg"] for tendon in tendons])
    scales = np.array([tendon.get("routing_scale", 1.0) for tendon in tendons])
    ends = np.cumsum([0.0, *(segment["length"] for segment in segments)])
    length = ends[-1]

    def rates(s, state, backbone, members):
        diameter, modulus = (
            value(backbone[key], s / length) for key in ("diameter", "youngs_modulus")
        )
        offsets = scales * value(description["routing_diameter"], s / length) / 2
        x_axis, y_axis, tangent = state[3:12].reshape(3, 3)
        directions = np.outer(np.cos(angles), x_axis) + np.outer(np.sin(angles), y_axis)
        stretch = 1 - members @ tensions / (modulus * np.pi * diameter**2 / 4)
        turning = (members * tensions * offsets) @ directions / (modulus * np.pi * diameter**4 / 64)
        transported = [-(turning @ axis) * tangent for axis in (x_axis, y_axis)]
        pull_in = members * (1 - stretch + offsets * (directions @ turning))
        return np.concatenate([stretch * tangent, *transported, turning, pull_in])

    state = np.concatenate([np.zeros(3), np.eye(3).ravel(), np.zeros(len(tendons))])
    states = {0.0: state}
    stops = np.minimum(stops, length)
    for segment, (start, end) in zip(segments, pairwise(ends), strict=True):
        backbone = {**description["backbone"], **segment.get("backbone", {})}
        members = np.array([name in segment["tendons"] for name in description["tendon_names"]])
        profiles = [
            p for p in (*backbone.values(), description["routing_diameter"]) if isinstance(p, dict)
        ]
        cuts = {*stops, *(at * length for profile in profiles for at in profile.get("at", ()))}
        for span in pairwise([start, *sorted(cut for cut in cuts if start < cut < end), end]):
            solution = solve_ivp(
                rates, span, state, "DOP853", args=(backbone, members), rtol=1e-13, atol=1e-14
            )
            state = states[span[1]] = solution.y[:, -1]
    found = np.array([states[stop] for stop in stops])
    return found[:, :3], found[:, 3:12].reshape(-1, 3, 3).swapaxes(1, 2), state[12:]


@st.composite
def profiles(draw, size):
    factors = st.floats(0.4, 1.6)
    kind = draw(st.sampled_from(["constant", "polynomial", "points"]))
    if kind == "polynomial":
        higher = draw(st.lists(st.floats(-0.12, 0.5), min_size=1, max_size=6))
        return {"polynomial": [size, *(size * c for c in higher)]}
    if kind == "points":
        at = [0.0, *sorted(n / 1000 for n in draw(st.sets(st.integers(1, 999), max_size=4))), 1.0]
        return {"at": at, "values": [size * draw(factors) for _ in at]}
    return size * draw(factors)


@st.composite
def descriptions(draw):
    """Kinked profiles, stiffness jumps, and any subset of the tendons in each segment."""
    names = [f"t{index}" for index in range(draw(st.integers(1, 10)))]
    segments = {
        f"s{index}": {
            "length": draw(st.floats(0.02, 0.3)),
            "tendons": sorted(draw(st.sets(st.sampled_from(names)))),
            "backbone": draw(st.just({}) | st.fixed_dictionaries({"diameter": profiles(3e-3)})),
        }
        for index in range(draw(st.integers(1, 4)))
    }
    routed = {name for segment in segments.values() for name in segment["tendons"]}
    segments["s0"]["tendons"] += sorted(set(names) - routed)
    return {
        "backbone": {"youngs_modulus": draw(profiles(1e7)), "diameter": draw(profiles(4e-3))},
        "routing_diameter": draw(profiles(8e-3)),
        "tendon_names": names,
        "tendons": {
            name: {"angle_deg": draw(st.floats(0, 360)), "routing_scale": draw(st.floats(0.5, 1.5))}
            for name in names
        },
        "segment_names": list(segments),
        "segments": segments,
    }


@st.composite
def general_descriptions(draw):
    """As `descriptions`, with any of the keys that go beyond the paper's robot."""
    description = draw(descriptions())
    description["model"] = draw(st.sampled_from(["slender", "cosserat"]))

    def some(**keys):
        return draw(st.fixed_dictionaries({}, optional=keys))

    for tendon in description["tendons"].values():
        winding = st.floats(-400, 400).map(lambda turn, t=tendon: [t["angle_deg"], turn])
        tendon.update(
            some(
                angle_deg=st.fixed_dictionaries({"polynomial": winding}) | profiles(100.0),
                routing_scale=profiles(1.0),
            )
        )
    description["backbone"].update(
        some(
            rest_curvature_x=profiles(2.0),
            rest_curvature_y=profiles(-1.0),
            bending_stiffness_x=profiles(1e-4),
            bending_stiffness_y=profiles(3e-4),
        )
    )
    for segment in description["segments"].values():
        segment.update(
            some(
                routing_diameter=profiles(6e-3),
                disk_mass=st.just(2e-6),
                end_mass=st.just(1e-5),
                disks=st.integers(1, 3),
            )
        )
    if draw(st.booleans()):
        collar = {"length": 0.03, "tendons": description["segments"]["s0"]["tendons"]}
        description["segments"]["collar"] = {**collar, "rigid": True}
        description["segment_names"].insert(draw(st.integers(0, 1)), "collar")
    return description


def loaded(description, seed, backend=None):
    """A solver with weight and elastic tendons, tensions, and loads that each bend it visibly."""
    generator, bare = np.random.default_rng(seed), build(description)
    robot = bare.robot
    length, s = robot.length, np.linspace(0, robot.length, 200)
    flexibility = np.mean(
        [
            1 / robot.section(robot.segments[k], x[None]).bending_stiffness
            for x, k in zip(s, robot.segment_at(s), strict=True)
        ]
    )
    force = float(0.25 / flexibility / length**2)
    tensions = statics_of(bare).limits.within_limits(statics_of(bare).limits.natural_tensions, 0.2)
    tensions = tensions * generator.uniform(0.2, 1, len(tensions))
    stiffness = float(statics_of(bare).limits.typical_tension / 1e-3)
    description = {
        **description,
        "backbone": {**description["backbone"], "density": force / (1.2e-5 * length * 10)},
        "tendons": {k: {**v, "stiffness": stiffness} for k, v in description["tendons"].items()},
        "segments": {
            name: {key: force / 100 if "mass" in key else entry for key, entry in segment.items()}
            for name, segment in description["segments"].items()
        },
        "gravity": generator.normal(0, 6, 3).tolist(),
        "tip_mass": force / 10,
        "tip_offset": generator.normal(0, length / 20, 3).tolist(),
    }

    def wrench():
        return generator.normal(0, force, 3), generator.normal(0, force * length / 2, 3)

    load = dict(zip(("tip_force", "tip_moment"), wrench(), strict=True))
    load["wrench_frame"] = ["base", "tip"][seed % 2]
    load["point_loads"] = [(generator.uniform(0, length), *wrench()) for _ in range(seed % 3)]
    return description, build(description, backend), tensions, load


def uniform_rod(length=0.4, routing_diameter=0.01, **backbone):
    return {
        "backbone": {"youngs_modulus": 5e10, "diameter": 1e-3, **backbone},
        "routing_diameter": routing_diameter,
        "tendon_names": ["a", "b", "c", "d"],
        "tendons": {name: {"angle_deg": 90.0 * index} for index, name in enumerate("abcd")},
        "segment_names": ["rod"],
        "segments": {"rod": {"length": length, "tendons": ["a", "b", "c", "d"]}},
    }


ROD_EI = 5e10 * np.pi * 1e-12 / 64
ROD_EA = 5e10 * np.pi * 1e-6 / 4
