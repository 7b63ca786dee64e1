"""Finding how a radio on a port is set up, before digi-xbee fails on it obscurely."""

import logging
import time
from typing import NamedTuple

import serial
from digi.xbee.packets.common import ATCommPacket

from smarticle_host.errors import LinkError
from smarticle_host.ports import open_port, read_within

_log = logging.getLogger(__name__)

BAUD_CODES = {9600: 3, 38400: 5, 115200: 7, 57600: 6, 19200: 4}
"""The values of BD, likeliest first."""
_ANSWER_S = 0.3
_SLOW_ANSWER_S = 2.0
_GUARD_S = 1.1  # the silence that must surround +++


class RadioMode(NamedTuple):
    baud: int
    api: bool


def find_mode(port: str, likeliest: int = 9600, *, quickly: bool = False) -> RadioMode | None:
    """None if nothing answers. Finding transparent mode takes seconds; `quickly` skips it."""
    mode = _probe(port, likeliest, quickly)
    _log.info("%s: %s", port, mode or "no XBee answers")
    return mode


def _probe(port: str, likeliest: int, quickly: bool) -> RadioMode | None:
    rates = sorted(BAUD_CODES, key=lambda baud: baud != likeliest)
    # The likeliest comes twice, in case half a frame was left in the radio, and then once more,
    # slowly, in case the computer is busy.
    tries = [(baud, _ANSWER_S) for baud in [likeliest, *rates]]
    if not quickly:
        tries.append((likeliest, _SLOW_ANSWER_S))
    try:
        with open_port(port, likeliest) as line:
            for baud, seconds in tries:
                line.baudrate = baud  # the last question went out long ago
                if _says(line, bytes(ATCommPacket(1, "AP").output()), b"\x88\x01AP", seconds):
                    return RadioMode(baud, api=True)
            for baud in [] if quickly else rates[:3]:
                line.baudrate = baud
                # A modem answers +++ too, but has no such command.
                if _enter_commands(line) and _says(line, b"ATCN\r", b"OK\r", _SLOW_ANSWER_S):
                    return RadioMode(baud, api=False)
    except OSError:
        raise LinkError(f"{port}: the base radio was unplugged") from None
    return None


def require_api_mode(port: str, baud: int) -> None:
    mode = find_mode(port, baud)
    if mode is None:
        raise LinkError(f"{port}: no XBee answers; check that this is its port, and it is seated")
    if not mode.api:
        raise LinkError(
            f"{port}: the radio is in transparent mode (AP 0) at {mode.baud} baud; the base needs"
            " AP 1 or 2, which `smarticles setup` sets"
        )
    if mode.baud != baud:
        raise LinkError(
            f"{port}: the radio runs at {mode.baud} baud, not {baud}; say so in the rig file, or"
            " change it with `smarticles doctor --fix-radio`"
        )


def enable_api_mode(port: str, baud: int) -> None:
    with open_port(port, baud) as line:
        commands = b"ATAP2\r", b"ATWR\r", b"ATCN\r"
        accepted = (_says(line, command, b"OK\r", _SLOW_ANSWER_S) for command in commands)
        if not (_enter_commands(line) and all(accepted)):
            raise LinkError(f"{port}: the radio did not accept AP = 2")


def _enter_commands(line: serial.Serial) -> bool:
    time.sleep(_GUARD_S)
    return _says(line, b"+++", b"OK\r", _GUARD_S + 2 * _ANSWER_S)


def _says(line: serial.Serial, question: bytes, answer: bytes, seconds: float) -> bool:
    line.read(line.in_waiting)
    line.write(question)
    deadline, heard = time.monotonic() + seconds, b""
    while answer not in heard and (left := deadline - time.monotonic()) > 0:
        heard += read_within(line, left)
    return answer in heard
