from .connection import Connection, connect
from .drive import Move, moves
from .errors import LinkError, ProgramError, SilentRobotError, SwarmError
from .link import Clock, Link, Packet
from .messages import Halt, Info, ResetCause, State, Status
from .performance import Performance
from .program import Drive, Program
from .swarm import Swarm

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
