"""tdcr_latency reports on every process. How fast they are is no matter for a test."""

import json

import rig


def test_the_node_is_compared_with_the_relays_on_its_spinner(bench):
    flags = ("--seconds", 0.5, "--rate", 100, "--json")
    process = bench.run(rig.executable("tdcr_latency"), "single_segment", *flags)
    assert process.popen.wait(120) == 0
    figures = json.loads(process.log[process.log.index("{") :])
    for baseline, ratio in (("spinner_relay", "ratio"), ("raw_relay", "raw_ratio")):
        for outputs, name in (("pose_only", "node_pose_only"), ("all_outputs", "node")):
            assert figures[name]["answered"] > 0
            expected = figures[name]["median_us"] / figures[baseline]["median_us"]
            assert figures[f"{outputs}_{ratio}"] == expected > 0
