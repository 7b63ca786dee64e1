"""Serial ports: finding them, opening them for ourselves alone, and a link over a USB cable."""

import errno
import os
from collections.abc import Collection

import serial
from serial.tools import list_ports

from smarticle_host.errors import LinkError
from smarticle_host.link import Packet

ROBOT_USB = (0x10C4, 0xEA60)
"""The vendor and product of the CP2104 and CP2102N."""
CABLE_BAUD = 38400


def usb_ports(kinds: Collection[tuple[int, int]] | None = None) -> list[str]:
    return sorted(
        port.device
        for port in list_ports.comports()
        if port.vid is not None and (kinds is None or (port.vid, port.pid) in kinds)
    )


def open_port(port: str, baud: int) -> serial.Serial:
    """Two programs on one port would each get some of its bytes, so the port is locked."""
    try:
        return serial.Serial(port, baud, timeout=0, write_timeout=2, exclusive=True)
    except (serial.SerialException, ValueError) as error:
        raise LinkError(f"{port}: {_why_closed(error)}") from None


def _why_closed(error: Exception) -> str:
    number, text = getattr(error, "errno", None), str(error)
    if number == errno.ENOENT or "FileNotFoundError" in text:
        others = ", ".join(usb_ports()) or "none"
        return f"there is no such port; check the cable (USB ports present: {others})"
    if number == errno.EACCES and os.name == "posix":
        return "permission denied; join its group (sudo usermod -aG dialout $USER) and log in again"
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:
        return "another program is using this port; close it (XCTU, a serial monitor, a notebook)"
    return f"it cannot be opened as a serial port ({text})"


class CableLink:
    """A Link to the one robot on a USB cable."""

    def __init__(self, port: serial.Serial) -> None:
        self._port = port

    def send(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise self._unplugged(error) from None

    def receive(self, timeout: float) -> Packet | None:
        try:
            self._port.timeout = timeout
            data = self._port.read(1)
            return Packet(0, data + self._port.read(self._port.in_waiting)) if data else None
        except OSError as error:
            raise self._unplugged(error) from None

    def latency(self, size: int) -> float:
        return size * 10 / CABLE_BAUD

    def _unplugged(self, error: OSError) -> LinkError:
        return LinkError(f"{self._port.name}: the cable was unplugged ({error})")
