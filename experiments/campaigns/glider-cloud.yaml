# yaml-language-server: $schema=../schemas/campaign.json
# Robots with no ring form bound pairs, after Vardhan et al., arXiv:2504.14170.
name: glider-cloud
seed: 1
robots: [1, 2, 3, 4, 5, 6, 7]
ring: none
start: packed
shuffle: 0 s
duration: 10 min
runs: 20
out_of_view: end
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
conditions:
  - {name: cloud, drive: square, amplitude: [0.33, 0.56, 0.78, 1]}   # 30, 50, 70 and 90 degrees
