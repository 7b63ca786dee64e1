# yaml-language-server: $schema=schemas/rig.json
# A rig is what a campaign runs on. This one is simulated.
format: 1
name: my-rig

# physics:  the drive goes straight into the simulator, on every core.
# virtual:  the real firmware and tracker run too, with a simulated radio and camera.
# hardware: real robots. `smarticles setup` finds them, sets them up, and writes such a file.
kind: physics

arena:
  diameter: 192 mm     # Inside the ring.
camera:
  fps: 20              # Rattling depends on the frame rate, so keep it the same between runs.

# For hardware:
# port: /dev/ttyUSB0   # The base radio. On Windows, a name such as COM3.
# robots: [1, 2, 3]
# calibration: calibration.json    # From `smarticles calibrate`.
