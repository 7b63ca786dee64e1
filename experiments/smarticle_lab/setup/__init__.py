"""`smarticles setup`: from flashed robots to a verified rig file."""
