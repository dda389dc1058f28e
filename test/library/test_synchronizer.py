"""The rules for inputs, on a made-up clock. Each number sent is unique, and names its message."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule
from scipy.spatial.transform import Rotation, Slerp
from support import parameters

from tdcr_kinetostatics.errors import LimitError
from tdcr_kinetostatics.inputs.input_log import InputLog
from tdcr_kinetostatics.inputs.loads import Loads
from tdcr_kinetostatics.inputs.readings import Readings
from tdcr_kinetostatics.inputs.stream import Request
from tdcr_kinetostatics.inputs.synchronizer import PERIOD, Synchronizer
from tdcr_kinetostatics.inputs.targets import Targets
from tdcr_kinetostatics.inputs.transforms import LATEST, STATIC, TransformBuffer, TransformError
from tdcr_kinetostatics.robot.loader import configure

NAMES, WILD, SECOND = ["t1", "t2", "t3"], 1e9, 10**9
ON_ARM = {"gravity": [0, 0, -1], "tip_mass": 0.001, "gravity_frame": "world"}


def about_x(angle, position=(0, 0, 0)):
    return (*position, math.sin(angle / 2), 0, 0, math.cos(angle / 2))


class Node:
    """A synchronizer, with a list for its answers."""

    def __init__(self, changes=None, targets=False):
        configuration = configure(parameters("single_segment", changes))
        self.now, self.answers, self.cost = 100.0, [], 0.0
        self.input_log = InputLog(lambda _: None, lambda: self.now)
        self.transforms = TransformBuffer(lambda: self.now)
        self.readings = Readings(configuration.settings, self.input_log, self.check)
        stream = Targets(configuration, self.transforms) if targets else self.readings
        loads, clock = Loads(configuration, self.transforms), lambda: self.now
        self.synchronizer = Synchronizer(
            stream, loads, self.answer, self.input_log, clock, lambda: self.stamp() + 7
        )

    def stamp(self):
        return round(self.now * SECOND)

    def check(self, values):
        if max(values) >= WILD:
            raise LimitError("wild")

    def answer(self, values, keywords, stamp):
        if isinstance(values, list):
            self.check(values)
        self.answers.append(SimpleNamespace(values=values, stamp=stamp, at=self.now, **keywords))
        self.now += self.cost

    def joints(self, stamp, **values):
        reading = self.readings.by_name(list(values), "effort", list(values.values()))
        self.synchronizer.add(Request("joints", stamp, reading))

    def whole(self, stamp, value=1.0):
        self.joints(stamp, t1=value, t2=value, t3=value)

    def sensor(self, index, value):
        self.synchronizer.add(
            Request("own", 0, self.readings.of_joints([index], [value], own=True))
        )

    def wrench(self, stamp, size, frame=""):
        self.synchronizer.add_wrench(stamp, frame, (size, 0.0, 0.0), (0.0, 0.0, 0.0))

    def run(self, seconds=0.0):
        self.synchronizer.process()
        for _ in range(math.ceil(seconds / PERIOD)):
            self.now += PERIOD
            self.synchronizer.process()
        return self.answers


class AnyOrder(RuleBasedStateMachine):
    """The truth is kept apart from the synchronizer, as plain lists of all that was sent."""

    def __init__(self):
        super().__init__()
        self.node = Node({**ON_ARM, "input_timeout": 0.5})
        self.serials = itertools.count(1)
        self.truth = [None] * 3  # each tendon's latest reading: its value and time, or None
        self.states, self.wrenches, self.tilts = [], [], {}
        self.checked = self.matched = 0
        self.turn(0.0)

    def tick(self):
        self.node.now += 1e-4
        return self.node.stamp()

    def note(self, stamp, readings):
        self.truth = [readings.get(index, reading) for index, reading in enumerate(self.truth)]
        self.states.append(SimpleNamespace(stamp=stamp, readings=self.truth, own=set(readings)))

    @rule(
        tendons=st.sets(st.integers(0, 2), min_size=1) | st.just({0, 1, 2}),
        kind=st.sampled_from(["good", "good", "good", "unstamped", "nan", "wild"]),
        wrench=st.sampled_from([None, None, "before", "after"]),
    )
    def joints(self, tendons, kind, wrench):
        stamp = self.tick() * (kind != "unstamped")
        tendons = {0, 1, 2} if kind == "wild" else tendons
        bad = {"nan": math.nan, "wild": WILD}.get(kind)
        values = {index: bad or float(next(self.serials)) for index in tendons}
        if wrench == "before":
            self.send_wrench(stamp, float(next(self.serials)), "")
        self.node.joints(stamp, **{NAMES[index]: value for index, value in values.items()})
        if wrench == "after":
            self.send_wrench(stamp, float(next(self.serials)), "")
        if not bad:
            self.note(stamp, {index: (value, self.node.now) for index, value in values.items()})

    @rule(count=st.integers(1, 3), late=st.booleans())
    def cycles(self, count, late):
        """A healthy driver and arm, so that there are poses to judge."""
        for _ in range(count):
            self.turn(0.1)
            self.joints({0, 1, 2}, "good", None if late else "before")
            if late:
                self.run(0.0, 0.0)
                self.send_wrench(self.states[-1].stamp, float(next(self.serials)), "")

    @rule(index=st.integers(0, 2), bad=st.sampled_from([None, None, math.nan, WILD]))
    def sensor(self, index, bad):
        self.tick()
        value = bad or float(next(self.serials))
        self.node.sensor(index, value)
        self.note(0, {index: None if bad else (value, self.node.now)})

    @rule(kind=st.sampled_from(["good", "good", "nan", "nowhere"]), stamped=st.booleans())
    def wrench(self, kind, stamped):
        size = math.nan if kind == "nan" else float(next(self.serials))
        self.send_wrench(self.tick() * stamped, size, "nowhere" if kind == "nowhere" else "")

    def send_wrench(self, stamp, size, frame):
        self.node.wrench(stamp, size, frame)
        good = math.isfinite(size) and not frame
        self.wrenches.append(SimpleNamespace(stamp=stamp, size=size, good=good, at=self.node.now))

    @rule(angle=st.floats(-1, 1))
    def turn(self, angle):
        stamp = self.tick()
        self.tilts[stamp] = angle
        self.node.transforms.add("world", "base_link", stamp, about_x(angle))

    @rule(
        seconds=st.sampled_from([0.0, 0.0, 0.0, 0.03, 0.07, 0.3]), cost=st.sampled_from([0, 0.05])
    )
    def run(self, seconds, cost):
        self.node.cost = cost
        for answer in self.node.run(seconds)[self.checked :]:
            self.check_values(answer)
            self.check_load(answer)
        self.checked = len(self.node.answers)
        stamps = [answer.stamp for answer in self.node.answers]
        given = {state.stamp for state in self.states}
        assert all(stamps.count(stamp) <= 1 for stamp in given)

    @rule(seconds=st.sampled_from([0.1, 0.3, 0.6]))
    def stall(self, seconds):
        self.node.now += seconds

    @rule()
    def health_is_good_only_if_the_last_pose_is_right(self):
        self.run(0.3, 0.0)
        synchronizer = self.node.synchronizer
        while self.node.now - synchronizer.answered_at < 0.2:  # a pose this new gets no warning
            self.run(PERIOD, 0.0)
        if not synchronizer.error_message() and not synchronizer.warning_message():
            last = self.node.answers[-1]
            assert last.values == [value for value, _ in self.truth]
            assert all(self.node.now - at <= 0.5 for _, at in self.truth)
            assert not self.wrenches or last.tip_force[0] == self.wrenches[-1].size
            assert abs(math.asin(-last.gravity[1]) - self.tilts[max(self.tilts)]) < 0.006

    def check_values(self, answer):
        """They are every tendon's latest reading at one moment, all fresh, and never go back."""
        for place in range(self.matched, len(self.states)):
            state = self.states[place]
            if all(state.readings) and [value for value, _ in state.readings] == answer.values:
                break
        else:
            pytest.fail(f"{answer.values} were never the readings")
        self.matched = place
        others = [reading for index, reading in enumerate(state.readings) if index not in state.own]
        assert all(answer.at - at <= 0.5 for _, at in others)
        newer_was_waiting = place < len(self.states) - 1
        age = answer.at - max(at for _, at in state.readings)
        assert not newer_was_waiting or age < 0.4 or answer.stamp != state.stamp

    def check_load(self, answer):
        received = [each for each in self.wrenches if each.at <= answer.at]
        if received:
            (used,) = [each for each in received if each.size == answer.tip_force[0]]
            assert used.good
            partners = [each for each in received if each.stamp == answer.stamp]
            overtaken = (
                any(not each.stamp for each in received[received.index(partners[0]) :])
                if partners
                else False
            )
            assert used in partners or not partners or overtaken
            later = received[received.index(used) + 1 :]
            assert all(each.stamp > answer.stamp for each in later)
        stamps = sorted(self.tilts)
        assert stamps[0] <= answer.stamp <= stamps[-1] + SECOND // 10
        tilt = np.interp(answer.stamp, stamps, [self.tilts[stamp] for stamp in stamps])
        assert answer.gravity == pytest.approx((0, -math.sin(tilt), -math.cos(tilt)), abs=1e-6)


