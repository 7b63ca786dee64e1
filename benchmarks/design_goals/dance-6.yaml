format: 1
name: dance-6
robots: [1, 2, 3]
target:
  poses:
  - [-5.44, 49.37, 639.44]
  - [63.56, -33.64, 144.37]
  - [-35.52, -37.54, 395.36]
  within: 0.4
  any_order: true
