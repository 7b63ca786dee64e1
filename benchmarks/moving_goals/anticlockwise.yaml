format: 1
name: anticlockwise
target:
  motion: {turn: [5 deg, 90 deg]}
