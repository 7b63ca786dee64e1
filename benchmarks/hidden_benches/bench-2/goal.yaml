format: 1
name: bench-2
robots: [1, 2, 3]
target:
  poses:
  - [-43.22, -21.41, 18.6]
  - [17.07, -15.32, 422.88]
  - [33.73, 52.62, -476.02]
  within: 0.4
  any_order: true
