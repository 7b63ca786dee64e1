format: 1
name: bench-4
robots: [1, 2, 3]
target:
  poses:
  - [9.1, -36.8, -220.35]
  - [-60.95, 3.55, -370.84]
  - [23.36, 50.46, -490.58]
  within: 0.4
  any_order: true
