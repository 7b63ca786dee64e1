format: 1
name: lab
kind: hardware
port: /dev/ttyUSB0
baud: 9600
robots: [1, 2, 3]
camera:
  source: 0
  width: 1280
  height: 720
  fps: 20
  focus: 0
  exposure: 80
  latency: 0 ms
  record: false
calibration: calibration.json
tags:
  family: tagStandard41h12
  size: 11.2 mm
  offsets:
    2: {along: 1.5 mm, across: 0 mm, turn: 180 deg}
arena:
  diameter: 192 mm
  ring_tags: [100, 101, 102]
thresholds:
  battery: 3.6 V
  limp: 3.45 V
  silence: 15 s
  lost_tag: 2 s
  coverage: 90 %
  sync: 1 ms
  patience: 2 h
packet_loss: 5 %
