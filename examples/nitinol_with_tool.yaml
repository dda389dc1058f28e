# The robot of config/nitinol_two_segment.yaml as a lab runs it: upright, on position-controlled
# motors, with a tool that it could not carry if its tensions were held instead.
/**:
  ros__parameters:
    input: displacement
    gravity: [0.0, 0.0, -9.81]
    tip_mass: 0.04
    backbone:
      youngs_modulus: 5.4e+10
      diameter: 1.4e-3
    routing_diameter: 0.02
    tendon_names: [t1, t2, t3, t4, t5, t6]
    tendons:
      t1: {angle_deg: 90.0, pretension: 5.0, stiffness: 3000.0}
      t2: {angle_deg: -30.0, pretension: 5.0, stiffness: 3000.0}
      t3: {angle_deg: 210.0, pretension: 5.0, stiffness: 3000.0}
      t4: {angle_deg: 90.0, pretension: 5.0, stiffness: 3000.0}
      t5: {angle_deg: -30.0, pretension: 5.0, stiffness: 3000.0}
      t6: {angle_deg: 210.0, pretension: 5.0, stiffness: 3000.0}
    segment_names: [proximal, distal]
    segments:
      proximal: {length: 0.2, tendons: [t1, t2, t3, t4, t5, t6], disks: 10}
      distal: {length: 0.2, tendons: [t4, t5, t6], disks: 10}
