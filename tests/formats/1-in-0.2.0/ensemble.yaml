format: 1
members:
  - {body_depth: 33, floor_friction: 0.6, servo_torque: 0.03914, time_step: 0.008}
  - {body_depth: 32, floor_friction: 0.7, servo_torque: 0.035, time_step: 0.008}
