format: 1
port: /dev/ttyUSB0
arena: {centre: [1 mm, -2 mm]}
thresholds: {current: 12 mA}
receiver_spread: 3 ms
