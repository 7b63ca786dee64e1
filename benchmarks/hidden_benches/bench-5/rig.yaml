format: 1
kind: physics
physics:
  floor_friction: 1.18
  contact_friction: 0.542
  servo_torque:
    others: 0.0235
    2: 0.00705
  arm_length: 53.5
  servo_speed: 5.43
  servo_lag: 0.0484
  foot_spacing: 45.1
