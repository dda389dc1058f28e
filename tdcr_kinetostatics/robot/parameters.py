"""The one table of parameters. It feeds validation, the nodes' declarations and the reference."""

from dataclasses import dataclass, replace

from .kinds import Choice, Count, Flag, Kind, Names, Number, Text, Triple, Varying

MAX_TENDONS = 512
MAX_SEGMENTS = 128
MAX_COORDINATES = 256  # of friction, whose matrices are dense
MAX_POINTS = 10_000
DEFAULT_POINTS = 181
REQUIRED = "required"


@dataclass(frozen=True)
class Key:
    """One parameter. In `name`, <tendon> and <segment> stand for a listed name."""

    name: str
    kind: Kind
    default: object  # None: optional
    unit: str
    description: str


_FRAME = Text(r"[\w.-][\w./-]{0,199}", "a frame name with no leading slash and no spaces")
_PREFIX = Text(r"([\w.-][\w./-]{0,199})?", "text with no leading slash and no spaces")
_TOPIC = Text(r"(~?/)?[A-Za-z_]\w{0,99}(/[A-Za-z_]\w{0,99}){0,15}", "a ROS topic name")
_FIELD = Text(r"\w{1,99}(\.\w{1,99}|\[\d{1,6}\]){0,15}", "a dotted field name")
_SIZE = Varying(1e-9, 1e3)
_PITCH = Varying(0, 1e3)
_MASS = Number(0, 1e6)
_CURVATURE = Varying(-1e5, 1e5)
_STIFFNESS = Varying(1e-18, 1e18)
_SCALE = Number(1e-9, 1e9)
_TENSION = Number(0, 1e9)
_SECONDS = Number(0, 1e6)

