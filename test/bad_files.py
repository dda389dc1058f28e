"""Robot files that the library and the node must treat alike."""

from support import SINGLE_YAML, edited, with_keys

MODULUS = "youngs_modulus: 1.0e+7"
DIAMETER = "diameter: {polynomial: [4.0e-3, -6.0e-4]}"
COMMENTED = "# 120\N{DEGREE SIGN} apart\n" + SINGLE_YAML

# Each is the single-segment robot, and ROS's own parser reads it too.
EQUIVALENT = {
    "whole numbers": edited("120.0", "120").encode(),
    "leading zero": edited("120.0", "0120").encode(),
    "exponent without a point": edited(MODULUS, "youngs_modulus: 10e6").encode(),
    "exponent without a sign": edited(MODULUS, "youngs_modulus: 1.0e7").encode(),
    "long integer": edited(MODULUS, "youngs_modulus: 10000000").encode(),
    "quoted number": edited(MODULUS, 'youngs_modulus: "1.0e7"').encode(),
    "dotted keys": edited("t2: {angle_deg: 120.0}", "t2.angle_deg: 120.0").encode(),
    "node's own name": edited("/**:", "/**/tdcr_state_publisher:").encode(),
    "mark, CRLF and degree sign": COMMENTED.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": COMMENTED.encode("utf-16"),
    "names that are numbers": SINGLE_YAML.replace("t1", "1")
    .replace("t2", "2")
    .replace("t3", "3")
    .encode(),
    "names that are flags": SINGLE_YAML.replace("t1", "y")
    .replace("t2", "n")
    .replace("t3", "on")
    .encode(),
}

# The same robot again, but ROS's parser refuses these: (file, what the bare node must advise).
BEYOND_ROS = {
    "mixed list": (with_keys("gravity: [0, 0, -9.81]").encode(), "[0.0, 0.0, -9.81]"),
    "alias": (
        edited("tendon_names: [", "tendon_names: &all [")
        .replace("tendons: [t1, t2, t3]", "tendons: *all")
        .encode(),
        "in place of the alias *all",
    ),
    "legacy code page": (COMMENTED.encode("cp1252"), "UTF-8"),
    "Shift JIS": (
        ("# \u691c\u67fb\u5831\u544a \uff82\u8868\n" + SINGLE_YAML).encode("cp932"),
        "UTF-8",
    ),
    "unmarked UTF-16": (COMMENTED.encode("utf-16-le"), "UTF-8"),
}

_MANY = ", ".join(f"t{index}" for index in range(10_000))
_BOMB = "a0: &a0 {x: 1}\n" + "".join(
    f"a{n}: &a{n} {{x: *a{n - 1}, y: *a{n - 1}, z: *a{n - 1}}}\n" for n in range(1, 40)
)
# (file, words that the refusal must contain)
REFUSED = {
    "flag for a length": (edited("length: 0.4", "length: true"), ["main.length", "true", "number"]),
    "nan": (edited("length: 0.4", "length: nan"), ["main.length", "nan"]),
    "YAML's nan": (edited("length: 0.4", "length: .nan"), ["main.length", ".nan"]),
    "negative": (edited("length: 0.4", "length: -0.1"), ["main.length", "-0.1", "sign"]),
    "decimal comma": (edited("length: 0.4", 'length: "0,4"'), ["0,4", "decimal point"]),
    "unit": (edited("length: 0.4", 'length: "40 cm"'), ["40 cm", "no unit", "Unit: m."]),
    "misspelt": (edited("length", "lenght"), ["lenght", "'segments.main.length'"]),
    "misspelt list": (edited("tendon_names", "tendon_name"), ["'tendon_name'", "'tendon_names'"]),
    "twice": (edited("length: 0.4", "length: 0.4\n        length: 0.5"), ["'length'", "twice"]),
    "twice, dotted": (with_keys("segments.main.length: 0.5"), ["main.length", "twice"]),
    "unknown tendon": (edited("tendons: [t1, t2, t3]", "tendons: [t1, t2, t33]"), ["t33", "'t3'"]),
    "unlisted tendon": (edited("t3: {", "t4: {"), ["t4", "tendon_names"]),
    "idle tendon": (edited("tendons: [t1, t2, t3]", "tendons: [t1, t2]"), ["'t3'", "no segment"]),
    "two angles": (edited("120.0", "120.0, angle_rad: 2.0"), ["exactly one", "t2.angle_rad"]),
    "no stiffness": (edited(f"      {MODULUS}\n", ""), ["youngs_modulus", "bending_stiffness"]),
    "profile ends at zero": (
        edited(DIAMETER, "diameter: {polynomial: [4.0e-3, -4.0e-3]}"),
        ["backbone.diameter", "s/L = 1"],
    ),
    "profile dips below zero": (
        edited(DIAMETER, "diameter: {polynomial: [4.0e-3, -1.7e-2, 1.7e-2]}"),
        ["backbone.diameter", "s/L = 0.5"],
    ),
    "profile in metres": (
        edited(DIAMETER, "diameter: {at: [0.0, 0.4], values: [0.004, 0.003]}"),
        ["backbone.diameter.at", "fractions"],
    ),
    "bore too wide": (with_keys("backbone.inner_diameter: 3.5e-3"), ["inner_diameter", "s/L = 1"]),
    "leading slash": (with_keys("base_frame: /base"), ["base_frame", "leading slash"]),
    "slash in the prefix": (with_keys("frame_prefix: /left/"), ["frame_prefix", "leading slash"]),
    "base is tip": (with_keys("base_frame: tip"), ["base_frame", "tip_frame"]),
    "segment frame is tip": (
        with_keys("tip_frame: main_end"),
        ["segments.main.frame", "tip_frame"],
    ),
    "segment frame is base": (with_keys("segments.main.frame: base_link"), ["base_frame"]),
    "shared topic": (with_keys("tendons.t1.topic: a", "tendons.t2.topic: a"), ["its own topic"]),
    "another node": (edited("/**:", "other_node:"), ["/tdcr_state_publisher", "'/**:'"]),
    "key out of place": (SINGLE_YAML + "tip_mass: 0.1\n", ["tip_mass", "out of place"]),
    "tabs": (edited("    backbone:", "\tbackbone:"), ["line 6", "tabs"]),
    "empty": ("", ["no parameters"]),
    "a million poses": (with_keys("path_points: 1000000"), ["path_points", "10000"]),
    "10,000 tendons": (edited("names: [t1, t2, t3]", f"names: [{_MANY}]"), ["limit is 512"]),
    "huge": (SINGLE_YAML + "#" * 2_000_000, ["limit of 1000000 bytes"]),
    "deep": (with_keys("a: " + "{a: " * 5000 + "1" + "}" * 5000), ["limit of 20 levels"]),
    "alias bomb": (_BOMB + SINGLE_YAML, ["limit of 100000 values"]),
}
