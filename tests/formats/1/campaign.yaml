format: 1
name: stored
seed: 3
robots: [1, 2, 3]
shuffle: 500 ms
duration: 4.5 s
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
conditions:
  - {name: square, drive: square}
