format: 1
kind: virtual
physics:
  floor_friction: 0.28
  contact_friction: 0.0361
  servo_torque: 0.0209
  arm_length: 54.9
  body_depth: 29.6
  servo_speed: 5.85
  servo_reach: 0.975
  foot_spacing: 42.2
  slope: 4.0
