"""tdcr_latency reports on every process. How fast they are is no matter for a test."""

import json

import rig


def test_the_node_is_compared_with_the_spinner_relay(bench):
    flags = ("--seconds", 0.5, "--rate", 100, "--json")
    process = bench.run(rig.executable("tdcr_latency"), "single_segment", *flags)
    assert process.popen.wait(120) == 0
    figures = json.loads(process.log[process.log.index("{") :])
    baseline = figures["spinner_relay"]
    for ratio, name in (("pose_only_ratio", "node_pose_only"), ("all_outputs_ratio", "node")):
        assert figures[name]["answered"] > 0
        assert figures[ratio] == figures[name]["median_us"] / baseline["median_us"] > 0
