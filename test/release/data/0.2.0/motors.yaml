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
      a: {angle_deg: 0.0, stiffness: 1000.0, pretension: 2.0, gain: 1.0e-5}
      b: {angle_deg: 120.0, stiffness: 1000.0, pretension: 2.0, gain: 1.0e-5}
      c: {angle_deg: 240.0, stiffness: 1000.0, pretension: 2.0, gain: 1.0e-5}
    segment_names: [main]
    segments:
      main: {length: 0.3, tendons: [a, b, c]}
