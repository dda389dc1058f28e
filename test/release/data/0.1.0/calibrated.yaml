# Fitted by tdcr calibrate: stiffness, angles, base, marker.
/**:
  ros__parameters:
    backbone:
      youngs_modulus: 10000000.0
      poisson_ratio: 0.49
      diameter:
        polynomial: [0.004, -0.0006]
      axial_stiffness_scale: 0.05
    routing_diameter:
      polynomial: [0.005, 0.0, 0.0, -0.0015]
    tendon_names: [t1, t2, t3]
    tendons:
      t1: {angle_deg: -1.041694199259641}
      t2: {angle_deg: 122.98738562429146}
      t3: {angle_deg: 239.0314018644747}
    segment_names: [main]
    segments:
      main:
        length: 0.4
        tendons: [t1, t2, t3]
        disks: 10
        backbone: {bending_stiffness_scale: 1.1489399041077715}
    input: tension
    mount:
      rpy: [-0.0017037471207210133, -0.00018720861565801883, 0.018008980583507708]
      xyz: [0.0029762601364729606, -0.002223004282071997, 0.001229419369485399]
    tip_offset: [-6.347139708219178e-05, -0.00020002584074236022, 0.005770517680688596]
