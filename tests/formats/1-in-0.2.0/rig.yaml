format: 1
kind: physics
camera: {fps: 5}
