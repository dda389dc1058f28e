# Fitted by tdcr calibrate: angles, pitch, base, marker.
# A first guess at a hanging robot whose motors report counts.
/**:
  ros__parameters:
    input: displacement
    gravity: [0.0, 0.0, 9.81]
    tip_mass: 0.005
    backbone: {youngs_modulus: 5.4e+10, diameter: 1.4e-3}
    routing_diameter: 0.02
    tendon_names: [a, b, c]
    tendons:
      a: {angle_deg: 2.691542, stiffness: 1000.0, pretension: 2.0, gain: 1.0e-5, routing_scale: 0.9857845}
      b: {angle_deg: 118.6341, stiffness: 1000.0, pretension: 2.0, gain: -1.0e-05, routing_scale: 0.9853717}
      c: {angle_deg: 238.6744, stiffness: 1000.0, pretension: 2.0, gain: 1.0e-5, routing_scale: 1.035147}
    segment_names: [main]
    segments:
      main: {length: 0.3, tendons: [a, b, c]}
    tip_offset: [-0.0007082601, -0.0009568371, 0.008621734]