# fmt: off
GEOMETRY = (
    Key("tendon_names", Names(1, MAX_TENDONS), REQUIRED, "",
        "The tendons, in the order of every tendon vector."),
    Key("segment_names", Names(1, MAX_SEGMENTS), REQUIRED, "", "The segments, base to tip."),
    Key("model", Choice(("slender", "cosserat", "arcs")), "slender", "",
        "slender: the paper's assumptions. cosserat: with shear and the tendons' true slope. "
        "arcs: geometry alone, from displacements."),
    Key("common_pull", Choice(("ignore", "slack", "length")), "ignore", "",
        "For arcs, what it means when an arc's tendons are all pulled in or paid out. ignore: "
        "nothing. slack: those paid out hang loose. length: the arc shortens or extends."),
    Key("routing_diameter", _PITCH, None, "m",
        "Diameter of the tendons' pitch circle. Needed unless each segment has its own."),
    Key("segments.<segment>.length", Number(1e-6, 1e3), REQUIRED, "m", "Length at rest."),
    Key("segments.<segment>.tendons", Names(0, MAX_TENDONS), REQUIRED, "",
        "Every tendon that runs through the segment, not only those that end in it."),
    Key("segments.<segment>.disks", Count(0, 200), 6, "", "Spacer disks; the last is at its end."),
    Key("segments.<segment>.routing_diameter", _PITCH, None, "m", "In place of the robot's."),
    Key("segments.<segment>.rigid", Flag(), False, "", "The segment does not deform."),
    Key("segments.<segment>.disk_mass", _MASS, 0.0, "kg", "A point mass at each of its disks."),
    Key("segments.<segment>.end_mass", _MASS, 0.0, "kg", "A point mass at its end."),
    Key("segments.<segment>.frame", _FRAME, None, "",
        "TF frame at the segment's end; the segment's name and `_end` if unset."),
    Key("tendons.<tendon>.angle_deg", Varying(-3600, 3600), None, "deg",
        "Place around the backbone, from +x towards +y. Give this or angle_rad."),
    Key("tendons.<tendon>.angle_rad", Varying(-63, 63), None, "rad", "The same place, in radians."),
    Key("tendons.<tendon>.routing_scale", Varying(0, 1e3), 1.0, "",
        "The tendon's pitch diameter as a multiple of routing_diameter."),
    Key("tendons.<tendon>.max_tension", Number(1e-12, 1e9), None, "N",
        "Upper bound for the inverse, the demo, the panel and sweeps. A reading above it is "
        "still solved, and shows in the diagnostics."),
    Key("tendons.<tendon>.stiffness", Number(1e-6, 1e18), None, "N/m",
        "Stiffness of the whole tendon, motor to anchor; rigid if unset."),
    Key("tendons.<tendon>.pretension", _TENSION, 0.0, "N",
        "Tension when every displacement is zero and the robot carries no load."),
    Key("tendons.<tendon>.min_displacement", Number(-1e3, 1e3), None, "m",
        "The motor's travel, which bounds the inverse, the demo, the panel and sweeps. A reading "
        "outside it is still solved."),
    Key("tendons.<tendon>.max_displacement", Number(-1e3, 1e3), None, "m", "Its other end."),
    Key("mount.xyz", Triple(1e4), [0.0, 0.0, 0.0], "m",
        "Where the backbone starts, in the base frame."),
    Key("mount.rpy", Triple(7), [0.0, 0.0, 0.0], "rad",
        "Roll, pitch and yaw of the backbone's start in the base frame, as in URDF."),
    Key("tip_offset", Triple(1e3), [0.0, 0.0, 0.0], "m",
        "From the backbone's end to the tip (a tool or a marker), in the tip's axes."),
    Key("gravity", Triple(1e4), [0.0, 0.0, 0.0], "m/s^2", "Gravity, in gravity_frame."),
    Key("gravity_frame", _FRAME, None, "",
        "The TF frame of gravity, for a base that moves; the base frame if unset. It gets no "
        "frame_prefix. The library and tables have no TF, and take gravity in the base frame."),
    Key("tip_mass", _MASS, 0.0, "kg", "A point mass at the tip."),
)
BACKBONE = (
    Key("backbone.youngs_modulus", Varying(1, 1e15), None, "Pa", "Young's modulus."),
    Key("backbone.poisson_ratio", Number(-0.99, 0.5), 0.3, "",
        "Sets the torsional stiffness, and the shear stiffness of cosserat and of GVS."),
    Key("backbone.diameter", _SIZE, None, "m", "Outer diameter."),
    Key("backbone.inner_diameter", Varying(0, 1e3), None, "m", "Bore of a tube."),
    Key("backbone.bending_stiffness", _STIFFNESS, None, "N m^2",
        "Measured EI, in place of that from modulus and diameter."),
    Key("backbone.bending_stiffness_x", _STIFFNESS, None, "N m^2",
        "EI against bending towards x, in place of either."),
    Key("backbone.bending_stiffness_y", _STIFFNESS, None, "N m^2", "Likewise towards y."),
    Key("backbone.rest_curvature_x", _CURVATURE, None, "rad/m",
        "At rest it bends towards +x by this. Displacements count from that shape."),
    Key("backbone.rest_curvature_y", _CURVATURE, None, "rad/m", "Likewise towards +y."),
    Key("backbone.axial_stiffness", _STIFFNESS, None, "N",
        "Measured EA, in place of that from modulus and diameter."),
    Key("backbone.torsional_stiffness", _STIFFNESS, None, "N m^2",
        "Measured GJ, in place of the mean EI / (1 + poisson_ratio)."),
    Key("backbone.axial_stiffness_scale", _SCALE, 1.0, "", "Multiplies EA, and nothing else."),
    Key("backbone.bending_stiffness_scale", _SCALE, 1.0, "", "Multiplies EI, and nothing else."),
    Key("backbone.torsional_stiffness_scale", _SCALE, 1.0, "", "Multiplies GJ, and nothing else."),
    Key("backbone.density", Varying(0, 1e9), None, "kg/m^3", "Gives weight, with gravity."),
    Key("backbone.mass_per_length", Varying(0, 1e6), None, "kg/m",
        "Measured mass with disks and tendons, in place of that from density."),
)
FRICTION = (
    Key("friction.coefficient", Number(0, 1), 0.0, "",
        "Coefficient of the capstan law, between the tendons and their guides."),
    Key("friction.entry", Number(0, 3), 0.0, "",
        "Between motor and base, a sliding tendon's tension changes by the factor exp(this)."),
    Key("friction.hole_clearance", Number(0, 1), 0.0, "m",
        "How far a tendon can move sideways in its holes."),
    Key("friction.tendon_set", Number(0, 1), 0.0, "m/N",
        "Lasting stretch for each newton of a tendon's highest tension so far."),
    Key("tendons.<tendon>.peak_tension", _TENSION, 0.0, "N",
        "That highest tension, at start-up; at least its pretension counts."),
    Key("segments.<segment>.hysteresis_moment", Number(0, 1e6), 0.0, "N m",
        "Dry friction in the backbone's bending."),
)
INPUTS = (
    Key("input", Choice(("tension", "displacement")), "tension", "",
        "What the robot measures. With model: arcs it is displacement."),
    Key("input_timeout", _SECONDS, 1.0, "s",
        "How old a tendon's last value may be when a partial message merges with it; "
        "0 for no limit."),
    Key("wrench_timeout", _SECONDS, 0.0, "s",
        "Poses stop when the last tip_wrench is older than this; 0 holds it until the next."),
    Key("slack_tolerance", _TENSION, 0.1, "N",
        "A negative tension counts as zero. Beyond this size it also draws a warning."),
    Key("source.topic", _TOPIC, None, "", "A driver's own topic, with all or some of the tendons."),
    Key("source.type", Text(r"[a-z]\w{0,99}/(msg/)?[A-Za-z]\w{0,99}", "package/msg/Name"),
        None, "", "The message type on source.topic, and on each tendon's own topic."),
    Key("source.field", _FIELD, None, "",
        "Where that type has the readings. Unset, it is `effort` or `position` as the input "
        "suggests, or `data`, or the only field of numbers."),
    Key("tendons.<tendon>.joint", Text(r"[^\x00-\x1f]{1,200}", "a joint's name"), None, "",
        "The joint, or --raw column, whose reading it takes; its own name if unset. Tendons may "
        "share one, each with its own gain and offset, as in a cable loop on one drum."),
    Key("tendons.<tendon>.field", _FIELD, None, "",
        "The scalar field of source.type that holds its reading, such as `quaternion.x`."),
    Key("tendons.<tendon>.topic", _TOPIC, None, "",
        "A topic that carries this tendon's reading alone; std_msgs/Float64 unless source.type "
        "says otherwise."),
    Key("tendons.<tendon>.gain", Number(-1e12, 1e12, allow_zero=False), 1.0, "N or m per count",
        "The node uses gain * reading + offset, whichever topic the reading came on."),
    Key("tendons.<tendon>.offset", Number(-1e9, 1e9), 0.0, "N or m", "Added after the gain."),
)
OUTPUTS = (
    Key("config", Text(r"[^\x00]{1,4096}", "a path or a shipped robot's name"), None, "",
        "A robot file for a node to read itself. Other parameters override it."),
    Key("base_frame", _FRAME, "base_link", "", "The frame of every output."),
    Key("tip_frame", _FRAME, "tip", "", "The tip's TF frame."),
    Key("frame_prefix", _PREFIX, "", "", "Put before every frame name as it is, such as `left/`."),
    Key("mount.frame", _FRAME, None, "",
        "Static TF frame at the mount; the first segment's name and `_mount` if unset."),
    Key("tf_rate", Number(0, 1e5), None, "Hz",
        "The most messages a second on /tf; one for each pose if unset, and none for 0."),
    Key("urdf_links", Count(1, 100), None, "",
        "Links for each segment in `tdcr urdf`. If set, the node publishes their joint_states."),
    Key("path_points", Count(2, MAX_POINTS), DEFAULT_POINTS, "", "Poses in `backbone`."),
    Key("marker_rate", Number(0.1, 1000), 30.0, "Hz", "The most `markers` to publish a second."),
    Key("workspace_samples", Count(0, 1_000_000), 0, "",
        "Points in the latched `workspace` cloud; 0 for no cloud."),
)
OTHER_NODES = (
    Key("demo.rate", Number(1, 5000), 100.0, "Hz", "Messages a second from tdcr_demo."),
    Key("demo.period", Number(0.1, 1e4), 8.0, "s", "Time for one turn of the demo motion."),
    Key("inverse.min_tension", _TENSION, 0.0, "N", "tdcr_inverse keeps every tendon this taut."),
    Key("inverse.use_direction", Flag(), False, "",
        "Also point the tip along the z axis of the target pose."),
    Key("inverse.allow_unreachable", Flag(), False, "",
        "Command the nearest pose found when the target is out of reach."),
    Key("inverse.time_budget", Number(0.01, 60), 0.5, "s",
        "tdcr_inverse answers each target within this time, with the nearest pose found by then."),
    Key("panel.host", Text(r"[\w.:-]{1,253}", "a host name or address"), "127.0.0.1", "",
        "The address that tdcr_panel listens on. The page has no password."),
    Key("panel.port", Count(1, 65535), 8080, "", "Its port; the next free one if this is taken."),
    Key("panel.view_only", Flag(), False, "", "Show the robot, and publish nothing."),
    Key("panel.play", Flag(), False, "", "Start with the demo motion playing."),
)
# fmt: on

