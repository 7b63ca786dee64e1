"""Serial ports: finding them, opening them for ourselves alone, and a link over a USB cable."""

import errno
import os
import shutil
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import serial
from serial.tools import list_ports

from smarticle_host.errors import LinkError
from smarticle_host.link import Packet

ROBOT_USB = (0x10C4, 0xEA60)
"""The vendor and product of the CP2104 and CP2102N."""
CABLE_BAUD = 38400
_BRIDGE_VENDORS = (0x10C4, 0x0403)  # Silicon Labs, and FTDI as on most XBee adapters
_USB_DEVICES = Path("/sys/bus/usb/devices")
_POLL_S = 0.01
_DRIVER = "install Silicon Labs' CP210x VCP driver (or FTDI's, for an XBee adapter with that chip)"
_DRIVER_ADVICE = {
    "win32": f"look for a device with no driver in Device Manager, and {_DRIVER}",
    "darwin": f"{_DRIVER}, and allow it in System Settings",
}


def usb_ports(kinds: Collection[tuple[int, int]] | None = None) -> list[str]:
    return sorted(
        port.device
        for port in list_ports.comports()
        if port.vid is not None and (kinds is None or (port.vid, port.pid) in kinds)
    )


def missing_port_advice(usual: str = "") -> str:
    """The usual advice, with the driver that this system may lack. On Linux, something better if a
    USB serial bridge is there and has no port."""
    if driver := _DRIVER_ADVICE.get(sys.platform):
        return f"{usual or 'plug it in'}. If it still has no port, {driver}"
    for vendor in sorted(_USB_DEVICES.glob("*/idVendor")):
        with suppress(OSError, ValueError):
            has_port = any(vendor.parent.glob("*/tty*"))
            if int(vendor.read_text(), 16) in _BRIDGE_VENDORS and not has_port:
                cause = (
                    "brltty, a driver for braille displays, takes such bridges: remove it if nobody"
                    " needs it (sudo apt remove brltty)"
                    if shutil.which("brltty")
                    else "`sudo dmesg` says what took it, or whether its driver is missing"
                )
                return f"a USB serial bridge is plugged in but has no port; {cause}, and replug"
    return usual


def open_port(port: str, baud: int) -> serial.Serial:
    """Two programs on one port would each get some of its bytes, so the port is locked.

    Change no setting soon after a write, not even the timeout: on Windows that corrupts the bytes
    still going out (pyserial's issues 394 and 504). `read_within` waits for any length of time.
    """
    try:
        return serial.Serial(port, baud, timeout=_POLL_S, write_timeout=2, exclusive=True)
    except (serial.SerialException, ValueError) as error:
        raise LinkError(f"{port}: {_why_closed(error)}") from None


def read_within(port: serial.Serial, seconds: float) -> bytes:
    """Whatever has arrived, as soon as anything has."""
    deadline = time.monotonic() + seconds
    while True:
        last_look = time.monotonic() >= deadline
        if data := port.read(port.in_waiting or int(not last_look)):
            return data + port.read(port.in_waiting)
        if last_look:
            return b""


def _why_closed(error: Exception) -> str:
    number, text = getattr(error, "errno", None), str(error)
    if number == errno.ENOENT or "FileNotFoundError" in text:
        others = ", ".join(usb_ports()) or "none"
        advice = missing_port_advice("check the cable")
        return f"there is no such port; {advice} (USB ports present: {others})"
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
            return Packet(0, data) if (data := read_within(self._port, timeout)) else None
        except OSError as error:
            raise self._unplugged(error) from None

    def latency(self, size: int) -> float:
        return size * 10 / CABLE_BAUD

    def _unplugged(self, error: OSError) -> LinkError:
        return LinkError(f"{self._port.name}: the cable was unplugged ({error})")
