format: 1
name: dance-5
robots: [1, 2, 3]
target:
  poses:
  - [-44.69, 49.76, 632.08]
  - [-4.37, -15.63, 474.96]
  - [-11.02, -73.92, 84.79]
  within: 0.4
  any_order: true
