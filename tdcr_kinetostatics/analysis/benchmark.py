"""Speed, as ratios between things timed in turn within one run."""

import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..mechanics import InverseResult, Solver, Tracker, statics_for, statics_of
from ..robot.description import FrictionCoefficients, Robot
from ..robot.profiles import Polynomial
from ..rotations import mount_pose, rotate
from .baseline import Baseline

_BATCH = 16_384
_BASELINE_BLOCK = 1024  # the baseline is fastest in blocks that stay in cache
Job = tuple[Callable[[], object], int, str | None]  # a call, its configurations, what to compare


@dataclass(frozen=True)
class Timing:
    seconds: float  # for one configuration
    against: str | None = None  # the timing to compare with


def tenfold(robot: Robot) -> Robot:
    """The same backbone, with each segment cut in ten and ten times the tendons."""
    count = len(robot.tendons)
    segments = []
    for index, segment in enumerate(robot.segments):
        passing = (
            set(robot.segments[index + 1].tendons) if index + 1 < len(robot.segments) else set()
        )
        edges = np.linspace(segment.start, segment.end, 11).tolist()
        for part, (start, end) in enumerate(itertools.pairwise(edges)):
            tendons = [
                copy * count + tendon
                for copy in range(10)
                for tendon in segment.tendons
                if copy >= part or tendon in passing
            ]
            segments.append(
                replace(
                    segment,
                    start=start,
                    end=end,
                    tendons=tuple(tendons),
                    disk_mass=0.0,
                    end_mass=0.0,
                )
            )
    copies = enumerate(robot.tendons * 10)  # named apart, or they would share a joint
    renamed = tuple(replace(tendon, name=f"t{index}", joint="") for index, tendon in copies)
    return replace(robot, segments=tuple(segments), tendons=renamed)


def _along_a_path(step: Callable[..., object], inputs: list[object]) -> Callable[[], object]:
    """Calls `step(input, its previous result)` on one input after another."""
    upcoming, previous = itertools.cycle(inputs), None

    def call() -> None:
        nonlocal previous
        previous = step(next(upcoming), previous)

    return call


def _cycling(call: Callable[[Array], object], rows: Array) -> Callable[[], object]:
    upcoming = itertools.cycle(list(rows))
    return lambda: call(next(upcoming))


def _smooth_path(upper: Array) -> Array:
    turn = np.linspace(0, 2 * np.pi, 1000, endpoint=False)[:, None]
    return upper * (0.3 + 0.2 * np.sin(turn + np.arange(len(upper))))


def _softest(robot: Robot) -> float:
    ends = (robot.section(each, np.array([each.end])) for each in robot.segments)
    return min(float(section.bending_stiffness[0]) for section in ends)


def with_weight(robot: Robot) -> Robot:
    """The robot itself if it has weight. Else it hangs at a slant, with a tool whose weight would
    buckle it if it stood upright, and a backbone a fifth as heavy."""
    if robot.has_weight:
        return robot
    stiffness = _softest(robot)
    tool = float(3 * stiffness / robot.length**2 / 9.81)
    mass = Polynomial((tool / 5 / robot.length,))
    segments = tuple(
        replace(each, backbone=replace(each.backbone, mass_per_length=mass))
        for each in robot.segments
    )
    gravity = tuple(rotate(mount_pose(robot)[3:], 9.81 * np.array([0.48, 0.36, 0.8])).tolist())
    return replace(robot, segments=segments, gravity=gravity, tip_mass=tool)


def helical(robot: Robot) -> Robot:
    """The same robot, with every tendon wound once round it."""
    tendons = (
        replace(each, angle=Polynomial((each.angle(np.zeros(1))[0], 2 * np.pi)))
        for each in robot.tendons
    )
    return replace(robot, tendons=tuple(tendons))


def with_friction(robot: Robot) -> Robot:
    """Every term on, in about the sizes that physical robots have."""
    stiffness, compliance = _softest(robot), float(statics_for(robot).model.compliance.max())
    segments = tuple(
        replace(each, hysteresis_moment=0.05 * stiffness / each.length) for each in robot.segments
    )
    friction = FrictionCoefficients(0.08, 0.09, robot.length / 2000, compliance / 50)
    return replace(robot, segments=segments, friction=friction)


def with_heavy_disks(robot: Robot) -> Robot:
    """About twenty disks, so heavy that each needs an element: 5 g on the nitinol robot."""
    segments, stiffness = [], np.inf
    for each in robot.segments:
        stiffness = min(stiffness, robot.section(each, np.array([each.end])).bending_stiffness[0])
        disks = max(round(20 * each.length / robot.length), 1)
        mass = 0.0 if each.rigid else float(2e-3 * stiffness * (disks / each.length) ** 2 / 9.81)
        segments.append(replace(each, disks=disks, disk_mass=mass))
    return replace(robot, segments=tuple(segments))


def _update_jobs(robot: Robot, tensions: Array, prefix: str) -> dict[str, Job]:
    jobs: dict[str, Job] = {}
    for held, kind in ((False, "loaded"), (True, "held")):
        tracker = Tracker(replace(robot, holds_motors=held))
        rows = statics_for(robot).model.displacements(tensions) if held else tensions
        jobs[f"{prefix}{kind}_update"] = (_cycling(tracker.update, rows), 1, "baseline_call")
    return jobs


