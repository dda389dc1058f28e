import os
import random
import signal
import socket
from contextlib import ExitStack, closing
from functools import cache

import pytest


@pytest.fixture(scope="session")
def domain():
    """A ROS domain that no other worker or run has, since /tf and /clock know no namespaces.

    The lock is the last of the domain's UDP ports, which only its 120th process would use. Unlike
    a file, a port is the same for every user and every temporary folder.
    """
    for number in random.SystemRandom().sample(range(20, 101), 81):
        with socket.socket(type=socket.SOCK_DGRAM) as lock:
            try:
                lock.bind(("127.0.0.1", 7400 + 250 * number + 249))
            except OSError:
                continue
            yield number
            return
    pytest.fail("other test runs hold every ROS domain")


@pytest.fixture(scope="session")
def context(domain):
    import rclpy

    # On this machine alone. The processes started inherit both settings.
    os.environ["ROS_DOMAIN_ID"] = str(domain)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    else:
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    # A script's background job ignores SIGINT, and so would its children, which we stop with it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    rclpy.init(args=[], signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
    yield
    rclpy.try_shutdown()


@pytest.fixture
def bench(context, tmp_path):
    from rig import Bench

    with closing(Bench(tmp_path)) as bench:
        yield bench


@pytest.fixture(scope="module")
def shared_namespace(context, tmp_path_factory):
    from rig import Bench

    with ExitStack() as stack:

        @cache
        def namespace_of(robot):
            owner = stack.enter_context(closing(Bench(tmp_path_factory.mktemp("shared"))))
            owner.start(robot)
            return owner.namespace

        yield namespace_of


@pytest.fixture
def bench_beside(shared_namespace, tmp_path):
    """Gives a new bench beside a robot's state publisher, which the module's tests share.

    Only for whole, valid readings of an unloaded robot: all else leaves a trace in the node.
    """
    from rig import Bench

    with ExitStack() as stack:
        yield lambda robot: stack.enter_context(closing(Bench(tmp_path, shared_namespace(robot))))
