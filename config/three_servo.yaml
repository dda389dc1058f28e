# A first robot: one segment, three cables on servos, and nothing known but its sizes.
# Copy this file, and put in your own length, pitch diameter and cable angles.
/**:
  ros__parameters:
    model: arcs
    input: displacement  # metres pulled in; zero is straight, with every cable just taut
    routing_diameter: 0.03
    tendon_names: [t1, t2, t3]
    tendons:
      t1: {angle_deg: 0.0, min_displacement: -0.04, max_displacement: 0.04}
      t2: {angle_deg: 120.0, min_displacement: -0.04, max_displacement: 0.04}
      t3: {angle_deg: 240.0, min_displacement: -0.04, max_displacement: 0.04}
    segment_names: [main]
    segments:
      main:
        length: 0.25
        tendons: [t1, t2, t3]
        disks: 8
