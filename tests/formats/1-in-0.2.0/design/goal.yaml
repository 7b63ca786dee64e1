format: 1
name: facing-in
robots: [1, 2, 3]
target:
  where:
    along: [0.4, 3.0]