USE_SIM_TIME = Key("use_sim_time", Flag(), False, "", "Take the time from /clock.")
GROUPS = {
    "Geometry": GEOMETRY,
    "Backbone": BACKBONE,
    "Friction": FRICTION,
    "Inputs": INPUTS,
    "Frames and outputs": OUTPUTS,
    "Demo, inverse and panel": OTHER_NODES,
}
_OVERRIDES = [replace(key, name=f"segments.<segment>.{key.name}", default=None) for key in BACKBONE]
KEYS = {key.name: key for group in (*GROUPS.values(), _OVERRIDES) for key in group}


def belongs_to_ros(name: str) -> bool:
    """Whether rclpy itself gives this parameter its meaning."""
    return name.startswith("qos_overrides.") or name in (
        "use_sim_time",
        "start_type_description_service",
    )


def keys_for(tendon_names: list[str], segment_names: list[str]) -> dict[str, Key]:
    """Every valid parameter of a robot with these names."""
    keys = {}
    for pattern, key in KEYS.items():
        if "<tendon>" in pattern:
            keys.update({pattern.replace("<tendon>", name): key for name in tendon_names})
        elif "<segment>" in pattern:
            keys.update({pattern.replace("<segment>", name): key for name in segment_names})
        else:
            keys[pattern] = key
    return keys


def explain(key: Key) -> str:
    """A key's description with its unit, as errors and `ros2 param describe` give it."""
    return f"{key.description} Unit: {key.unit}." if key.unit else key.description
