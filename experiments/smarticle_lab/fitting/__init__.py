"""How like real logs the simulator is, and the search that brings it closer."""
