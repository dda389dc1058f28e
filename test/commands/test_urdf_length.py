"""The URDF of a body that shortens and extends."""

import numpy as np
import pytest
from short_arc import arcs_yaml
from support import load_urdf, solver_for, succeed

from tdcr_kinetostatics.drawing.linkage import Linkage
from tdcr_kinetostatics.robot.loader import load_configuration

BENT = np.array([0.006, -0.002, -0.006, 0.002])


def test_the_urdf_follows_a_body_that_changes_length(tmp_path):
    file = tmp_path / "robot.yaml"
    file.write_text(arcs_yaml("length", urdf_links=5))
    succeed("urdf", file, "-o", tmp_path / "robot.urdf")
    urdf, solver = load_urdf(tmp_path / "robot.urdf"), solver_for(file)
    chain, linkage = load_configuration(file).frames.chain, Linkage(solver.robot, 5)

    def moved(pulled_in):
        shape = solver.shape_from_displacements(pulled_in, linkage.s)
        positions = dict(zip(chain.joints, linkage.positions(shape), strict=True))
        urdf.update_cfg(positions)
        for name, value in positions.items():
            assert urdf.joint_map[name].limit.lower <= value <= urdf.joint_map[name].limit.upper
        return shape

    for pull in (0.05, -0.3):
        shape = moved(BENT + pull)
        origins = [urdf.get_transform(link)[:3, 3] for link in chain.links]
        assert origins == pytest.approx(shape.positions.repeat(4, axis=0), abs=1e-9)
    for pull in (0.025, 0.0, -0.025):  # the cylinders leave no gap, and pass neither end
        moved([pull] * 4)
        spans = [
            (urdf.get_transform(name) @ part.origin)[2, 3]
            + part.geometry.cylinder.length * np.array([-0.5, 0.5])
            for name, link in urdf.link_map.items()
            for part in link.visuals
        ]
        starts, ends = np.sort(spans, axis=0).T
        assert (starts[0], ends[-1]) == pytest.approx((0, 0.08 - pull), abs=1e-9)
        assert (starts[1:] <= ends[:-1] + 1e-9).all()
