format: 1
name: dance-1
robots: [1, 2, 3]
target:
  poses:
  - [-24.35, -36.65, 587.1]
  - [-18.19, 44.68, 638.93]
  - [24.45, -17.24, 468.61]
  within: 0.4
  any_order: true
