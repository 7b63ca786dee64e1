format: 1
name: dance-01
robots: [1, 2, 3]
target:
  poses:
  - [-5.58, 36.33, 96.11]
  - [-29.58, -27.88, -136.3]
  - [38.11, -7.31, -15.95]
  within: 0.4
  any_order: true
