format: 1
kind: physics
physics:
  floor_friction:
    others: 0.284
    3: 0.142
  contact_friction: 0.0232
  servo_torque: 0.0556
  arm_length: 46.7
  body_depth: 30.1
  servo_speed:
    others: 5.42
    1: 3.5
  foot_spacing: 47.7
