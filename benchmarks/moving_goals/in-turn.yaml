format: 1
name: in-turn
target:
  - where: {along: [0.4, 3]}
  - where: {alignment: [0.9, 1]}
  - where: {along: [-3, -0.4]}
