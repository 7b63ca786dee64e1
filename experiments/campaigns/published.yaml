# yaml-language-server: $schema=../schemas/campaign.json
# The settings of the authors' public logs, as far as the logs show them. `smarticles fit` and
# benchmarks/fidelity.py compare each condition with the folder of logs that has its name.
name: published
seed: 1
robots: [1, 2, 3]
shuffle: 1 min
duration: 10 min
runs: 20
drives:
  a:
    1: [[90, 90], [-90, -90], [-90, -90]]
    2: [[90, 90], [-90, 90], [90, 90]]
    3: [[90, 90], [-90, -90], [90, -90]]
  b:
    1: [[90, 90], [-90, -90], [90, 90]]
    2: [[90, 90], [-90, 90], [-90, 90]]
    3: [[90, 90], [-90, -90], [90, -90]]
conditions:
  - {name: drive-a+b, drive: [a, b], switch_rate: 0.3, move: 466 ms}
  - {name: random, drive: a, random_move_rate: 1, move: 500 ms}
