format: 1
target:
  like: {log: results/until/run-001, at: 4.5 s, run: 1}
