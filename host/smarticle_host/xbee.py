"""The link through a real XBee base radio, on digi-xbee."""

import itertools
import logging
import queue
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Self

from digi.xbee.devices import Raw802Device
from digi.xbee.exception import InvalidPacketException, XBeeException
from digi.xbee.models.address import XBee16BitAddress, XBee64BitAddress
from digi.xbee.packets.common import ATCommPacket, ATCommQueuePacket, RemoteATCommandPacket
from digi.xbee.packets.factory import build_frame
from digi.xbee.packets.raw import TX16Packet, TX64Packet
from digi.xbee.serial import XBeeSerialPort

from smarticle_host.errors import LinkError
from smarticle_host.link import Packet, xbee_latency, xbee_spacing
from smarticle_host.xbee_probe import find_mode, require_api_mode

_log = logging.getLogger(__name__)

_DATA_FRAMES = (0x80, 0x81, 0x90, 0x91)
_ANSWER_FRAMES = (0x88, 0x97)
_NO_SHORT_ADDRESS = 0xFFFE
_READ_TIMEOUT_S = 0.1
_COMMAND_TIMEOUT_S = 1.0
_OPENING_TRIES = 3
_ACTIONS = ("AC", "FR", "WR")
_RESTART_S = 1.0
_LONGEST_DISCOVERY = 0xFC
_INBOX_SIZE = 1000
_LONGEST_QUIET_S = 10.0


class _Port(XBeeSerialPort):  # type: ignore[misc]
    """Takes the frames from other radios before the library's reader sees them.

    That reader stalls for 4 s on each frame from a 16-bit address, dies on an empty one, hands them
    to a pool of threads that may reorder them, and spins for ever if the adapter is unplugged.
    """

    def __init__(self, port: str, baud: int) -> None:
        super().__init__(baud, port, timeout=_READ_TIMEOUT_S, exclusive=True)
        self.write_timeout = _COMMAND_TIMEOUT_S
        self.inbox: queue.Queue[Packet | None] = queue.Queue(_INBOX_SIZE)
        self.answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.taken: tuple[int, ...] = _DATA_FRAMES
        self.unplugged = False

    def wait_for_frame(self, operating_mode: Any) -> bytearray | None:
        if self.unplugged:
            time.sleep(_READ_TIMEOUT_S)
            return None
        try:
            frame: bytearray | None = super().wait_for_frame(operating_mode)
        except OSError as error:
            _log.warning("reading from the base radio failed: %s", error)
            self.unplugged = True
            self._deliver(None)  # wakes whoever waits
            return None
        if frame is None or frame[3] not in self.taken:
            return frame
        with suppress(InvalidPacketException, ValueError):
            packet = build_frame(frame, operating_mode)
            if frame[3] in _ANSWER_FRAMES:
                self.answers.put(packet)
            elif packet.rf_data:
                self._deliver(Packet(_source(packet), bytes(packet.rf_data)))
        return None

    def _deliver(self, packet: Packet | None) -> None:
        with suppress(queue.Full):
            self.inbox.put_nowait(packet)


def _source(packet: Any) -> int:
    short = getattr(packet, "x16bit_source_addr", XBee16BitAddress.UNKNOWN_ADDRESS)
    if (address := int.from_bytes(short.address)) < _NO_SHORT_ADDRESS:
        return address
    return int.from_bytes(getattr(packet, "x64bit_source_addr", short).address)


def _long_address(radio: int) -> XBee64BitAddress:
    return XBee64BitAddress(bytearray(radio.to_bytes(8)))


