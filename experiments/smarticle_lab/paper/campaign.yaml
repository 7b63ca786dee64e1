# The quick size of `smarticles reproduce`. The full size has five times the runs.
name: paper
seed: 371
robots: [1, 2, 3]
move: 500 ms
shuffle: 20 s
duration: 5.5 min
runs: 16
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
  a:
    1: [[90, 90], [-90, -90], [-90, -90]]
    2: [[90, 90], [-90, 90], [90, 90]]
    3: [[90, 90], [-90, -90], [90, -90]]
  b:
    1: [[90, 90], [-90, -90], [90, 90]]
    2: [[90, 90], [-90, 90], [-90, 90]]
    3: [[90, 90], [-90, -90], [90, -90]]
# Every steady state has over 200 cycles, as in the paper.
conditions:
  - {name: square, drive: square, duration: 7 min}
  - {name: a, drive: a}
  - {name: b, drive: b}
  - {name: a+b, drive: [a, b], switch_rate: 0.2}
  - {name: melt, drive: a, random_move_rate: [0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 1]}
  # Stokes drag at every level, as in the paper. A decay time of 0 would be dry friction.
  - {name: glide, drive: a, runs: 6, physics: {decay_time: [0.01, 0.02, 0.06, 0.16, 0.25]}}
  - {name: arms, drive: square, duration: 7 min, runs: 6, physics: {arm_length: [38, 58]}}
  - {name: swarm, drive: square, duration: 7 min, runs: 6, robot_count: [5, 10, 15]}
  - {name: random-swarm, drive: square, runs: 6, robot_count: [5, 15], random_move_rate: 1}
  # Short rollouts from all over configuration space. Each needs a second strobe to end before.
  - {name: uniform-square, drive: square, start: uniform, duration: 4.5 s, runs: 600}
  - {name: uniform-a, drive: a, start: uniform, duration: 5 s, runs: 300}
  - {name: uniform-melt, drive: a, start: uniform, duration: 12.5 s, runs: 200, random_move_rate: [0.1, 1]}
  - {name: uniform-glide, drive: a, start: uniform, duration: 5 s, runs: 100, physics: {decay_time: [0.01, 0.06, 0.25]}}
  - {name: uniform-arms, drive: square, start: uniform, duration: 4.5 s, runs: 80, physics: {arm_length: [38, 58]}}
  - {name: uniform-swarm, drive: square, start: uniform, duration: 4.5 s, runs: 40, robot_count: [5, 10, 15]}
  # Figure S6: four drives, each followed from the uniform distribution.
  - {name: imprint-random, drive: square, start: uniform, duration: 125 s, runs: 40, random_move_rate: 1}
  - {name: imprint-shared, drive: square, start: uniform, duration: 125 s, runs: 40, random_move_rate: 1, random_per: swarm}
  - {name: imprint-square, drive: square, start: uniform, duration: 125 s, runs: 40}
  - {name: imprint-a, drive: a, start: uniform, duration: 125 s, runs: 40}
