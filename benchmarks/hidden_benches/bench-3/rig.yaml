format: 1
kind: physics
physics:
  floor_friction: 0.335
  contact_friction: 0.0552
  servo_torque: 0.0659
  arm_length: 52.2
  servo_speed: 6.01
  servo_lag: 0.0475
  servo_noise: 0.0137