TestAnyOrder = AnyOrder.TestCase
TestAnyOrder.settings = settings(max_examples=150, stateful_step_count=40)


@pytest.mark.parametrize("gap", [0.0, 0.02])
@pytest.mark.parametrize("wrench_first", [True, False])
def test_a_stream_of_pairs_gives_one_pose_for_each_with_its_own_wrench(wrench_first, gap):
    node = Node()
    node.wrench(1, 1.0)
    node.whole(1)
    node.run()
    for stamp in range(2, 12):
        sends = [lambda s=stamp: node.wrench(s, float(s)), lambda s=stamp: node.whole(s)]
        for send in sends if wrench_first else sends[::-1]:
            send()
            node.run(gap)
        node.run(0.1)
    assert [(each.stamp, each.tip_force[0]) for each in node.answers] == [
        (s, s) for s in range(1, 12)
    ]


def test_a_wrench_that_comes_too_late_gives_a_pose_of_a_new_stamp_and_is_then_waited_for():
    node = Node()
    for stamp in (SECOND, 2 * SECOND):
        node.whole(stamp)
        node.run(0.02)
        node.wrench(stamp, float(stamp))
        node.run(0.3)
    assert [each.stamp for each in node.answers] == [SECOND, SECOND + 1, 2 * SECOND]
    assert node.answers[-1].tip_force[0] == 2 * SECOND


