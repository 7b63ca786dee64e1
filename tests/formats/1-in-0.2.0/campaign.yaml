format: 1
name: added-settings
seed: 2
robots: [1, 2, 3]
shuffle: 1 s
duration: 6 s
drives:
  a:
    1: [[90, 90], [-90, -90], [-90, -90]]
    2: [[90, 90], [-90, 90], [90, 90]]
    3: [[90, 90], [-90, -90], [90, -90]]
conditions:
  - {name: until, drive: a, until: where.yaml, wait: 5 s, tries: 3, physics: {ensemble: ensemble.yaml}}
  - name: planks
    drive: a
    amplitude: 0.5
    phase: {2: 1}
    inactive: [3]
    reflex: {light: 600, current: 300 mA, hold: 1 s}
    light: {direction: 90 deg, brightness: 400}
    ring: free
    start: packed
    out_of_view: end
