format: 1
name: dance-2
robots: [1, 2, 3]
target:
  poses:
  - [23.91, -33.48, -54.5]
  - [-40.35, 8.13, -191.37]
  - [9.17, 28.89, -68.77]
  within: 0.4
  any_order: true
