format: 1
name: sketch
seed: 4
robots: [1, 2, 3]
move: 450 ms
physics: {ensemble: ensemble.yaml, ring_diameter: 200 mm}
target:
  poses: [[0, 45, -90], [-39, -22, 30], [39, -22, 150]]
  within: 0.3
  any_order: false
