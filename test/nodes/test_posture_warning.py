"""tdcr_inverse warns when a dragged target throws the robot into another posture."""

import numpy as np
import rig
from rig import LATCHED, Marker, target

INVERSE = "tdcr_inverse"
SNAKE = """
/**:
  ros__parameters:
    input: displacement
    routing_diameter: 0.016
    tendon_names: [a0, a1, a2, b0, b1, b2]
    segment_names: [lower, upper]
    segments.lower: {length: 0.12, tendons: [a0, a1, a2, b0, b1, b2]}
    segments.upper: {length: 0.12, tendons: [b0, b1, b2]}
    backbone: {youngs_modulus: 2.0e+11, diameter: 0.001, mass_per_length: 0.05}
    mount: {xyz: [0.0, 0.0, 0.5], rpy: [3.14159265, 0.0, 0.0]}
    gravity: [0.0, 0.0, -9.81]
    tip_mass: 0.02
    tip_offset: [0.0, 0.0, 0.015]
""" + "".join(
    f"    tendons.{end}{k}: {{angle_deg: {120 * k + turn}, stiffness: {stiffness}, pretension: 2, "
    f"max_tension: 30, min_displacement: {-travel}, max_displacement: {travel}}}\n"
    for end, turn, travel, stiffness in (("a", 0, 0.03, 6000), ("b", 60, 0.04, 4500))
    for k in range(3)
)


def test_the_status_and_rviz_warn_of_the_jump_and_of_nothing_before_it(bench):
    (file := bench.folder / "snake.yaml").write_text(SNAKE)
    commands = bench.listen(rig.JointState, "tendon_commands")
    drawn = bench.listen(rig.MarkerArray, "target_markers", LATCHED)
    node = bench.start(file, name=INVERSE)

    def notes():
        return [m.text for m in drawn[-1].markers if m.ns == "note" and m.action == Marker.ADD]

    places, jump = iter(np.linspace([-0.08, 0.058, 0.294], [0.066, -0.085, 0.294], 205)), 0.0
    bench.ask(target(0, next(places)), "tip_target", commands)
    bench.wait_status(INVERSE, "commanded", level=rig.DiagnosticStatus.OK)
    while jump < 0.001:
        assert "posture" not in node.log
        assert not notes()
        now = bench.ask(target(0, next(places)), "tip_target", commands)
        jump = np.abs(np.subtract(now.position, commands[-2].position)).max()
    assert jump > 0.01
    words = f"jumped by {1e3 * jump:.3g} mm"
    bench.wait_status(INVERSE, words, level=rig.DiagnosticStatus.WARN, changed_posture="1")
    bench.wait(lambda: notes() == ["The robot changed its posture."])
    bench.repeat(
        lambda: bench.send(target(0, [0.066, -0.085, 0.294]), "tip_target"),
        lambda: bench.status(INVERSE)["level"] == rig.DiagnosticStatus.OK and not notes(),
        0.5,
    )
