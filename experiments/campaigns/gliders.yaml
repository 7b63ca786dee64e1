# yaml-language-server: $schema=../schemas/campaign.json
# A bound pair that travels, after Vardhan et al., arXiv:2504.14170. Two robots in perfect step have
# no direction. That a lag gives them one is our finding in simulation, and not the paper's.
name: gliders
seed: 1
robots: [1, 2]
ring: none
move: 400 ms
shuffle: 0 s
duration: 5 min
runs: 20
out_of_view: end
# For real robots, delete the next two settings, and place the pair by hand before each run.
start: gliders-start.csv     # facing U shapes, with each 64 mm ahead of the other and 39 mm to its right
physics: {floor_friction: 0.37, contact_friction: 0.37}
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
conditions:
  - {name: lagging, drive: square, lag: {2: 100 ms}}
  - {name: in-step, drive: square}
