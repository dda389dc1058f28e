# Every robot key of 0.1.0. Later releases must open this file as it is.
/**:
  ros__parameters:
    base_frame: base
    tip_frame: tool
    frame_prefix: arm/
    path_points: 50
    marker_rate: 20.0
    workspace_samples: 100
    input: displacement
    input_timeout: 0.5
    wrench_timeout: 0.0
    slack_tolerance: 0.05
    gravity: [0.0, 0.0, 9.81]
    tip_mass: 0.002
    tip_offset: [0.0, 0.001, 0.01]
    mount: {xyz: [0.1, 0.0, 0.0], rpy: [0.1, 0.0, 0.2]}
    backbone:
      youngs_modulus: 5.0e+10
      poisson_ratio: 0.33
      diameter: {polynomial: [1.5e-3, -2.0e-4]}
      inner_diameter: 5.0e-4
      axial_stiffness_scale: 0.9
      bending_stiffness_scale: 1.1
      density: 6450.0
    routing_diameter: {at: [0.0, 0.5, 1.0], values: [0.02, 0.018, 0.012]}
    tendon_names: [a, b]
    tendons:
      a: {angle_deg: 10.0, routing_scale: 0.8, max_tension: 20.0, topic: cell_a}
      b: {angle_rad: 2.5, stiffness: 8000.0, pretension: 0.2, gain: 0.001, offset: -0.01}
    segment_names: [driven, passive]
    segments:
      driven: {length: 0.25, tendons: [a, b], disks: 5, frame: elbow}
      passive:
        length: 0.1
        tendons: []
        backbone:
          bending_stiffness: 0.005
          axial_stiffness: 4.0e+4
          torsional_stiffness: 0.004
          mass_per_length: 0.01
    demo: {rate: 50.0, period: 5.0}
    inverse: {min_tension: 0.1, use_direction: true, allow_unreachable: true}
    panel: {host: 127.0.0.1, port: 8090, view_only: true, play: false}
