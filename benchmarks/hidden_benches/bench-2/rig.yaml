format: 1
kind: physics
physics:
  floor_friction: 0.221
  contact_friction: 0.0427
  servo_torque: 0.0649
  arm_length: 52.4
  body_depth: 28.9
  servo_noise: 0.0509
