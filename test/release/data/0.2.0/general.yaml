# The keys of 0.2.0 that need the equilibrium, and those for a robot on an arm.
/**:
  ros__parameters:
    model: cosserat
    input: displacement
    input_timeout: 0.0
    source: {topic: motors, type: std_msgs/msg/Int32MultiArray, field: data}
    frame_prefix: snake/
    mount: {xyz: [0.0, 0.02, 0.05], rpy: [0.1, 0.0, 0.3], frame: flange}
    gravity: [0.0, 0.0, 9.81]
    gravity_frame: world
    tf_rate: 500.0
    urdf_links: 2
    path_points: 5
    tip_mass: 0.002
    backbone:
      youngs_modulus: 5.4e+10
      diameter: 1.4e-3
      density: 6450.0
      rest_curvature_x: 1.5
      rest_curvature_y: {polynomial: [-1.0, 0.5]}
    routing_diameter: 0.02
    tendon_names: [a, b, c, d]
    tendons:
      a: {angle_deg: 0.0, routing_scale: {polynomial: [1.0, -0.4]}, stiffness: 3000.0, gain: 1.0e-5}
      b: {angle_deg: {polynomial: [120.0, 90.0]}, stiffness: 3000.0, gain: 1.0e-5}
      c: {angle_deg: 240.0, stiffness: 2500.0, pretension: 0.5, gain: 1.0e-5}
      d:
        angle_rad: {at: [0.0, 0.5, 1.0], values: [1.0, 1.0, 1.6]}
        stiffness: 2000.0
        gain: 1.0e-5
        min_displacement: -0.02
        max_displacement: 0.03
    segment_names: [lower, collar, upper]
    segments:
      lower:
        length: 0.15
        tendons: [a, b, c, d]
        disks: 4
        disk_mass: 0.001
        backbone: {bending_stiffness_x: 0.008, bending_stiffness_y: 0.02}
      collar: {length: 0.02, tendons: [b, d], disks: 0, rigid: true, end_mass: 0.004}
      upper: {length: 0.13, tendons: [b, d], routing_diameter: {polynomial: [0.022, -0.01]}}
    inverse: {time_budget: 30.0}
