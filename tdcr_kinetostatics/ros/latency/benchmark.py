"""tdcr_latency: the node against bare rclpy relays, as real processes, in the same run."""

import argparse
import json
import os
import random
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState

from ...errors import TdcrError
from ...inputs.topics import INPUT_FIELDS, INPUT_TOPICS
from ...mechanics import statics_for
from ...robot.loader import Configuration, load_configuration
from ..messages.builders import joint_template
from ..node.robot_node import OUTPUT
from ..node.spinner import Spinner

_ROUND = 0.5  # seconds; the processes take turns, so that all meet the same noise
_NODE = "from tdcr_kinetostatics.ros.main import state_publisher; exit(state_publisher())"
_PEERS = f"{__package__}.peers"
_RELAYS = ("relay", "spinner_relay", "raw_relay")
_ALL_OUTPUTS = ("node", "node_without_markers")  # their TF, Path and markers have a subscriber
_RATIOS = {
    "median_ratio": ("node", "relay"),
    "all_outputs_ratio": ("node", "spinner_relay"),
    "pose_only_ratio": ("node_pose_only", "spinner_relay"),
    "all_outputs_raw_ratio": ("node", "raw_relay"),
    "pose_only_raw_ratio": ("node_pose_only", "raw_relay"),
}


@dataclass
class _Server:
    """A process that answers each reading with a pose, and what was measured of it."""

    process: subprocess.Popen[bytes]
    publisher: Any
    sent_at: dict[int, float] = field(default_factory=dict)
    round_trips: list[float] = field(default_factory=list)
    cpu_seconds: float = 0.0

    def on_pose(self, raw: bytes) -> None:
        now = time.perf_counter()
        sent = self.sent_at.get(int.from_bytes(raw[4:8], sys.byteorder))
        if sent is not None:
            self.round_trips.append(now - sent)

    def cpu_clock(self) -> float:
        """CPU time of all the process's threads."""
        threads = Path(f"/proc/{self.process.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) * 1e-9

    def clear(self) -> None:
        self.sent_at.clear()
        self.round_trips.clear()
        self.cpu_seconds = 0.0

    def summary(self) -> dict[str, float]:
        median, tail = np.percentile(self.round_trips or [np.nan], [50, 99]) * 1e6
        return {
            "median_us": median,
            "p99_us": tail,
            "answered": len(self.round_trips) / len(self.sent_at),
            "cpu_us": self.cpu_seconds / len(self.sent_at) * 1e6,
        }


class _Client:
    def __init__(self, spinner: Spinner, configuration: Configuration, rate: float) -> None:
        self._spinner = spinner
        self._rate = rate
        self._serial = 0
        settings, ranges = configuration.settings, statics_for(configuration.robot).ranges
        self._field = INPUT_FIELDS[settings["input"]]
        self._template = joint_template(settings.joints.names, self._field)
        upper = ranges.gentle
        turn = np.linspace(0, 2 * np.pi, 2000, endpoint=False)[:, None]
        pulls = upper * (1 + np.sin(turn + np.arange(len(upper)))) / 4
        values = np.array([ranges.input_for(row) for row in pulls])
        self._readings = settings.joints.readings(values)

    def run_round(self, server: _Server) -> None:
        cpu_before, began = server.cpu_clock(), time.perf_counter()
        for tick in range(max(int(_ROUND * self._rate), 1)):
            self._serial += 1
            readings = {self._field: self._readings[self._serial % len(self._readings)]}
            message = self._template.fill(self._serial * 1_000_000_000, **readings)
            server.sent_at[self._serial] = time.perf_counter()
            server.publisher.publish(message)
            self._spin_until(began + (tick + 1) / self._rate)
        self._spin_until(time.perf_counter() + 0.05)
        server.cpu_seconds += server.cpu_clock() - cpu_before

    def _spin_until(self, deadline: float) -> None:
        self._spinner.spin_once(deadline - time.perf_counter())
        while (left := deadline - time.perf_counter()) > 0:
            self._spinner.spin_once(left)


def _commands(config: str, topic: str) -> dict[str, tuple[str, ...]]:
    """Python's arguments for each server, which end among those for ROS."""
    node = ("-c", _NODE, "--ros-args", "--log-level", "warn", "-p", f"config:={json.dumps(config)}")
    return {
        **{name: ("-m", _PEERS, name, topic, "--ros-args") for name in _RELAYS},
        "node_pose_only": node,
        "node": node,
        "node_without_markers": (*node, "-p", "marker_rate:=0.1"),
    }


def _measure(config: str, seconds: float, rate: float, stack: ExitStack) -> dict[str, Any]:
    configuration = load_configuration(config)
    topic = INPUT_TOPICS[configuration.settings["input"]]

    def start(*arguments: str) -> subprocess.Popen[bytes]:
        process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
        stack.callback(process.wait)
        stack.callback(process.terminate)
        return process

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    stack.callback(rclpy.try_shutdown)
    node = rclpy.create_node("tdcr_latency", start_parameter_services=False)
    start("-m", _PEERS, "listen", *_ALL_OUTPUTS)
    servers = {}
    for name, command in _commands(config, topic).items():
        # With one /tf, the nodes that wait for their turn would receive it too.
        process = start(*command, "-r", f"__ns:=/{name}", "-r", "/tf:=tf")
        publisher = node.create_publisher(JointState, f"/{name}/{topic}", OUTPUT)
        servers[name] = server = _Server(process, publisher)
        node.create_subscription(PoseStamped, f"/{name}/tip_pose", server.on_pose, OUTPUT, raw=True)

    client, deadline = _Client(Spinner(node), configuration, rate), time.monotonic() + 60
    while not (
        all(each.round_trips for each in servers.values())
        and all(node.count_subscribers(f"/{name}/markers") for name in _ALL_OUTPUTS)
    ):
        exited = any(each.process.poll() is not None for each in servers.values())
        if exited or time.monotonic() > deadline:
            raise TdcrError("The benchmark's processes did not start answering.")
        for server in servers.values():
            client.run_round(server)
    for server in servers.values():
        server.clear()
    for _ in range(max(round(seconds / _ROUND), 1)):
        for server in servers.values():
            client.run_round(server)
    return {name: server.summary() for name, server in servers.items()}


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="tdcr_latency", description=__doc__, epilog="example: tdcr_latency --seconds 20"
    )
    parser.add_argument("robot", nargs="?", default="three_segment", help="file or shipped name")
    parser.add_argument("--seconds", type=float, default=10, help="for each process (default 10)")
    parser.add_argument("--rate", type=float, default=1000, help="in Hz (default 1000)")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    options = parser.parse_args()
    if not (0 < options.seconds <= 3600 and 2 <= options.rate <= 20_000):
        parser.error("--seconds must be from 0 to 3600, and --rate from 2 to 20000")
    # Simulated tensions and TF must not reach a real robot.
    os.environ["ROS_DOMAIN_ID"] = str(random.randint(215, 232))
    humble = os.environ.get("ROS_DISTRO") == "humble"
    os.environ.update(
        {"ROS_LOCALHOST_ONLY": "1"} if humble else {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    )
    try:
        with ExitStack() as stack:
            results = _measure(options.robot, options.seconds, options.rate, stack)
    except TdcrError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    ratios = {
        key: results[name]["median_us"] / results[baseline]["median_us"]
        for key, (name, baseline) in _RATIOS.items()
    }
    if options.json:
        print(json.dumps(results | ratios, indent=2))
        return 0
    print(f"{'':22}{'median':>10}{'99th pct':>11}{'answered':>10}{'CPU a message':>15}")
    for name, row in results.items():
        print(
            f"{name.replace('_', ' '):22}{row['median_us']:7.0f} us{row['p99_us']:8.0f} us"
            f"{row['answered']:10.1%}{row['cpu_us']:12.0f} us"
        )
    print(f"The node's median round trip is {ratios['median_ratio']:.2f} times the relay's.")
    for label, key in (("spinner", "ratio"), ("raw", "raw_ratio")):
        print(
            f"It is {ratios['all_outputs_' + key]:.2f} times the {label} relay's with TF, Path and "
            f"markers subscribed, and {ratios['pose_only_' + key]:.2f} times with only tip_pose."
        )
    return 0
