format: 1
name: bench-1
robots: [1, 2, 3]
target:
  poses:
  - [2.84, 34.3, 287.77]
  - [-42.7, -3.86, 178.11]
  - [35.15, -34.65, 142.63]
  within: 0.4
  any_order: true
