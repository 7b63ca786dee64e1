# yaml-language-server: $schema=../schemas/campaign.json
# Figure S6 of the paper: the more there is to predict in a drive, the finer the steady state.
name: four-drives
robots: [1, 2, 3]
move: 500 ms
shuffle: 2 min
duration: 10 min
runs: 10
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
  a:
    1: [[90, 90], [-90, -90], [-90, -90]]
    2: [[90, 90], [-90, 90], [90, 90]]
    3: [[90, 90], [-90, -90], [90, -90]]
conditions:
  - {name: 1-random, drive: square, random_move_rate: 1}
  - {name: 2-shared-random, drive: square, random_move_rate: 1, random_per: swarm}
  - {name: 3-square, drive: square}
  - {name: 4-a, drive: a}
