"""Smarticles with no hardware: physics, and a virtual lab around the real firmware."""

import logging

from smarticle_sim.lab import VirtualLab
from smarticle_sim.light import Light
from smarticle_sim.mechanics import Mechanics
from smarticle_sim.radio import Air
from smarticle_sim.render import Optics
from smarticle_sim.robot import VirtualRobot
from smarticle_sim.simulation import Trajectory, simulate

logging.getLogger(__name__).addHandler(logging.NullHandler())

__all__ = [
    "Air",
    "Light",
    "Mechanics",
    "Optics",
    "Trajectory",
    "VirtualLab",
    "VirtualRobot",
    "simulate",
]
