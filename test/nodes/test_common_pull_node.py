"""The state publisher on arcs whose tendons have a common pull."""

import pytest
import rig
from nav_msgs.msg import Path
from rig import joints, numbers
from short_arc import LOOSE, arcs_yaml


def start(bench, tmp_path, common_pull, **keys):
    (tmp_path / "arcs.yaml").write_text(arcs_yaml(common_pull, input_timeout=0, **keys))
    return bench.start(tmp_path / "arcs.yaml")


def reading(second, pulled_in):
    return joints(second, list("abcd"), pulled_in, "position")


def ask(bench, second, pulled_in):
    return numbers(bench.ask(reading(second, pulled_in), "tendon_displacements").pose)


def test_without_the_key_it_warns_once(bench, tmp_path):
    node = start(bench, tmp_path, None)
    for second in (1, 2):
        ask(bench, second, [0.007, 0.001, -0.005, 0.001])
    assert "common_pull" not in node.log
    for second in range(3, 8):
        assert ask(bench, second, LOOSE)[0] == pytest.approx(0.045, abs=1e-4)
    bench.wait_status(level=rig.DiagnosticStatus.OK)
    assert node.log.count("'common_pull'") == 1


def test_every_output_follows_a_body_that_shortens(bench, tmp_path):
    paths, states = bench.listen(Path, "backbone"), bench.listen(rig.JointState, "joint_states")
    node = start(bench, tmp_path, "length", urdf_links=4)
    assert ask(bench, 1, [0.01] * 4)[:3] == pytest.approx([0, 0, 0.07])
    bench.wait(lambda: len(paths) and len(states))
    assert numbers(paths[-1].poses[-1].pose)[:3] == pytest.approx([0, 0, 0.07])
    assert list(states[-1].position[3::4]) == pytest.approx([-0.0025] * 4)
    assert "common_pull" not in node.log
    bench.send(reading(2, [0.09] * 4), "tendon_displacements")
    bench.wait_status(saying="segment 'arm' would have no length left")
