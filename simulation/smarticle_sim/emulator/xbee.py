"""A base XBee as its serial port shows it, in front of the virtual radio network."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from smarticle_host.link import Packet
from smarticle_host.xbee_probe import BAUD_CODES
from smarticle_sim.emulator import api_frames
from smarticle_sim.emulator.pty import Pty
from smarticle_sim.radio import VirtualRadio
from smarticle_sim.timeline import Timeline

_THINKING_S = 0.004  # an answer that beats digi-xbee to its wait costs it a whole time-out
_GUARD_S = 1.0
_SERIAL_HIGH = 0x0013A200
_OK, _UNKNOWN_COMMAND, _NOT_DELIVERED = 0, 2, 4
_WIDTHS = {"HV": 2, "VR": 2, "SH": 4, "SL": 4, "MY": 2, "ID": 2, "DH": 4, "DL": 4, "BD": 4}
_BAUDS = {code: baud for baud, code in BAUD_CODES.items()}


@dataclass(frozen=True)
class RadioSetup:
    """The emulated radios' settings. The defaults are those of existing labs."""

    model: Literal["s2c", "xbee3"] = "s2c"
    api_mode: int = 2
    pan_id: int = 0x1984
    long_addresses: bool = False
    """Whether the robots' radios have no 16-bit address."""


class _Settings:
    """AT parameters. A change waits until it is applied, and is lost at power-off unless saved."""

    def __init__(self, **values: int) -> None:
        shared = {"VR": 0x2003, "SH": _SERIAL_HIGH, "NI": 0x20, "ID": 0x1984, "CH": 0x0C}
        self.active = shared | dict.fromkeys(["CE", "DH", "DL", "MM", "EE", "RR"], 0) | values
        self.saved = dict(self.active)
        self._pending: dict[str, int] = {}

    def command(self, name: str, parameter: bytes) -> bytes:
        """The status byte, and any value."""
        if name == "WR":
            self.saved = self.active | self._pending
        elif name not in ("AC", *self.active):
            return bytes([_UNKNOWN_COMMAND])
        elif parameter:
            self._pending[name] = int.from_bytes(parameter)
        elif name != "AC":
            return bytes([_OK]) + (self.active | self._pending)[name].to_bytes(_WIDTHS.get(name, 1))
        return bytes([_OK])

    def apply(self) -> None:
        self.active |= self._pending
        self._pending = {}


class EmulatedXBee:
    def __init__(
        self,
        pty: Pty,
        timeline: Timeline,
        radio: VirtualRadio,
        robots: Iterable[int],
        setup: RadioSetup,
    ) -> None:
        self._pty = pty
        self._timeline = timeline
        self._radio = radio
        baud = BAUD_CODES[radio.air.baud]
        model = {"HV": 0x2E00} if setup.model == "s2c" else {"HV": 0x4100, "AO": 2}
        self.base = _Settings(AP=setup.api_mode, BD=baud, ID=setup.pan_id, MY=0, SL=0x4000, **model)
        self.remotes = {
            robot: _Settings(
                HV=0x4100,
                AP=0,
                BD=baud,
                SL=0x4000 + robot,
                MY=0xFFFF if setup.long_addresses else robot,
            )
            for robot in robots
        }
        self._parser = api_frames.Parser()
        self._last_byte = -_GUARD_S
        self._typed: bytes | None = None  # a command line so far, in command mode

    def hear(self, data: bytes) -> None:
        """Bytes from the serial port."""
        quiet = self._timeline.now() - self._last_byte >= _GUARD_S
        self._last_byte = self._timeline.now()
        if self._pty.baud != _BAUDS[self.base.active["BD"]]:
            return
        if self._typed is not None:
            self._type(self._typed + data)
        elif data == b"+++" and quiet:
            self._timeline.at(self._last_byte + _GUARD_S, partial(self._enter, self._last_byte))
        elif self.base.active["AP"]:
            for body in self._parser.feed(data, self.base.active["AP"] == 2):
                self._obey(body)

    def forward(self) -> None:
        """Pass on what the robots have sent."""
        while packet := self._radio.receive(0):
            if self.base.active["AP"] and self.base.active["MY"] == 0:
                self._write(self._received(packet))

    def _received(self, packet: Packet) -> bytes:
        long, short = self._addresses(packet.source)
        strength_and_options = b"\x28\x00"
        if self.base.active.get("AO") == 0:
            return b"\x90" + long + short + b"\x01" + packet.data
        if short < b"\xff\xfe":
            return b"\x81" + short + strength_and_options + packet.data
        return b"\x80" + long + strength_and_options + packet.data

    def _addresses(self, robot: int) -> tuple[bytes, bytes]:
        active = self.remotes[robot].active
        long, short = active["SH"] << 32 | active["SL"], min(active["MY"], 0xFFFE)
        return long.to_bytes(8), short.to_bytes(2)

    def _on_the_network(self) -> bool:
        theirs = next(iter(self.remotes.values())).active
        return all(self.base.active[name] == theirs[name] for name in ("ID", "CH", "EE"))

    def _obey(self, body: bytes) -> None:
        kind, frame_id = body[0], body[1:2]
        if kind in (0x08, 0x09):
            name = body[2:4].decode("latin-1")
            self._answer(b"\x88" + body[1:4] + self.base.command(name, body[4:]))
            if kind == 0x08 or name == "AC":
                self._timeline.at(self._timeline.now() + 2 * _THINKING_S, self._apply)
        elif kind in (0x00, 0x01):
            start = 11 if kind == 0x00 else 5
            if self._on_the_network() and body[2 : start - 1].lstrip(b"\0") == b"\xff\xff":
                self._radio.send(body[start:])
            self._answer(b"\x89" + frame_id + bytes([_OK]))
        elif kind == 0x17:
            self._answer(b"\x97" + frame_id + self._remote_command(body))

    def _remote_command(self, body: bytes) -> bytes:
        long, short, name = body[2:10], body[10:12], body[13:15]
        for robot, remote in self.remotes.items():
            its_long, its_short = self._addresses(robot)
            if self._on_the_network() and (its_long == long or its_short == short != b"\xff\xfe"):
                result = remote.command(name.decode("latin-1"), body[15:])
                if body[12] & 0x02 or name == b"AC":
                    remote.apply()
                return its_long + its_short + name + result
        return long + short + name + bytes([_NOT_DELIVERED])

    def _apply(self) -> None:
        self.base.apply()
        self._radio.air = replace(self._radio.air, baud=_BAUDS[self.base.active["BD"]])

    def _answer(self, body: bytes) -> None:
        if body[1] != 0:  # frame id 0 asks for no answer
            self._timeline.at(self._timeline.now() + _THINKING_S, partial(self._write, body))

    def _write(self, body: bytes) -> None:
        if self._pty.baud == _BAUDS[self.base.active["BD"]]:
            self._pty.write(api_frames.frame(body, self.base.active["AP"] == 2))

    def _enter(self, last_byte: float) -> None:
        if self._last_byte == last_byte:
            self._typed = b""
            self._pty.write(b"OK\r")

    def _type(self, text: bytes) -> None:
        *lines, self._typed = text.split(b"\r")
        for line in lines:
            name, value = line[2:4].decode("latin-1"), line[4:].decode("latin-1").strip()
            if name == "CN":
                self._typed = None
                self._apply()
                result = bytes([_OK])
            else:
                result = self.base.command(name, bytes.fromhex(value.zfill(8)) if value else b"")
            self._pty.write(
                b"ERROR\r" if result[0] else (result[1:].hex().encode() or b"OK") + b"\r"
            )