class XBeeLink:
    """A RadioNetwork through a base in API mode (AP 1 or 2). Only `command` changes a radio."""

    def __init__(self, port: str, baud: int = 9600) -> None:
        require_api_mode(port, baud)
        self._name = port
        self._frame_ids = itertools.cycle(range(1, 256))
        self._rate_was_set = False
        self._sending = threading.Lock()
        self._open(baud)
        self._heard_at = time.monotonic()

    @property
    def is_working(self) -> bool:
        """False once it was unplugged, or has brought nothing for so long that it may be stuck."""
        return not self._port.unplugged and time.monotonic() - self._heard_at < _LONGEST_QUIET_S

    def _open(self, baud: int) -> None:
        port, self.baud = self._name, baud
        for _ in range(_OPENING_TRIES):  # the library gives up on one late answer
            self._port = _Port(port, baud)
            self._device = Raw802Device(comm_iface=self._port, _sync_ops_timeout=_COMMAND_TIMEOUT_S)
            try:
                self._device.open()
            except (XBeeException, AttributeError, OSError) as error:
                self.close()  # a failed open leaves the port open
                cause = "its hardware is unknown" if isinstance(error, AttributeError) else error
                _log.info("%s did not open: %s", port, cause)
            else:
                self._port.taken += _ANSWER_FRAMES  # the library has no more questions of its own
                _log.info("opened the base radio on %s at %d baud", port, baud)
                return
        raise LinkError(
            f"{port}: the radio did not open ({cause}); it must run the 802.15.4 firmware"
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with suppress(OSError, XBeeException):
            self._device.close()

    def latency(self, size: int) -> float:
        return xbee_latency(size, self.baud)

    def spacing(self, data: bytes) -> float:
        return xbee_spacing(data, self.baud)

    def send(self, data: bytes) -> None:
        # Frame id 0 asks for no transmit status, which says nothing about a broadcast anyway.
        self._send(TX16Packet(0, XBee16BitAddress.BROADCAST_ADDRESS, 0, bytearray(data)))

    def receive(self, timeout: float) -> Packet | None:
        self._require_plug()
        try:
            packet = self._port.inbox.get(timeout=timeout)
        except queue.Empty:
            return None
        self._require_plug()
        self._heard_at = time.monotonic()
        return packet

    def send_to(self, radio: int, data: bytes) -> None:
        self._send(TX64Packet(0, _long_address(radio), 0, bytearray(data)))

    def discover(self) -> dict[int, int]:
        seconds = (self.command("NT") or _LONGEST_DISCOVERY) / 10 + 2 * _COMMAND_TIMEOUT_S
        found = {}
        for answer in self._answers(ATCommPacket(next(self._frame_ids), "ND"), seconds):
            value = bytes(answer.command_value or b"")
            if answer.status.code or not value:
                break
            if len(value) >= 10:
                found[int.from_bytes(value[2:10])] = int.from_bytes(value[:2])
        return found

    def command(self, name: str, value: int | None = None, radio: int | None = None) -> int | None:
        """If the base's rate changes, the port follows it."""
        if radio is None and name == "BD" and value is not None:
            self._rate_was_set = True
        try:
            return self._command(name, value, radio)
        finally:
            if radio is None and (name == "FR" or (name == "AC" and self._rate_was_set)):
                try:
                    self._reopen()
                except KeyboardInterrupt:
                    self._reopen()  # the caller needs the port, to put things back
                    raise

    def _command(self, name: str, value: int | None, radio: int | None) -> int | None:
        frame_id, parameter = next(self._frame_ids), None
        if value is not None:
            parameter = bytearray(value.to_bytes(max((value.bit_length() + 7) // 8, 1)))
        if radio is not None:
            addresses = _long_address(radio), XBee16BitAddress.UNKNOWN_ADDRESS
            packet = RemoteATCommandPacket(frame_id, *addresses, 0, name, parameter)
        else:
            kind = ATCommPacket if name in _ACTIONS else ATCommQueuePacket
            packet = kind(frame_id, name, parameter)
        answer = next(self._answers(packet, _COMMAND_TIMEOUT_S), None)
        if answer is None or answer.status.code:
            return None
        return int.from_bytes(answer.command_value or b"")

    def _answers(self, packet: Any, seconds: float) -> Iterator[Any]:
        self._send(packet)
        deadline = time.monotonic() + seconds
        with suppress(queue.Empty):
            while True:
                answer = self._port.answers.get(timeout=max(deadline - time.monotonic(), 0))
                if (answer.frame_id, answer.command) == (packet.frame_id, packet.command):
                    yield answer
        self._require_plug()

    def _reopen(self) -> None:
        self._require_plug()
        self.close()
        time.sleep(_RESTART_S)
        mode = find_mode(self._name, self.baud)
        self._open(mode.baud if mode else self.baud)
        self._rate_was_set = False

    def _send(self, packet: Any) -> None:
        self._require_plug()
        try:
            with self._sending:
                self._device.send_packet(packet)
        except (XBeeException, OSError) as error:
            _log.warning("writing to the base radio failed: %s", error)
            self._port.unplugged = True
            self._require_plug()

    def _require_plug(self) -> None:
        if self._port.unplugged:
            raise LinkError(f"{self._name}: the base radio was unplugged")
