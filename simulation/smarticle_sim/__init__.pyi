from .lab import VirtualLab
from .light import Light
from .mechanics import Mechanics
from .radio import Air
from .render import Optics
from .robot import VirtualRobot
from .simulation import Trajectory, simulate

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
