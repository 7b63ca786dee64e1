"""Drives, and the commands that make a swarm of smarticles play them."""

import logging

from smarticle_host.connection import Connection, connect
from smarticle_host.drive import Move, moves
from smarticle_host.errors import LinkError, ProgramError, SilentRobotError, SwarmError
from smarticle_host.link import Clock, Link, Packet
from smarticle_host.messages import Halt, Info, ResetCause, State, Status
from smarticle_host.performance import Performance
from smarticle_host.program import Drive, Program
from smarticle_host.swarm import Swarm

logging.getLogger(__name__).addHandler(logging.NullHandler())

__all__ = [
    "Clock",
    "Connection",
    "Drive",
    "Halt",
    "Info",
    "Link",
    "LinkError",
    "Move",
    "Packet",
    "Performance",
    "Program",
    "ProgramError",
    "ResetCause",
    "SilentRobotError",
    "State",
    "Status",
    "Swarm",
    "SwarmError",
    "connect",
    "moves",
]
