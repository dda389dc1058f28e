"""1 kHz with bad messages, and peers that come and go. TDCR_SOAK_SECONDS sets the length."""

import os
import struct
import sys
import time

import numpy as np
import rig
from rig import joints
from support import solver_for

from tdcr_kinetostatics.ros.node.spinner import Spinner

SECONDS = float(os.environ.get("TDCR_SOAK_SECONDS", "15"))
VISITOR = """
import sys, time, rclpy
from nav_msgs.msg import Path
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

rclpy.init()
node = rclpy.create_node("visitor", namespace=sys.argv[1])
for kind, topic in [(Path, "backbone"), (MarkerArray, "markers"), (TFMessage, "/tf"),
                    (JointState, "tendon_states"), (Float64MultiArray, "tip_jacobian")]:
    node.create_subscription(kind, topic, lambda _: None, 1, raw=True)
publisher = node.create_publisher(JointState, "tendon_tensions", 1)
for _ in range(100):
    publisher.publish(JointState(name=["wheel"], effort=[1.0]))
    rclpy.spin_once(node, timeout_sec=0)
    time.sleep(0.01)
node.destroy_node()
rclpy.shutdown()
"""


def test_no_crash_no_wrong_pose_and_flat_memory(bench):
    node = bench.start("three_segment")
    solver = solver_for("three_segment", backend="numpy")
    names = list(solver.robot.tendon_names)
    tensions = np.random.default_rng(0).random((997, 9)) * 0.3
    expected, answered, newest, wrong = solver.tip(tensions), 0, 0, []
    faults = [(names, [np.nan] * 9), (names, [0.1]), (names, [500] * 9), (["t1"] * 9, [0.1] * 9)]

    def check(raw):
        nonlocal answered, newest
        # The stamp's seconds come first, and seven doubles come last.
        (serial,), pose = struct.unpack_from("<i", raw, 4), struct.unpack_from("<7d", raw, 28)
        answered, newest = answered + 1, serial
        if serial % 10 == 0 or not np.abs(expected[serial % 997] - pose).max() < 1e-11:
            wrong.append(serial)

    bench.node.destroy_subscription(bench.poses.subscription)
    bench.node.create_subscription(rig.PoseStamped, "tip_pose", check, rig.RELIABLE, raw=True)
    publisher, spinner = bench.publisher(rig.JointState, "tendon_tensions"), Spinner(bench.node)
    count, memory, visitors, began = int(1000 * SECONDS), [], [], time.monotonic()
    for serial in range(1, count + 1):
        good = (names, tensions[serial % 997])
        publisher.publish(joints(serial, *(good if serial % 10 else faults[serial // 10 % 4])))
        if serial % 3000 == 1:
            visitors.append(bench.run(sys.executable, "-c", VISITOR, bench.namespace))
        if serial % 500 == 0 and serial >= 1000 * min(60, SECONDS / 2):
            memory.append(node.resident_megabytes())
        spinner.spin_once(0)
        while (left := began + serial / 1000 - time.monotonic()) > 0:
            spinner.spin_once(left)
        # A busy machine then lengthens the run, where it would make the node drop messages.
        deadline = time.monotonic() + rig.PATIENCE
        while serial - newest > 90:
            assert time.monotonic() < deadline, node.log
            spinner.spin_once(0.01)
    for _ in range(200):
        spinner.spin_once(0.002)

    print(
        f"{answered} poses for {0.9 * count:.0f} good messages; {min(memory)} to {max(memory)} MB"
    )
    assert node.popen.poll() is None
    assert [visitor.finish() for visitor in visitors] == [0] * len(visitors)
    assert wrong == []
    assert answered > 0.5 * count  # that it kept working; its speed is the benchmark's business
    assert max(memory) - min(memory) < 5
    assert int(bench.status()["refused"]) > 0.05 * count
