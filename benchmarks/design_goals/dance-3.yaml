format: 1
name: dance-3
robots: [1, 2, 3]
target:
  poses:
  - [10.91, -52.91, 58.47]
  - [65.01, 14.2, 229.04]
  - [-35.82, 24.34, 325.75]
  within: 0.4
  any_order: true
