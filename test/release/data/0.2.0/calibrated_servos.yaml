# Fitted by tdcr calibrate: angles, pitch, base, marker.
# A first robot: one segment, three cables on servos, and nothing known but its sizes.
# Copy this file, and put in your own length, pitch diameter and cable angles.
/**:
  ros__parameters:
    model: arcs
    input: displacement  # metres pulled in; zero is straight, with every cable just taut
    routing_diameter: 0.03
    tendon_names: [t1, t2, t3]
    tendons:
      t1: {angle_deg: -0.8438468, min_displacement: -0.04, max_displacement: 0.04, routing_scale: 1.015414}
      t2: {angle_deg: 121.6939, min_displacement: -0.04, max_displacement: 0.04, routing_scale: 0.9896518}
      t3: {angle_deg: 239.1499, min_displacement: -0.04, max_displacement: 0.04, routing_scale: 0.9647255}
    segment_names: [main]
    segments:
      main:
        length: 0.25
        tendons: [t1, t2, t3]
        disks: 8
    tip_offset: [-0.0005063682, -0.0004940988, 0.008647889]
    mount: {xyz: [0.9997902, 1.999099, 0.4987417], rpy: [2.210018, -0.593271, -0.3967531]}
