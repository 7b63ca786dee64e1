# yaml-language-server: $schema=../schemas/campaign.json
# Figures 1D and 2 of the paper: one drive, the same for all robots.
name: square
robots: [1, 2, 3]
move: 500 ms
shuffle: 2 min
duration: 10 min
runs: 10
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
conditions:
  - {name: square, drive: square}
