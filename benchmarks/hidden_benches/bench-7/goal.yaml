format: 1
name: bench-7
robots: [1, 2, 3]
target:
  poses:
  - [37.68, 3.74, 725.4]
  - [-28.83, -46.34, 421.55]
  - [-8.34, 23.81, 251.07]
  within: 0.4
  any_order: true
