"""Smarticles with no hardware: physics, and a virtual lab around the real firmware."""

import logging

import lazy_loader

logging.getLogger(__name__).addHandler(logging.NullHandler())

# The names are listed in __init__.pyi. Each is imported on first use, so commands start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
