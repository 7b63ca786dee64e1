"""A simulated chip with real Optiboot, on a pty that behaves like its USB port."""

import os
import select
import subprocess
import termios
import threading
import time
import tty
from pathlib import Path

from simulated_chip import EXTERNAL_RESET, POWER_ON, Chip, Signal

OPTIBOOT = Path("/usr/share/arduino/hardware/arduino/avr/bootloaders/optiboot/optiboot.c")
BOOT_SECTION = 0x7E00
BAUDS = {termios.B38400: 38400, termios.B57600: 57600}


def build_optiboot(folder, baud, signature):
    """Debian's own image is for 16 MHz, and too long for the boot section."""
    header = folder / "signature.h"
    header.write_text(f"#include <avr/io.h>\n#undef SIGNATURE_2\n#define SIGNATURE_2 {signature}\n")
    flags = f"""-Os -fno-inline-small-functions -fno-split-wide-types -mmcu=atmega328p
        -DF_CPU=8000000L -DBAUD_RATE={baud} -DLED_START_FLASHES=0 -nostartfiles -nostdlib
        -Wl,--section-start=.text={BOOT_SECTION:#x},--section-start=.version=0x7ffe,--relax""".split()
    for command in (
        ["/usr/bin/avr-gcc", *flags, "-include", header, OPTIBOOT, "-o", "boot.elf"],
        ["/usr/bin/avr-objcopy", "-O", "binary", "-j", ".text", "boot.elf", "boot.bin"],
    ):
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return (folder / "boot.bin").read_bytes()


def blank_robot(bootloader):
    chip = Chip(elf=None)
    chip.flash[BOOT_SECTION : BOOT_SECTION + len(bootloader)] = bootloader
    chip.reset(POWER_ON, BOOT_SECTION)
    return chip


class UsbCable:
    """Runs `chip` in real time. Opening the port resets it, as DTR does on the board."""

    def __init__(self, chip):
        self.chip = chip
        self._master, slave = os.openpty()
        self.port = os.ttyname(slave)
        tty.setraw(slave)
        os.close(slave)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        os.close(self._master)

    def _serve(self):
        poller = select.poll()
        poller.register(self._master, select.POLLIN)
        was_open, line_free, before = False, 0.0, time.monotonic()
        while not self._stop.wait(0.001):
            chip, flags = self.chip, dict(poller.poll(0)).get(self._master, 0)
            is_open = not flags & select.POLLHUP
            if is_open and not was_open:
                chip.reset(EXTERNAL_RESET, BOOT_SECTION)
                line_free = 0.0
            was_open, now = is_open, time.monotonic()
            elapsed, before = min(now - before, 0.02), now
            if not is_open:
                continue
            baud = BAUDS.get(termios.tcgetattr(self._master)[4], 9600)
            if flags & select.POLLIN:
                data, start = os.read(self._master, 4096), max(chip.now, line_free)
                chip.send(Signal.USB, data, start, baud)
                line_free = start + len(data) * 10 / baud
            try:
                chip.run(chip.now + elapsed)
            except RuntimeError:  # with no program, the bootloader jumps into erased flash
                chip.reset(POWER_ON, BOOT_SECTION)
            if chip.events[Signal.USB] and chip.hears(Signal.USB, baud):
                os.write(self._master, bytes(value for _, value in chip.events[Signal.USB]))
            chip.events[Signal.USB].clear()
