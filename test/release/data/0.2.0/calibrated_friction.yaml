# Fitted by tdcr calibrate: stiffness, capstan, entry, hysteresis.
# A first guess at the robot of friction.yaml.
/**:
  ros__parameters:
    input_timeout: 0.0
    backbone: {youngs_modulus: 5.4e+10, diameter: 1.4e-3}
    routing_diameter: 0.02
    tendon_names: [a, b, c]
    tendons:
      a: {angle_deg: 0.0}
      b: {angle_deg: 120.0}
      c: {angle_deg: 240.0}
    segment_names: [main]
    segments:
      main: {length: 0.3, tendons: [a, b, c], backbone: {bending_stiffness_scale: 0.9948066}, hysteresis_moment: 0.002048194}
    friction: {coefficient: 0.1522568, entry: 0.08938777}
