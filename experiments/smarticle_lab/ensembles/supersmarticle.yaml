# Mechanics that come nearest to the drift that W. Savoie measured at four masses of the ring.
# benchmarks/savoie.py fits them. The mass and the floor's friction are his.
format: 1
members:
  - {body_mass: 26.8, floor_friction: 0.37, contact_friction: 0.198, servo_torque: 0.0151, servo_speed: 5.5, servo_lag: 0.119, servo_reach: 1.03, foot_spacing: 64, body_depth: 28.8}
