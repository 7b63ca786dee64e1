format: 1
kind: virtual
camera: {width: 320, height: 320, fps: 10}
calibration: calibration.json
