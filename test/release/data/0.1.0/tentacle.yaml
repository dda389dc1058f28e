# The soft, hanging tentacle of Stoelzle et al., "SoRoMoX: Soft Robot Models in JAX"
# (arXiv:2608.06650), with the sizes and fitted material from github.com/tud-phi/soromox.
/**:
  ros__parameters:
    mount: {rpy: [3.141592653589793, 0.0, 0.0]}  # it hangs along -z
    gravity: [0.0, 0.0, -9.81]
    tip_offset: [0.0, 0.0, 0.008]  # the last motion-capture marker
    backbone:
      youngs_modulus: 315094.0
      poisson_ratio: 0.45
      density: 1317.66
      diameter: {at: [0.0, 0.8472222222222222, 1.0], values: [0.03082, 0.01284, 0.0096]}
    routing_diameter: {polynomial: [0.0228, -0.02124]}
    tendon_names: [t1, t2]
    tendons:
      t1: {angle_deg: -60.0, max_tension: 8.0}
      t2: {angle_deg: 60.0, max_tension: 8.0}
    segment_names: [body, end]
    segments:
      body: {length: 0.305, tendons: [t1, t2], disks: 0}
      end: {length: 0.055, tendons: [], disks: 0}
