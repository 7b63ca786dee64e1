format: 1
name: "facing-in"
seed: 437420254
robots: [1, 2, 3]
shuffle: 30 s
duration: 5 min
runs: 10
drives:
  designed:
    1: [[90, 90], [-90, -90], [90, 90]]
    2: [[90, 90], [-90, 90], [-90, 90]]
    3: [[90, 90], [-90, -90], [90, -90]]
  baseline:
    1: [[90, 90], [-90, -90], [90, 90]]
    2: [[90, 90], [-90, 90], [-90, 90]]
    3: [[90, 90], [-90, -90], [90, -90]]
conditions:
  - name: designed
    drive: [designed]
    move: 500 ms
    # until: goal.yaml   # shuffle again until the camera sees the dance
    # wait: 30 s
  - name: baseline
    drive: [baseline]
    move: 500 ms
