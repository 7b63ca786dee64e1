"""The files that users write: campaigns and rigs."""
