"""What the host needs from a radio and a clock, real or virtual."""

import time
from typing import NamedTuple, Protocol, runtime_checkable

EMULATORS_NAME = int.from_bytes(b"EMULATED")
"""The NI of the emulator's base radio, by which its runs are told from real ones."""
_API_FRAME_BYTES = 9  # around the payload, in the XBee frames 0x01 and 0x81
_ESCAPED = b"\x7e\x7d\x11\x13"  # with AP 2, each takes two bytes
_AIR_FRAME_BYTES = 19
_AIR_BYTE_S = 32e-6


class Clock(Protocol):
    """The interface of the clock that a `Swarm` uses, whether real or simulated.

    Any object with these two methods will do. `VirtualLab.clock` is one.
    """

    def now(self) -> float:
        """Read the time.

        Returns
        -------
        float
            Seconds from some fixed moment. It never runs backwards.
        """

    def sleep(self, seconds: float) -> None:
        """Let time pass.

        Parameters
        ----------
        seconds : float
            How long. A negative value counts as zero.
        """


class WallClock:
    def now(self) -> float:
        return time.perf_counter()  # time.monotonic() has steps of 16 ms on Windows

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0.0))


class Packet(NamedTuple):
    """Bytes received from one robot, as `Link.receive` returns them.

    Attributes
    ----------
    source : int
        The sending radio's address, which need not be the robot's id. The packets from one source
        form one byte stream, so a message may be split between them.
    data : bytes
        The payload.
    """

    source: int
    data: bytes


class Link(Protocol):
    """The interface of the radio through which a `Swarm` reaches the robots.

    To use a radio of your own, write a class with these three methods. It may lose packets, since
    the `Swarm` repeats its commands. `VirtualLab.radio` is one.
    """

    def send(self, data: bytes) -> None:
        """Broadcast one packet to every robot. Any of them may miss it.

        Parameters
        ----------
        data : bytes
            The payload.
        """

    def receive(self, timeout: float) -> Packet | None:
        """Wait for the next packet from any robot.

        Parameters
        ----------
        timeout : float
            The longest to wait, in seconds. It may be zero.

        Returns
        -------
        Packet or None
            None if nothing arrived in time.
        """

    def latency(self, size: int) -> float:
        """Give the least time that a packet takes between the computer and a robot, one way.

        Parameters
        ----------
        size : int
            The payload's length in bytes.

        Returns
        -------
        float
            The time in seconds.
        """


@runtime_checkable
class PacedLink(Protocol):
    """A Link that can take a packet before the last one has arrived."""

    def spacing(self, data: bytes) -> float:
        """The time, in seconds, from sending these bytes until more may be sent."""


@runtime_checkable
class RadioNetwork(Link, Protocol):
    """A Link whose XBees can be found, read and set. A `radio` is a 64-bit address."""

    def send_to(self, radio: int, data: bytes) -> None:
        """Send one packet to one radio, which may miss it."""

    def discover(self) -> dict[int, int]:
        """The 16-bit address of each radio that answers, in the time that the base's NT gives."""

    def command(self, name: str, value: int | None = None, radio: int | None = None) -> int | None:
        """Send an AT command once, to the base or to a radio. A new value waits for AC.

        Returns the value that was read, 0 if there is none, or None for a refusal or silence.
        """


class PlainLink:
    """Hides that a link is a RadioNetwork, so that no census of its radios holds up a command."""

    def __init__(self, link: Link) -> None:
        self.send, self.receive, self.latency = link.send, link.receive, link.latency
        if isinstance(link, PacedLink):
            self.spacing = link.spacing


def xbee_escapes(data: bytes) -> int:
    return sum(map(data.count, _ESCAPED))


def xbee_spacing(data: bytes, baud: int) -> float:
    """Seconds through the base radio's serial port, which is the slowest stage."""
    escapes = xbee_escapes(data) + 2  # the length and the checksum may need one too
    return (_API_FRAME_BYTES + len(data) + escapes) * 10 / baud


def xbee_latency(size: int, baud: int) -> float:
    """Seconds through the base radio's serial port, the air, and the robot's serial port."""
    serial_bytes = _API_FRAME_BYTES + 2 * size
    return serial_bytes * 10 / baud + (_AIR_FRAME_BYTES + size) * _AIR_BYTE_S
