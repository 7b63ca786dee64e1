# yaml-language-server: $schema=../schemas/campaign.json
# Five robots in a loose ring, with the settings of Savoie et al., Science Robotics 4, eaax4316
# (2019). For real robots, delete both `physics` settings.
name: supersmarticle
seed: 1
robots: [1, 2, 3, 4, 5]
ring: free
start: packed
move: 400 ms
wander: 100 ms               # the last move of each cycle takes 300 to 399 ms
phase: {2: 1, 3: 2, 4: 3}    # they do not begin in step; these phases are our choice
shuffle: 10 s
duration: 2 min
runs: 40
out_of_view: end
physics: {ensemble: supersmarticle, engine: batch}
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
conditions:
  - {name: active, drive: square}
  - {name: one-straight, drive: square, inactive: [5], physics: {ring_mass: [9.8, 29.5, 68, 207]}}
