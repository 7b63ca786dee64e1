format: 1
name: bench-3
robots: [1, 2, 3]
target:
  poses:
  - [19.6, -52.39, 118.56]
  - [9.81, 39.78, 82.35]
  - [-16.36, -4.38, 133.57]
  within: 0.4
  any_order: true