def test_a_frame_that_turned_before_a_late_wrenchs_pose_gives_a_warning():
    node = Node(ON_ARM)
    node.transforms.add("world", "base_link", SECOND, about_x(0.1))
    node.whole(SECOND)
    node.run()
    node.wrench(SECOND, 1.0)
    node.transforms.add("world", "base_link", SECOND + 1000, about_x(0.0))
    assert len(node.run(0.4)) == 2
    assert "turned the gravity" in node.synchronizer.warning_message()


def test_a_slow_wrench_does_not_hold_a_fast_stream_up():
    node = Node()
    for stamp in range(1, 100):
        if stamp % 10 == 0:
            node.wrench(stamp, 1.0)
        node.whole(stamp)
        assert (
            len(node.run(0.02)) == stamp or 10 < stamp < 20
        )  # the first pair was taken for the rule


@pytest.mark.parametrize(
    ("stall", "stamped", "answered"),
    [(0.03, False, 10), (0.1, True, 10), (0.1, False, 1), (0.3, True, 1)],
)
def test_a_short_backlog_is_answered_in_full_and_a_long_one_by_its_newest(stall, stamped, answered):
    node = Node()
    node.now += stall
    for serial in range(1, 11):
        node.whole(serial * stamped, float(serial))
    assert [each.values[0] for each in node.run(0.1)] == list(range(11 - answered, 11))
    assert node.input_log.counts["skipped_solves"] == 10 - answered


