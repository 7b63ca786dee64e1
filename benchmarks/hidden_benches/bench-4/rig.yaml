format: 1
kind: physics
physics:
  floor_friction: 0.391
  contact_friction: 0.356
  servo_torque: 0.0191
  arm_length: 46.9
  body_depth: 28.2
  servo_lag: 0.0394
  servo_reach: 0.97
  servo_noise: 0.0527
  foot_spacing: 45.9
