# The keys of 0.2.0 that keep the closed form.
/**:
  ros__parameters:
    model: slender
    input_timeout: 0.0
    backbone: {youngs_modulus: 5.4e+10, diameter: 1.4e-3}
    tendon_names: [a, b, c]
    tendons:
      a: {angle_deg: 0.0, min_displacement: -0.004, max_displacement: 0.006}
      b: {angle_deg: 120.0}
      c: {angle_deg: 240.0}
    segment_names: [lower, collar, upper]
    segments:
      lower: {length: 0.15, tendons: [a, b, c], routing_diameter: 0.024}
      collar: {length: 0.03, tendons: [a, b, c], routing_diameter: 0.024, rigid: true}
      upper: {length: 0.12, tendons: [a, b, c], routing_diameter: 0.016}
