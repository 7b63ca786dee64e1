# What `smarticles demo` runs: the paper's square drive against its random drive, much shortened.
name: demo
seed: 1
robots: [1, 2, 3]
move: 500 ms
shuffle: 10 s
duration: 4 min
runs: 2
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
conditions:
  - {name: ordered, drive: square}
  - {name: random, drive: square, random_move_rate: 1}
