"""A page that shows tracking and rattling as they happen."""
