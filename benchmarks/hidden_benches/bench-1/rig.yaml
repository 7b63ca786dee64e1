format: 1
kind: virtual
physics:
  floor_friction: 1.13
  contact_friction: 0.324
  servo_torque: 0.0238
  arm_length: 46.1
  body_depth: 29.9
  servo_lag: 0.0304
  servo_noise: 0.0137
