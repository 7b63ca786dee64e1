# Mechanics that come nearest to the drift that W. Savoie measured at four masses of the ring.
# benchmarks/savoie.py fits them. The mass and the floor's friction are his.
format: 1
members:
  - {body_mass: 26.8, floor_friction: 0.37, contact_friction: 0.333, restitution: 0, servo_torque: 0.0164, servo_speed: 6.1, servo_lag: 0.0944, servo_reach: 1.06, foot_spacing: 58.1, body_depth: 33}
