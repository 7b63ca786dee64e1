format: 1
name: bench-8
robots: [1, 2, 3]
target:
  poses:
  - [-40.49, -18.76, 23.12]
  - [7.06, 38.92, 64.68]
  - [27.0, -16.39, -159.78]
  within: 0.4
  any_order: true
