format: 1
name: dance-8
robots: [1, 2, 3]
target:
  poses:
  - [27.28, -10.99, 23.07]
  - [-24.31, 34.77, 123.75]
  - [-23.16, -35.3, -123.87]
  within: 0.4
  any_order: true
