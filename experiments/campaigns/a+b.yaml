# yaml-language-server: $schema=../schemas/campaign.json
# Figure 3 of the paper: A and B predict their mixture. The paper gives one switch in five cycles;
# the published logs were made with a switch_rate of 0.3 and moves of 466 ms.
name: a+b
robots: [1, 2, 3]
move: 500 ms
shuffle: 2 min
duration: 10 min
runs: 10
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
  - {name: a, drive: a}
  - {name: b, drive: b}
  - {name: a+b, drive: [a, b], switch_rate: 0.2}
