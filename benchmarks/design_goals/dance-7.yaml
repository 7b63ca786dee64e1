format: 1
name: dance-7
robots: [1, 2, 3]
target:
  poses:
  - [39.7, -30.83, -228.9]
  - [-55.3, 2.41, 10.79]
  - [6.47, 33.23, -404.25]
  within: 0.4
  any_order: true
