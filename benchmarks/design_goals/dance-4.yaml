format: 1
name: dance-4
robots: [1, 2, 3]
target:
  poses:
  - [-17.72, 37.01, 307.53]
  - [-17.4, -46.61, 474.05]
  - [37.87, -16.52, 350.86]
  within: 0.4
  any_order: true
