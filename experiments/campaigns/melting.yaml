# yaml-language-server: $schema=../schemas/campaign.json
# Figure 4 of the paper: order melts as more of drive A's moves are random.
name: melting
robots: [1, 2, 3]
move: 500 ms
shuffle: 2 min
duration: 10 min
runs: 10
drives:
  a:
    1: [[90, 90], [-90, -90], [-90, -90]]
    2: [[90, 90], [-90, 90], [90, 90]]
    3: [[90, 90], [-90, -90], [90, -90]]
conditions:
  - {name: melt, drive: a, random_move_rate: [0, 0.05, 0.2, 0.5, 1]}
