# The nitinol benchmark robot of Rao, Peyron, Lilge and Burgner-Kahrs,
# Front. Robot. AI 2021, doi:10.3389/frobt.2020.630245.
/**:
  ros__parameters:
    backbone:
      youngs_modulus: 5.4e+10
      poisson_ratio: 0.3
      diameter: 1.4e-3
    routing_diameter: 0.02
    tendon_names: [t1, t2, t3, t4, t5, t6]
    tendons:
      t1: {angle_deg: 90.0}
      t2: {angle_deg: -30.0}
      t3: {angle_deg: 210.0}
      t4: {angle_deg: 90.0}
      t5: {angle_deg: -30.0}
      t6: {angle_deg: 210.0}
    segment_names: [proximal, distal]
    segments:
      proximal:
        length: 0.2
        tendons: [t1, t2, t3, t4, t5, t6]
        disks: 10
      distal:
        length: 0.2
        tendons: [t4, t5, t6]
        disks: 10
