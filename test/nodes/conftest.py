import os
import random

import pytest


@pytest.fixture(scope="session")
def context():
    import rclpy

    # A domain for this run alone, on this machine alone. The processes started inherit both.
    os.environ["ROS_DOMAIN_ID"] = str(random.SystemRandom().randint(20, 100))
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    else:
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    rclpy.init(args=[], signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
    yield
    rclpy.try_shutdown()


@pytest.fixture
def bench(context, tmp_path):
    from rig import Bench

    bench = Bench(tmp_path)
    yield bench
    bench.close()
