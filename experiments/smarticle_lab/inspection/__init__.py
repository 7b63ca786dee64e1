"""Seeing with the camera how each robot is built. `setup`, `doctor` and the runner all use it."""
