# For a node started in this folder: a robot file, one of its keys overridden, and ROS's own keys.
/**:
  ros__parameters:
    config: other_keys.yaml
    gravity: [0.0, 0.0, 0.0]
    use_sim_time: false
    qos_overrides:
      /diagnostics:
        publisher: {depth: 20, history: keep_last, reliability: reliable}
