"""A live node is recorded, and the bag gives its poses back."""

import time
from functools import partial

import numpy as np
from recorded import motion, poses_in, record, robot_file, solve
from rig import (
    NAMES,
    RELIABLE,
    Float64,
    JointState,
    TFMessage,
    WrenchStamped,
    joints,
    numbers,
    transform,
    wrench,
)

ROBOT = {
    "gravity": [0, 0, -9.81],
    "tip_mass": 1e-4,
    "gravity_frame": "world",
    "input_timeout": 0,
    "tendons.t2": {"gain": 2.0, "offset": -0.01},
    "tendons.t3.topic": "cell",
}
TOPICS = {
    "tendon_tensions": JointState,
    "tip_wrench": WrenchStamped,
    "cell": Float64,
    "/tf": TFMessage,
}


def test_a_bag_gives_the_poses_that_the_node_gave(bench, tmp_path):
    bench.start("single_segment", ROBOT)
    with record(tmp_path / "run") as bag:

        def keep(topic, kind, raw):
            name = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
            bag.add_raw(time.time_ns(), bench.node.resolve_topic_name(topic), name, raw)

        def send(message, topic="tendon_tensions", answered=True):
            """One at a time, so that the node and the recorder hear one order."""

            def recorded():  # the node's own TF is recorded too
                return sum(each[1].endswith(topic) for each in bag.messages)

            heard, poses = recorded(), len(bench.poses)
            bench.send(message, topic)
            bench.wait(lambda: recorded() > heard and len(bench.poses) >= poses + answered)
            if not answered:
                bench.catch_up()

        for topic, kind in TOPICS.items():
            bench.publisher(kind, topic)
            listener = partial(keep, topic, kind)
            bench.node.create_subscription(kind, topic, listener, RELIABLE, raw=True)
        for second in (1, 20):
            send(transform(second, "world", "base_link", turn=(second / 20, 0, 0)), "/tf", False)
        send(Float64(data=0.05), "cell", answered=False)
        for second in range(2, 14):
            send(joints(second, ["t2", "elbow", "t1"], motion(second) / 2))
            if second % 4 == 0:
                send(wrench(second + 0.25, [2e-4 * second, 0, 0], frame="world"), "tip_wrench")
                bench.spin(0.1)  # so that it stood alone by the recorder's clock too
                send(joints(second + 0.5, NAMES, [0.1, np.nan, 0]), answered=False)
                send(joints(second + 0.75, ["t3"], [0.01 * second]))

    _, rows, notes = solve(tmp_path / "run", robot=robot_file(tmp_path, ROBOT))
    stamps = [pose.header.stamp for pose in bench.poses]
    assert [row[0] for row in rows] == [f"{each.sec}.{each.nanosec:09d}" for each in stamps]
    assert poses_in(rows).tolist() == [numbers(pose.pose).tolist() for pose in bench.poses]
    assert (len(rows), "3 refused_not_finite" in notes) == (18, True)
