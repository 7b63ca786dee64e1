format: 1
name: every setting
seed: 3
robots: [1, 2, 3]
move: 600 ms
shuffle: 1.2 s
duration: 6 s
runs: 1
arm_speed: 360 deg/s
angle_noise: 3 deg
timing_noise: 20 ms
drives:
  flap: [[90, 90], [-45, 0]]
  each: {1: [[90, 90], [0, 0]], 2: [[90, 90], [-90, 90]], 3: [[90, 90], [90, -90]]}
physics:
  arm_length: 45 mm
  arm_thickness: 3 mm
  body_depth: 20 mm
  hinge_setback: 1 mm
  body_mass: 28 g
  ring: free
  ring_diameter: 18 cm
  ring_mass: 25 g
  foot_spacing: 50 mm
  floor_friction: 0.3
  contact_friction: 0.2
  decay_time: 0 s
  thermal_noise: 2
  servo_torque: 30 mNm
  servo_lag: 50 ms
  servo_reach: 100 %
  servo_noise: 0.01
conditions:
  - name: mixed
    drive: [flap, each]
    switch_rate: 0.5
    random_move_rate: 30 %
    random_per: robot
    return_every: 4
  - {name: uniform, drive: flap, robot_count: [2], start: uniform}
