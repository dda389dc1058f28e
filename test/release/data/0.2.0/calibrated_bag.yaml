# Fitted by tdcr calibrate: stiffness, base.
# The single-segment robot of Wu et al.,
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
    tendon_names: [t1, t2, t3]
    tendons:
      t1: {angle_deg: 0.0}
      t2: {angle_deg: 120.0}
      t3: {angle_deg: 240.0}
    segment_names: [main]
    segments:
      main:
        length: 0.4
        tendons: [t1, t2, t3]
        disks: 10
        backbone: {bending_stiffness_scale: 0.8000939}
    mount: {xyz: [1.000023, 2.000033, 0.4999619], rpy: [2.204485, -0.5678507, -0.3801816]}
