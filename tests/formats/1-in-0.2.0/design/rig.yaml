# The simulated table that the drive was designed for.
format: 1
kind: physics
physics: {ensemble: published}