def _loaded_jobs(robot: Robot, tensions: Array, prefix: str = "") -> dict[str, Job]:
    """Along a path, from its tensions and from the displacements that they give with no load."""
    jobs: dict[str, Job] = {}
    if prefix:  # to and fro, as these take longer
        tensions = np.concatenate([tensions[:50], tensions[50:0:-1]])
    for held, kind in ((False, "loaded"), (True, "held")):
        variant = replace(robot, holds_motors=held)
        solver, tracker = Solver(variant), Tracker(variant)
        rows = (
            np.array([statics_of(solver).ranges.displacements(row) for row in tensions])
            if held
            else tensions
        )
        cold = solver.shape_from_displacements if held else solver.shape
        targets = list(Tracker(variant).replay(rows)[:, :3])
        calls: dict[str, tuple[Callable[[], object], int]] = {
            "update": (_cycling(tracker.update, rows), 1),
            "replay": (partial(Tracker(variant).replay, rows), len(rows)),
            "cold": (_cycling(cold, rows[::37]), 1),
            "inverse": (_along_a_path(partial(_reach, solver), targets), 1),
        }
        for name, (call, count) in calls.items():
            against = f"{kind}_{name}" if prefix else "baseline_call"
            jobs[f"{prefix}{kind}_{name}"] = (call, count, against)
    return jobs


def _reach(solver: Solver, target: Array, last: InverseResult | None) -> InverseResult:
    return solver.inverse(target, start=last)


def _jobs(robot: Robot) -> dict[str, Job]:
    segments = tuple(replace(each, hysteresis_moment=0.0) for each in robot.segments)
    tendons = tuple(replace(each, joint="") for each in robot.tendons)  # the path moves each alone
    friction = FrictionCoefficients(0, 0, 0, 0)
    robot = replace(robot, segments=segments, tendons=tendons, friction=friction)
    heavy = with_weight(robot)
    robot = replace(robot, gravity=(0.0, 0.0, 0.0))
    solver, large, baseline = Solver(robot), Solver(tenfold(robot)), Baseline(robot)
    limits = statics_of(solver).limits
    upper = limits.within_limits(limits.working_tensions, 0.7)
    batch = np.random.default_rng(0).random((_BATCH, len(upper))) * upper
    large_batch = np.tile(batch[: _BATCH // 8], 10) / 10
    one, large_one, block = batch[0], large_batch[0], batch[:_BASELINE_BLOCK]

    path = _smooth_path(upper)
    encoders = Tracker(replace(robot, holds_motors=True))
    free_update = _cycling(encoders.update, statics_for(robot).model.displacements(path))
    stiffness = _softest(robot)
    force = np.array([0.6, -0.5, 0.3]) * stiffness / robot.length**2
    pulled_in = solver.shape(one).tendon_displacements
    loaded = _along_a_path(lambda f, last: solver.shape(f, tip_force=force, start=last), list(path))
    inverse = _along_a_path(partial(_reach, solver), list(solver.tip(path)[:, :3]))
    return {
        "baseline_batch": (lambda: baseline.tip_positions(block), len(block), None),
        "baseline_call": (lambda: baseline.tip_positions(batch[:1]), 1, None),
        "tip_batch": (lambda: solver.tip(batch), len(batch), "baseline_batch"),
        "tip_call": (lambda: solver.tip(one), 1, "baseline_call"),
        "shape_call": (lambda: solver.shape(one), 1, "baseline_call"),
        "jacobian_batch": (lambda: solver.jacobian(batch), len(batch), "tip_batch"),
        "jacobian_call": (lambda: solver.jacobian(one), 1, "tip_call"),
        "tenfold_tip_batch": (lambda: large.tip(large_batch), len(large_batch), "tip_batch"),
        "tenfold_tip_call": (lambda: large.tip(large_one), 1, "tip_call"),
        "tenfold_shape_call": (lambda: large.shape(large_one), 1, "shape_call"),
        "displacements_call": (lambda: solver.tensions_from_displacements(pulled_in), 1, None),
        "loaded_shape_warm": (loaded, 1, "baseline_call"),
        "loaded_shape_cold": (lambda: solver.shape(one, tip_force=force), 1, "baseline_call"),
        "inverse_warm": (inverse, 1, None),
        "unloaded_held_update": (free_update, 1, "baseline_call"),
        **_loaded_jobs(heavy, path),
        **_update_jobs(with_friction(heavy), path, "friction_"),
        **_update_jobs(with_friction(robot), path, "weightless_friction_"),
        **_update_jobs(with_heavy_disks(with_weight(robot)), path, "heavy_disks_"),
        **_loaded_jobs(helical(heavy), path, "helical_"),
        **_loaded_jobs(tenfold(heavy), np.tile(path, 10) / 10, "tenfold_"),
    }


def run(robot: Robot, rounds: int, advance: Callable[[int], None]) -> dict[str, Timing]:
    """The median over rounds of about 20 ms for each job."""
    jobs = _jobs(robot)

    def clock(job: Callable[[], object], calls: int) -> float:
        began = time.perf_counter()
        for _ in range(calls):
            job()
        return (time.perf_counter() - began) / calls

    repeats = {}
    for name, (job, _, _) in jobs.items():
        job()  # the first call builds tables
        repeats[name] = max(int(0.02 / clock(job, 3)), 1)
    samples: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, (job, configurations, _) in jobs.items():
            samples[name].append(clock(job, repeats[name]) / configurations)
        advance(1)
    return {name: Timing(float(np.median(samples[name])), jobs[name][2]) for name in jobs}
