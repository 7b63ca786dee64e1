"""Checks of a real rig, each with how to mend what it finds."""
