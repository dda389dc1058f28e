# The three-segment robot of Wu et al.,
# "Closed-Form Cartesian Forward Kinetostatics for Spatial Multi-Segment Tendon-Driven
# Continuum Robots".
/**:
  ros__parameters:
    backbone:
      youngs_modulus: 1.0e+7
      poisson_ratio: 0.49
      diameter: {polynomial: [4.0e-3, -6.0e-4]}
      axial_stiffness_scale: 0.05
    routing_diameter: {polynomial: [5.0e-3, 0.0, 0.0, -1.5e-3]}
    tendon_names: [t1, t2, t3, t4, t5, t6, t7, t8, t9]
    tendons:
      t1: {angle_deg: 0.0}
      t2: {angle_deg: 120.0}
      t3: {angle_deg: 240.0}
      t4: {angle_deg: 0.0}
      t5: {angle_deg: 120.0}
      t6: {angle_deg: 240.0}
      t7: {angle_deg: 0.0}
      t8: {angle_deg: 120.0}
      t9: {angle_deg: 240.0}
    segment_names: [proximal, middle, distal]
    segments:
      proximal:
        length: 0.13333333333333333
        tendons: [t1, t2, t3, t4, t5, t6, t7, t8, t9]
        disks: 8
      middle:
        length: 0.13333333333333333
        tendons: [t4, t5, t6, t7, t8, t9]
        disks: 8
      distal:
        length: 0.13333333333333333
        tendons: [t7, t8, t9]
        disks: 8
