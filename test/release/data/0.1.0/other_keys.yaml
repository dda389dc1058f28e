# The keys and forms of 0.1.0 that every_key_0_1_0.yaml lacks: measured stiffnesses for the whole
# robot, and material for one segment.
/**:
  ros__parameters:
    input: tension
    input_timeout: 0.0
    path_points: 5
    workspace_samples: 20
    gravity: [0.0, -9.81, 0.0]
    backbone:
      bending_stiffness: {polynomial: [0.02, -0.008]}
      axial_stiffness: {at: [0.0, 0.4, 1.0], values: [9.0e+3, 8.0e+3, 5.0e+3]}
      torsional_stiffness: 0.011
      mass_per_length: {polynomial: [0.03, -0.01]}
    routing_diameter: 0.016
    tendon_names: [a, b, c, d]
    tendons:
      a: {angle_deg: 0.0, stiffness: 3000.0, pretension: 0.5, gain: 0.01, offset: -0.1, topic: cells/a}
      b: {angle_deg: 120.0, stiffness: 3000.0, pretension: 0.5, max_tension: 12.0}
      c: {angle_deg: 240.0, stiffness: 2500.0, pretension: 0.4}
      d: {angle_rad: 1.0, stiffness: 2000.0, routing_scale: 0.75}
    segment_names: [lower, upper]
    segments:
      lower: {length: 0.15, tendons: [a, b, c, d], frame: knee}
      upper:
        length: 0.1
        tendons: [b, d]
        backbone: {axial_stiffness_scale: 0.8, bending_stiffness_scale: 0.7}
