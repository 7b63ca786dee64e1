format: 1
name: bench-6
robots: [1, 2, 3]
target:
  poses:
  - [30.01, -21.32, -41.45]
  - [13.11, -0.41, 498.3]
  - [-13.58, 34.57, 474.03]
  within: 0.4
  any_order: true
