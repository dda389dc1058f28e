# Fitted by tdcr calibrate: angles, pitch, base, marker.
# A first guess at a hanging robot whose motors report counts.
/**:
  ros__parameters:
    input: displacement
    gravity: [-0.04257833, -8.491676, -4.911795]
    tip_mass: 0.005
    backbone: {youngs_modulus: 5.4e+10, diameter: 1.4e-3}
    routing_diameter: 0.02
    tendon_names: [a, b, c]
    tendons:
      a: {angle_deg: 2.705286, stiffness: 1000.0, pretension: 2.0, gain: 1.0e-5, routing_scale: 1.003192}
      b: {angle_deg: 118.6709, stiffness: 1000.0, pretension: 2.0, gain: -1.0e-05, routing_scale: 1.002603}
      c: {angle_deg: 238.6239, stiffness: 1000.0, pretension: 2.0, gain: 1.0e-5, routing_scale: 1.051666}
    segment_names: [main]
    segments:
      main: {length: 0.3, tendons: [a, b, c]}
    tip_offset: [0.0001556346, -9.142028e-05, 0.01021673]
    mount: {xyz: [1.000211, 2.000017, 0.5003543], rpy: [2.215312, -0.5856363, -0.3987463]}
