# A position-controlled robot that hangs from a frame, with a 20 g tool.
/**:
  ros__parameters:
    input: displacement
    backbone: {youngs_modulus: 2.0e+11, diameter: 1.0e-3, mass_per_length: 0.06}
    routing_diameter: 0.016
    tendon_names: [p1, p2, p3, p4, d1, d2, d3, d4]
    tendons:
      p1: {angle_deg: 0.0, max_tension: 30.0, stiffness: 8000.0, pretension: 2.0}
      p2: {angle_deg: 90.0, max_tension: 30.0, stiffness: 8000.0, pretension: 2.0}
      p3: {angle_deg: 180.0, max_tension: 30.0, stiffness: 8000.0, pretension: 2.0}
      p4: {angle_deg: 270.0, max_tension: 30.0, stiffness: 8000.0, pretension: 2.0}
      d1: {angle_deg: 45.0, max_tension: 30.0, stiffness: 6000.0, pretension: 2.0}
      d2: {angle_deg: 135.0, max_tension: 30.0, stiffness: 6000.0, pretension: 2.0}
      d3: {angle_deg: 225.0, max_tension: 30.0, stiffness: 6000.0, pretension: 2.0}
      d4: {angle_deg: 315.0, max_tension: 30.0, stiffness: 6000.0, pretension: 2.0}
    segment_names: [prox, dist]
    segments:
      prox: {length: 0.125, disks: 8, tendons: [p1, p2, p3, p4, d1, d2, d3, d4]}
      dist: {length: 0.125, disks: 8, tendons: [d1, d2, d3, d4]}
    mount: {xyz: [0.0, 0.0, 0.5], rpy: [3.14159265, 0.0, 0.0]}
    gravity: [0.0, 0.0, -9.81]
    tip_mass: 0.02
