format: 1
target:
  where: {across_1: [-9, 9], nearest: [0, 9]}
