# A slender robot with a wound tendon, and a load cell on a topic for each.
/**:
  ros__parameters:
    input_timeout: 0.0
    source: {type: geometry_msgs/msg/Vector3Stamped, field: vector.y}
    tf_rate: 0.0
    backbone: {youngs_modulus: 5.4e+10, diameter: 1.4e-3}
    routing_diameter: 0.02
    tendon_names: [a, b]
    tendons:
      a: {angle_deg: {polynomial: [60.0, 360.0]}, topic: cells/a}
      b: {angle_deg: 200.0, topic: cells/b}
    segment_names: [main]
    segments:
      main: {length: 0.3, tendons: [a, b]}
