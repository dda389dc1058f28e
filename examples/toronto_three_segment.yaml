# The three-segment robot of the Continuum Robotics Laboratory, University of Toronto, before
# calibration. Sizes and material are from github.com/ContinuumRoboticsLab/opencr-mujoco.
# Tendons are named after the recording's columns.
/**:
  ros__parameters:
    input: displacement
    backbone:
      youngs_modulus: 5.0e+10
      poisson_ratio: 0.3
      diameter: 1.0e-3
    routing_diameter: 9.0e-3
    tendon_names: [servo_4_mm, servo_3_mm, servo_9_mm, servo_5_mm, servo_2_mm, servo_8_mm,
                   servo_6_mm, servo_1_mm, servo_7_mm]
    tendons:
      servo_4_mm: {angle_deg: 180.0}
      servo_3_mm: {angle_deg: 300.0}
      servo_9_mm: {angle_deg: 60.0}
      servo_5_mm: {angle_deg: 210.0}
      servo_2_mm: {angle_deg: 330.0}
      servo_8_mm: {angle_deg: 90.0}
      servo_6_mm: {angle_deg: 240.0}
      servo_1_mm: {angle_deg: 0.0}
      servo_7_mm: {angle_deg: 120.0}
    segment_names: [proximal, middle, distal]
    segments:
      proximal:
        length: 0.06
        tendons: [servo_4_mm, servo_3_mm, servo_9_mm, servo_5_mm, servo_2_mm, servo_8_mm,
                  servo_6_mm, servo_1_mm, servo_7_mm]
      middle:
        length: 0.0625
        tendons: [servo_5_mm, servo_2_mm, servo_8_mm, servo_6_mm, servo_1_mm, servo_7_mm]
      distal:
        length: 0.064
        tendons: [servo_6_mm, servo_1_mm, servo_7_mm]
