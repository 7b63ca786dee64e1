"""A swarm for notebooks and scripts, whose beacons go on in the background."""

import atexit
import threading
from collections.abc import Iterable
from contextlib import suppress
from typing import Self

from smarticle_host.errors import FirmwareError, SilentRobotError, SwarmError
from smarticle_host.exchange import Exchange
from smarticle_host.link import WallClock
from smarticle_host.messages import DEFAULT_BATTERY_MV, DEFAULT_SILENCE_MS, Ack, Ping
from smarticle_host.roster import for_each
from smarticle_host.swarm import Swarm
from smarticle_host.xbee import XBeeLink

USUAL_IDS = range(1, 23)
"""The ids on the tag sheet that labs print."""
_ROLL_CALL_TRIES = 4


def roll_call(
    exchange: Exchange, ids: Iterable[int] = USUAL_IDS, tries: int = _ROLL_CALL_TRIES
) -> list[int]:
    """The ids that answer. With few tries, it can miss one on a poor link.

    A robot with other firmware is among them, and is named when it is next asked anything.
    """
    exchange.announce_baud()
    present = []
    for robot in ids:
        with suppress(SilentRobotError):
            with suppress(FirmwareError):
                exchange.ask(robot, Ping(), Ack, tries)
            present.append(robot)
    return present


class Connection(Swarm):
    """A `Swarm` on a real radio, as `connect` returns it.

    It has all the methods of `Swarm`. A background thread sends the beacons, so the robots keep
    going between your commands. Close it with `close`, or use it in a `with` statement. It also
    closes when Python exits.
    """

    def __init__(self, link: XBeeLink, robots: Iterable[int], **limits: float) -> None:
        super().__init__(link, WallClock(), robots, **limits)
        self._link = link
        for_each(self.robots, self.status)
        self._closing = threading.Event()
        self._keeper = threading.Thread(target=self._keep_beating, name="beacons", daemon=True)
        self._keeper.start()
        atexit.register(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the robots and free the serial port. Closing again does nothing."""
        if self._closing.is_set():
            return
        self._closing.set()
        atexit.unregister(self.close)
        self._keeper.join()
        with self._link, suppress(SwarmError):  # a robot that cannot hear goes limp by itself
            self.stop()

    def _keep_beating(self) -> None:
        with suppress(SwarmError):  # the user's next command meets the same fault, and raises it
            while not self._closing.is_set():
                self.wait(0.1)


def connect(
    port: str,
    robots: Iterable[int] | None = None,
    *,
    baud: int = 9600,
    silence: float = DEFAULT_SILENCE_MS / 1000,
    limp_volts: float = DEFAULT_BATTERY_MV / 1000,
) -> Connection:
    """Open the base radio, and check that each robot answers.

    Parameters
    ----------
    port : str
        The base radio's serial port, such as "/dev/ttyUSB0" or "COM3".
    robots : iterable of int, optional
        The robots' ids, from 1 to 253. By default, whichever of the ids 1 to 22 answer. That search
        can miss a robot if the link is poor.
    baud : int
        The serial rate that the radios are set to: 9600 or 38400.
    silence : float
        A robot goes limp after this many seconds with no message from the computer. From 1 to 600.
    limp_volts : float
        A robot goes limp if its battery falls below this voltage. From 0 to 4.2.

    Returns
    -------
    Connection
        A `Swarm` of these robots. Use it in a `with` statement, or call its `close`.

    Raises
    ------
    LinkError
        If the radio cannot be opened.
    SilentRobotError
        If any of `robots` does not answer.
    SwarmError
        If the search finds no robot, or a robot's firmware uses another version of the protocol.
    ValueError
        If an id is repeated, or an id, `silence` or `limp_volts` is out of range.
    """
    link = XBeeLink(port, baud)
    try:
        if robots is None and not (robots := roll_call(Exchange(link, WallClock()))):
            raise SwarmError("no robot answers; `smarticles doctor` says what to check")
        return Connection(link, robots, silence=silence, limp_volts=limp_volts)
    except BaseException:
        link.close()
        raise
