# Nitinol tubes, held sideways, with a tool. Each segment has its own material.
/**:
  ros__parameters:
    input_timeout: 0.0
    path_points: 5
    mount: {xyz: [0.0, 0.0, 0.3], rpy: [0.0, 1.5707963267948966, 0.0]}
    gravity: [0.0, 0.0, -9.81]
    tip_mass: 0.004
    tip_offset: [0.002, 0.0, 0.015]
    routing_diameter: 0.02
    tendon_names: [t1, t2, t3, t4, t5, t6]
    tendons:
      t1: {angle_deg: 90.0, stiffness: 2000.0, max_tension: 8.0}
      t2: {angle_deg: -30.0, stiffness: 2000.0, max_tension: 8.0}
      t3: {angle_deg: 210.0, stiffness: 2000.0, max_tension: 8.0}
      t4: {angle_deg: 90.0, stiffness: 1000.0, max_tension: 5.0}
      t5: {angle_deg: -30.0, stiffness: 1000.0, max_tension: 5.0}
      t6: {angle_deg: 210.0, stiffness: 1000.0, max_tension: 5.0}
    segment_names: [proximal, distal]
    segments:
      proximal:
        length: 0.2
        tendons: [t1, t2, t3, t4, t5, t6]
        backbone: {youngs_modulus: 5.4e+10, diameter: 1.6e-3, inner_diameter: 6.0e-4, density: 6450.0}
      distal:
        length: 0.2
        tendons: [t4, t5, t6]
        backbone: {youngs_modulus: 5.0e+10, poisson_ratio: 0.35, diameter: 1.4e-3, density: 6500.0}
