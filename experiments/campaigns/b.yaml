# yaml-language-server: $schema=../schemas/campaign.json
# Figure 3B of the paper.
name: b
robots: [1, 2, 3]
move: 500 ms
shuffle: 2 min
duration: 10 min
runs: 10
drives:
  b:
    1: [[90, 90], [-90, -90], [90, 90]]
    2: [[90, 90], [-90, 90], [-90, 90]]
    3: [[90, 90], [-90, -90], [90, -90]]
conditions:
  - {name: b, drive: b}
