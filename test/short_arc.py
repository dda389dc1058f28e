"""A file for the tests of `common_pull`: one arc of 80 mm, with cables at a radius of 5 mm."""

from tdcr_kinetostatics.robot.parameter_file import format_parameters

LOOSE = [0.001, -0.012, -0.012, -0.012]  # one cable pulled, and the others paid out


def arcs_yaml(common_pull=None, cables=4, **keys):
    names = list("abcd"[:cables])
    return format_parameters(
        {
            "model": "arcs",
            **({"common_pull": common_pull} if common_pull else {}),
            "routing_diameter": 0.01,
            "tendon_names": names,
            **{f"tendons.{name}.angle_deg": 360 * k / cables for k, name in enumerate(names)},
            "segment_names": ["arm"],
            "segments.arm.length": 0.08,
            "segments.arm.tendons": names,
            **keys,
        }
    )