def test_after_a_full_queue_old_values_are_not_merged():
    node = Node({"input_timeout": 0})
    node.whole(1)
    node.run()
    node.joints(2, t1=2.0, t2=2.0)
    node.synchronizer.on_overflow()
    assert len(node.run()) == 1
    assert "[t3]" in node.synchronizer.error_message()


def test_a_wild_sensor_is_blamed_even_if_another_completes_the_set():
    node = Node()
    for index, value in ((0, WILD), (1, 1.0), (2, 1.0), (1, 2.0)):
        node.sensor(index, value)
    assert not node.run()
    assert node.readings.unusable(node.now) == ([], [], ["t1"])
    node.sensor(0, 3.0)
    assert node.run()[0].values == [3.0, 2.0, 1.0]


@pytest.mark.parametrize("frame", ["sensor", "world", "main_end"])
def test_a_wrench_is_brought_to_the_tip(frame):
    node = Node({"tip_offset": [0, 0, 0.02]})
    node.transforms.add("tip", "sensor", STATIC, about_x(math.pi / 2, (0, 0.01, -0.03)))
    node.transforms.add("world", "base_link", 5, about_x(math.pi / 2, (1, 2, 3)))
    node.synchronizer.add_wrench(5, frame, (0, 2.0, 0), (0, 0, 0.5))
    node.whole(5)
    (answer,) = node.run()
    force, moment, axes = {
        "sensor": ((0, 0, 2), (0.02, -0.5, 0), "tip"),
        "world": ((0, 0, -2), (0, 0.5, 0), "base"),
        "main_end": ((0, 2, 0), (0.04, 0, 0.5), "tip"),
    }[frame]
    assert [*answer.tip_force, *answer.tip_moment] == pytest.approx([*force, *moment])
    assert getattr(answer, "wrench_frame", "base") == axes


def test_the_newest_target_that_can_be_placed_is_answered_and_a_hopeless_one_refused():
    node = Node(targets=True)
    node.transforms.add("base_link", "camera", SECOND, about_x(0, (0, 0, 0.3)))
    for stamp in (SECOND, SECOND + 1, 2 * SECOND):
        node.synchronizer.add(Request("tip_target", stamp, ("camera", about_x(0, (0.1, 0, 0)))))
    assert [(each.stamp, each.values) for each in node.run(0.2)] == [
        (SECOND + 1, ((0.1, 0, 0.3), None))
    ]
    assert not node.synchronizer.error_message()
    node.run(0.2)
    assert "not at 2.000 s" in node.synchronizer.error_message()


