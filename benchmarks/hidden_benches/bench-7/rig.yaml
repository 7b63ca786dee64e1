format: 1
kind: physics
physics:
  floor_friction: 1.02
  contact_friction: 0.0778
  servo_torque: 0.0187
  arm_length: 52.9
  body_depth: 30.4
  servo_speed: 5.43
  servo_reach:
    others: 0.974
    1: 0.85
  servo_noise: 0.014
  foot_spacing: 41.6
  body_mass:
    3: 55.0
