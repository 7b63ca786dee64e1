format: 1
name: bench-5
robots: [1, 2, 3]
target:
  poses:
  - [-53.69, 4.09, 329.99]
  - [10.94, -74.69, 103.06]
  - [46.03, 17.81, 226.22]
  within: 0.4
  any_order: true
