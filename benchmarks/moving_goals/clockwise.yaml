format: 1
name: clockwise
target:
  motion: {turn: [-90 deg, -5 deg]}
