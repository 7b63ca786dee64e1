"""A base XBee as its serial port shows it, in front of the virtual radio network."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from smarticle_host.link import EMULATORS_NAME, Packet
from smarticle_sim.emulator import api_frames
from smarticle_sim.emulator.pty import Pty
from smarticle_sim.modules import NO_SHORT_ADDRESS, NOT_DELIVERED, OK, XBEE3, Module
from smarticle_sim.radio import VirtualRadio
from smarticle_sim.timeline import Timeline

_THINKING_S = 0.004  # an answer that beats digi-xbee to its wait costs it a whole time-out
_GUARD_S = 1.0
_APPLY = 0x02
_STRENGTH = b"\x28"


@dataclass(frozen=True)
class RadioSetup:
    """The emulated radios' settings. The defaults are those of existing labs."""

    model: Literal["s2c", "xbee3"] = "s2c"
    api_mode: int = 2
    pan_id: int | None = None
    """The base's network, if not the one that the virtual radio gave it."""
    long_addresses: bool = False
    """Whether the robots' radios have no 16-bit address."""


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
        self.base = radio.base
        self.base.store(AP=setup.api_mode, NI=EMULATORS_NAME)
        if setup.model == "xbee3":
            self.base.store(HV=XBEE3, AO=2)
        if setup.pan_id is not None:
            self.base.store(ID=setup.pan_id)
        self.remotes = {robot: radio.modules[robot] for robot in robots}
        for remote in self.remotes.values() if setup.long_addresses else ():
            remote.store(MY=0xFFFF)
        self._parser = api_frames.Parser()
        self._last_byte = -_GUARD_S
        self._typed: bytes | None = None  # a command line so far, in command mode

    def hear(self, data: bytes) -> None:
        """Bytes from the serial port."""
        quiet = self._timeline.now() - self._last_byte >= _GUARD_S
        self._last_byte = self._timeline.now()
        if self._pty.baud != self.base.baud:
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
            if self.base.active["AP"]:
                self._write(self._received(packet))

    def _received(self, packet: Packet) -> bytes:
        is_short = packet.source < NO_SHORT_ADDRESS
        long = b"\xff" * 8 if is_short else packet.source.to_bytes(8)
        short = min(packet.source, NO_SHORT_ADDRESS).to_bytes(2)
        if self.base.active.get("AO") == 0:
            return b"\x90" + long + short + b"\x01" + packet.data
        return (b"\x81" + short if is_short else b"\x80" + long) + _STRENGTH + b"\0" + packet.data

    def _obey(self, body: bytes) -> None:
        kind, frame_id = body[0], body[1:2]
        if kind in (0x08, 0x09) and body[2:4] == b"ND":
            self._discover(b"\x88" + body[1:4] + bytes([OK]))
        elif kind in (0x08, 0x09):
            name = body[2:4].decode("latin-1")
            self._answer(b"\x88" + body[1:4] + self.base.command(name, body[4:]))
            finish = partial(self._radio.finish_at_base, name, apply=kind == 0x08)
            self._timeline.at(self._timeline.now() + _THINKING_S, finish)
        elif kind in (0x00, 0x01):
            start = 11 if kind == 0x00 else 5
            self._radio.send_to(int.from_bytes(body[2 : start - 1]), body[start:])
            self._answer(b"\x89" + frame_id + bytes([OK]))
        elif kind == 0x17:
            self._remote_command(body)

    def _discover(self, head: bytes) -> None:
        def found(module: Module) -> None:
            addresses = module.short_address.to_bytes(2) + module.long_address.to_bytes(8)
            self._answer(head + addresses + _STRENGTH + b" \0")

        seconds = self._radio.remote.discover(found)
        self._timeline.at(self._timeline.now() + seconds, partial(self._answer, head))

    def _remote_command(self, body: bytes) -> None:
        head, long, short, name = b"\x97" + body[1:2], body[2:10], body[10:12], body[13:15]

        def answered(module: Module, result: bytes) -> None:
            addresses = module.long_address.to_bytes(8) + module.short_address.to_bytes(2)
            self._answer(head + addresses + name + result)

        # Any 16-bit address but this one overrides the 64-bit address.
        destination = int.from_bytes(long if int.from_bytes(short) == NO_SHORT_ADDRESS else short)
        command = name.decode("latin-1"), body[15:], bool(body[12] & _APPLY)
        if not self._radio.remote.command(destination, *command, answered):
            self._answer(head + long + short + name + bytes([NOT_DELIVERED]))

    def _answer(self, body: bytes) -> None:
        if body[1] != 0:  # frame id 0 asks for no answer
            self._timeline.at(self._timeline.now() + _THINKING_S, partial(self._write, body))

    def _write(self, body: bytes) -> None:
        if self._pty.baud == self.base.baud:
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
                result = bytes([OK])
            else:
                result = self.base.command(name, bytes.fromhex(value.zfill(8)) if value else b"")
            self._radio.finish_at_base(name, apply=name == "CN")
            self._pty.write(
                b"ERROR\r" if result[0] else (result[1:].hex().encode() or b"OK") + b"\r"
            )
