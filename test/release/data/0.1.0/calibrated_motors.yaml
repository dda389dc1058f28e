# Fitted by tdcr calibrate: angles, pitch, elasticity, pretension, base, marker.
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
      t1: {angle_deg: 3.6794971128957727, routing_scale: 1.1052218804946803, stiffness: 60.39173023898469,
        pretension: 0.0498597387002084}
      t2: {angle_deg: 116.44036950768371, routing_scale: 0.9019793471626505, stiffness: 89.39486739970789,
        pretension: 0.019986934755057934}
      t3: {angle_deg: 240.37805913760994, routing_scale: 1.0031010399614047, stiffness: 152.25708734289628,
        pretension: 0.07974718573262424}
    segment_names: [main]
    segments:
      main:
        length: 0.4
        tendons: [t1, t2, t3]
        disks: 10
    input: displacement
    mount:
      rpy: [0.0009815106617869626, 0.0001492969977077152, 0.008797677380933133]
      xyz: [9.157305710507369e-06, 8.063832356668432e-05, -0.00023879225307583968]
    tip_offset: [0.0008758209605079, -1.880524569111487e-05, 0.004143926581119738]