def test_lookups_match_scipy_across_a_tree():
    generator, transforms = np.random.default_rng(0), TransformBuffer(lambda: 0.0)
    matrices = {"root": np.eye(4)}
    for child, parent in (("a", "root"), ("b", "a"), ("c", "b"), ("d", "a"), ("e", "d")):
        turns, places = Rotation.random(2, random_state=generator), generator.normal(size=(2, 3))
        for stamp, quaternion, place in zip((0, SECOND), turns.as_quat(), places, strict=True):
            transforms.add(parent, f"/{child}", stamp, (*place, *quaternion))
        step = np.eye(4)
        step[:3, :3], step[:3, 3] = Slerp([0, 1], turns)(0.3).as_matrix(), [0.7, 0.3] @ places
        matrices[child] = matrices[parent] @ step
    for target, source in itertools.product(matrices, repeat=2):
        pose = transforms.lookup(target, source, 3 * SECOND // 10)
        expected = np.linalg.inv(matrices[target]) @ matrices[source]
        assert pose[:3] == pytest.approx(expected[:3, 3], abs=1e-7)
        assert Rotation.from_quat(pose[3:]).as_matrix() == pytest.approx(expected[:3, :3], abs=1e-7)


def test_the_latest_transform_serves_for_a_tenth_of_a_second_and_a_restart_clears_the_past():
    transforms = TransformBuffer(lambda: 0.0)
    for stamp, x in ((1, 1), (5, 2), (5, 3)):
        transforms.add("a", "b", stamp * SECOND, about_x(0, (x, 0, 0)))
    transforms.add("a", "b", 6 * SECOND, (math.nan, *about_x(0)[1:]))
    assert transforms.lookup("a", "b", 5 * SECOND + SECOND // 10)[0] == 3
    for stamp in (SECOND - 1, 5 * SECOND + SECOND // 10 + 1):
        with pytest.raises(TransformError, match=r"from 1\.000 to 5\.000 s"):
            transforms.lookup("a", "b", stamp)
    transforms.add("a", "b", 2 * SECOND, about_x(0, (9, 0, 0)))
    assert transforms.lookup("a", "b", 2 * SECOND)[0] == transforms.lookup("a", "b", LATEST)[0] == 9
    with pytest.raises(TransformError):
        transforms.lookup("a", "b", 4 * SECOND)


@pytest.mark.parametrize("lag", [1, 3, 6])
def test_wrenches_that_trail_a_running_stream_are_soon_waited_for(lag):
    node = Node()
    for step in range(1, 60):
        node.whole(step)
        node.run(0.0)
        if step > lag:
            node.wrench(step - lag, float(step - lag))
        node.run(PERIOD)
    paired = [
        each.stamp for each in node.answers if getattr(each, "tip_force", [0])[0] == each.stamp
    ]
    assert paired[-40:] == list(range(20 - lag, 60 - lag))
    assert node.input_log.counts["late_wrench"] >= 1


def test_a_reading_that_trails_its_wrench_corrects_one_pose_and_is_then_waited_for():
    node = Node()
    node.whole(1)
    node.run()
    for stamp in (SECOND, 2 * SECOND, 3 * SECOND):
        node.wrench(stamp, 1.0)
        node.run(0.08)
        node.whole(stamp, float(stamp) / 10)
        node.run(0.1)
    assert [each.stamp for each in node.answers] == [1, SECOND, SECOND + 1, 2 * SECOND, 3 * SECOND]


@pytest.mark.parametrize("gap", [0.0, 0.02])
def test_parts_with_one_stamp_give_one_pose_even_if_one_is_lost(gap):
    node = Node()
    for stamp in range(1, 12):
        for name in NAMES[: 2 if stamp == 8 else 3]:
            node.joints(stamp, **{name: float(stamp)})
            node.run(gap)
    whole = [each.stamp for each in node.run(0.1) if each.values == [each.stamp] * 3]
    assert whole == [1, 2, 3, 4, 5, 6, 7, 9, 10, 11]
    assert {each.stamp for each in node.answers} <= {*whole, 8}
    assert len(node.answers) <= 11


def test_a_late_part_does_not_replace_a_newer_reading_but_a_restart_does():
    node = Node()
    node.whole(9 * SECOND)
    node.joints(4 * SECOND, t1=5.0)
    node.joints(10 * SECOND, t2=2.0)
    assert node.run(0.3)[-1].values == [1.0, 2.0, 1.0]
    node.joints(SECOND, t1=3.0)
    assert node.run()[-1].values == [3.0, 2.0, 1.0]


def test_a_node_whose_every_turn_comes_late_still_answers():
    node = Node()
    for stamp in range(1, 7):
        node.now += 0.3
        node.whole(stamp)
        node.run()
    assert [each.stamp for each in node.answers] == [2, 4, 6]


def test_a_target_waits_for_gravity_and_does_not_trust_a_silent_frame():
    node = Node(ON_ARM, targets=True)
    node.synchronizer.add(Request("tip_target", SECOND, ("", about_x(0))))
    node.run(0.1)
    node.transforms.add("world", "base_link", SECOND, about_x(0))
    assert len(node.run(0.02)) == 1
    node.run(2.1)
    node.synchronizer.add(Request("tip_target", 0, ("world", about_x(0))))
    assert len(node.run(0.4)) == 1
    assert "no transform has come for 'base_link'" in node.synchronizer.error_message()
