"""Writing files, so that none is left half made and none of the user's is replaced."""
