"""Putting an image on a robot through its bootloader, and giving the robot its id."""

import re
import shutil
import subprocess
import time
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from smarticle_host.building import operating_system_advice, platformio
from smarticle_host.errors import FlashError, SilentRobotError
from smarticle_host.exchange import Exchange
from smarticle_host.link import WallClock
from smarticle_host.messages import ANYONE, Ack, GetInfo, Info, SetIdentity
from smarticle_host.ports import (
    CABLE_BAUD,
    ROBOT_USB,
    CableLink,
    missing_port_advice,
    open_port,
    usb_ports,
)

_UPLOAD_LIMIT_S = 90
_BOOT_S = 2.0  # opening the port resets the chip, and its bootloader then waits for a second
_EEPROM_S = 0.2
_FULL_AVRDUDE = (7, 1)  # the first that speaks to Urboot
_NEWER_AVRDUDE = "install avrdude 7.1 or later, or go online so that PlatformIO can fetch it"
_SIGNATURE_OF_328P = ("1e950f", "1e 95 0f")


class Bootloader(NamedTuple):
    name: str
    programmer: str
    baud: int


BOOTLOADERS = (
    Bootloader("Optiboot at 57600 baud", "arduino", 57600),
    Bootloader("Optiboot at 38400 baud", "arduino", 38400),
    Bootloader("Urboot", "urclock", 57600),
)


def find_robot_port() -> str:
    ports = usb_ports([ROBOT_USB])
    if len(ports) > 1:
        raise FlashError(f"{' and '.join(ports)} could each be the robot; choose one with --port")
    if not ports:
        raise FlashError(
            "no robot is on USB; "
            + (
                missing_port_advice()
                or "check that the cable carries data, and that the switch on the processor board"
                " is on (or name the port with --port)"
            )
        )
    return ports[0]


class Flasher:
    """Remembers which bootloader answered, and tries it first on the next robot."""

    def __init__(self, image: Path, say: Callable[[str], None]) -> None:
        self._image = image
        self._say = say
        self._avrdude, self._is_old = _find_avrdude(image)
        self._bootloaders = [
            b for b in BOOTLOADERS if b.programmer == "arduino" or not self._is_old
        ]

    def upload(self, port: str) -> None:
        """Write the image, and have avrdude read it back."""
        open_port(port, CABLE_BAUD).close()  # for a better account than avrdude's of a bad port
        for bootloader in self._bootloaders:
            self._say(f"Trying {bootloader.name}")
            done, words = self._run(port, bootloader, "m328pb")
            if not done and any(signature in words for signature in _SIGNATURE_OF_328P):
                self._say(
                    "It says it is an ATmega328P, as one build of Optiboot does on a 328PB."
                    " Going on; a true 328P will never hear the radio"
                )
                done, words = self._run(port, bootloader, "m328p")
            if done:
                self._bootloaders.sort(key=lambda other: other != bootloader)
                return
            _raise_if_reached(words)
        if self._is_old:
            raise FlashError(
                f"{port}: Optiboot did not answer, and {self._avrdude} is too old to try Urboot,"
                f" which newer robots have; {_NEWER_AVRDUDE}"
            )
        raise FlashError(
            f"{port}: no bootloader answered; check that this is the robot and not the base radio,"
            " that it is switched on, and that a bootloader was ever burnt (docs/flashing.md)"
        )

    def _run(self, port: str, bootloader: Bootloader, part: str) -> tuple[bool, str]:
        command = [self._avrdude, "-p", part, "-c", bootloader.programmer, "-P", port]
        command += ["-b", str(bootloader.baud), "-D", "-U", f"flash:w:{self._image.name}:i"]
        if bootloader.programmer == "arduino" and not self._is_old:
            command += ["-x", "attempts=2"]  # each failure takes 5 s, and the default is ten
        try:
            result = subprocess.run(
                command,
                cwd=self._image.parent,  # a colon in a path would split the -U option
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_UPLOAD_LIMIT_S,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return False, ""
        return result.returncode == 0, (result.stdout + result.stderr).lower()


def _raise_if_reached(words: str) -> None:
    """If the bootloader did answer, another one will do no better."""
    if re.search(r"part \W?m328pb\W? not found", words):
        raise FlashError(f"this avrdude does not know the ATmega328PB; {_NEWER_AVRDUDE}")
    if "mismatch" in words:
        raise FlashError(
            "what was read back differs from what was written; try a shorter cable and no hub."
            " If it happens again, the chip's flash is worn or locked"
        )
    if "expected signature" in words:
        raise FlashError("the chip is not an ATmega328PB; this firmware is for the v2.0 board")
    if "writing" in words:
        raise FlashError("the upload broke off; check the cable and the battery, and flash again")


def _find_avrdude(image: Path) -> tuple[str, bool]:
    """The system's if it is new enough, or else PlatformIO's. Also, whether it is an old one."""
    found = shutil.which("avrdude")
    if found and not _is_old(found):
        return found, False
    project = image.parents[3]
    package = project / ".pio" / "core" / "packages" / "tool-avrdude"
    if not package.is_dir():
        platformio(
            project, "pkg", "install", "--global", "--tool", "platformio/tool-avrdude@~1.70200.0"
        )
    for folder in (package, package / "bin"):
        if fetched := shutil.which("avrdude", path=folder):
            return fetched, _is_old(fetched)
    if found:
        return found, True
    raise FlashError(
        "avrdude is missing; install it (apt install avrdude, or brew install avrdude)"
    )


def _is_old(program: str) -> bool:
    try:
        result = subprocess.run(
            [program, "-?"], capture_output=True, text=True, errors="replace", check=False
        )
    except OSError as error:
        cause = operating_system_advice(str(error)) or error.strerror
        raise FlashError(f"{program} does not run: {cause}") from None
    match = re.search(r"version (\d+)\.(\d+)", result.stdout + result.stderr, re.IGNORECASE)
    return match is not None and (int(match[1]), int(match[2])) < _FULL_AVRDUDE


def name_robot(port: str, robot: int | None, taken: Collection[int] = ()) -> Info:
    """Check that the robot on a cable runs, and give it an id, keeping its servos' calibration.

    With no id given, it keeps its own. A robot that already has one of the `taken` ids is refused.
    """
    with open_port(port, CABLE_BAUD) as cable:
        time.sleep(_BOOT_S)
        cable.reset_input_buffer()
        exchange = Exchange(CableLink(cable), WallClock())
        try:
            info = exchange.ask(ANYONE, GetInfo(), Info)
            if info.id in taken:
                raise FlashError(f"this is still robot {info.id}; plug in the next one")
            if robot is not None and robot != info.id:
                trims = info.left_trim_us, info.right_trim_us
                identity = SetIdentity(robot, *trims, info.left_reversed, info.right_reversed)
                exchange.ask(ANYONE, identity, Ack)
                time.sleep(_EEPROM_S)
                info = exchange.ask(robot, GetInfo(), Info)
        except SilentRobotError:
            raise FlashError(
                "the image was written and verified, but the robot does not answer; check that its"
                " fuses select the external 8 MHz resonator (docs/flashing.md)"
            ) from None
    return info
