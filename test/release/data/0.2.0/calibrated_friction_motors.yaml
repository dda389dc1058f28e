# Fitted by tdcr calibrate: marker, entry, hysteresis, clearance, set.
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
      a: {angle_deg: 0.0, stiffness: 1000.0, pretension: 2.0, gain: 1.0e-5, peak_tension: 4.656453}
      b: {angle_deg: 120.0, stiffness: 1000.0, pretension: 2.0, gain: 1.0e-5, peak_tension: 4.775902}
      c: {angle_deg: 240.0, stiffness: 1000.0, pretension: 2.0, gain: 1.0e-5, peak_tension: 4.289115}
    segment_names: [main]
    segments:
      main: {length: 0.3, tendons: [a, b, c], hysteresis_moment: 0.001997687}
    tip_offset: [1.045465e-05, -4.381992e-06, -2.61005e-05]
    friction: {entry: 0.1204924, hole_clearance: 0.0003017834, tendon_set: 0.0002004947}
