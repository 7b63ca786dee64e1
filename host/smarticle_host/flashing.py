"""Putting an image on a robot through its bootloader, and giving the robot its id."""

import logging
import re
import shutil
import subprocess
import time
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from smarticle_host.building import operating_system_advice, platformio, quote_errors
from smarticle_host.errors import FlashError, SilentRobotError
from smarticle_host.exchange import Exchange
from smarticle_host.link import WallClock
from smarticle_host.messages import ANYONE, Ack, GetInfo, Info
from smarticle_host.ports import (
    CABLE_BAUD,
    ROBOT_USB,
    CableLink,
    missing_port_advice,
    open_port,
    usb_ports,
)

_log = logging.getLogger(__name__)

_UPLOAD_LIMIT_S = 90
_BOOT_S = 2.0  # opening the port resets the chip, and its bootloader then waits for a second
_EEPROM_S = 0.2
_FULL_AVRDUDE = (7, 1)  # the first that speaks to Urboot
_NEWER_AVRDUDE = "install avrdude 7.1 or later, or go online so that PlatformIO can fetch it"
_SIGNATURE_OF_328P = ("1e950f", "1e 95 0f")
_SILENCE = re.compile(r"not in sync|not responding|out of sync|timeout", re.IGNORECASE)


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
        advice = missing_port_advice(
            "check that the cable carries data, and that the switch on the processor board is on"
            " (or name the port with --port)"
        )
        raise FlashError(f"no robot is on USB; {advice}")
    return ports[0]


class _Avrdude(NamedTuple):
    command: tuple[str, ...]
    is_old: bool
    fetch_failure: str = ""
    """What PlatformIO said, if it was asked for a newer one and gave none."""


class Flasher:
    """Remembers which bootloader answered, and tries it first on the next robot."""

    def __init__(self, image: Path, say: Callable[[str], None]) -> None:
        self._image = image
        self._say = say
        self._avrdude = _find_avrdude(image)
        self._bootloaders = [
            b for b in BOOTLOADERS if b.programmer == "arduino" or not self._avrdude.is_old
        ]

    def upload(self, port: str) -> None:
        """Write the image, and have avrdude read it back."""
        open_port(port, CABLE_BAUD).close()  # for a better account than avrdude's of a bad port
        failures = []
        for bootloader in self._bootloaders:
            self._say(f"Trying {bootloader.name}")
            done, words = self._run(port, bootloader, "m328pb")
            if not done and any(signature in words.lower() for signature in _SIGNATURE_OF_328P):
                self._say(
                    "It says it is an ATmega328P, as one build of Optiboot does on a 328PB."
                    " Going on; a true 328P will never hear the radio"
                )
                done, words = self._run(port, bootloader, "m328p")
            if done:
                self._bootloaders.sort(key=lambda other: other != bootloader)
                return
            if cause := _final_cause(words.lower()):
                raise self._error(cause, words)
            failures.append(words)
        program = self._avrdude.command[0]
        # A bootloader that avrdude never got as far as calling cannot be said to be silent.
        if other := [words for words in failures if not _SILENCE.search(words)]:
            raise self._error(f"{port}: {program} failed", other[0])
        cause = (
            f"Optiboot did not answer, and {program} is too old to try Urboot, which newer robots"
            f" have; {_NEWER_AVRDUDE}"
            if self._avrdude.is_old
            else "no bootloader answered; check that this is the robot and not the base radio,"
            " that it is switched on, and that a bootloader was ever burnt (docs/flashing.md)"
        )
        raise self._error(f"{port}: {cause}", "\n".join(failures))

    def _error(self, cause: str, words: str) -> FlashError:
        parts = cause, quote_errors("avrdude", words), self._avrdude.fetch_failure
        return FlashError(". ".join(filter(None, parts)))

    def _run(self, port: str, bootloader: Bootloader, part: str) -> tuple[bool, str]:
        command = [*self._avrdude.command, "-p", part, "-c", bootloader.programmer, "-P", port]
        command += ["-b", str(bootloader.baud), "-D", "-U", f"flash:w:{self._image.name}:i"]
        if bootloader.programmer == "arduino" and not self._avrdude.is_old:
            command += ["-x", "attempts=2"]  # each failure takes 5 s, and the default is ten
        return _call(command, self._image.parent)  # a colon in a path would split the -U option


def _call(command: list[str], folder: Path | None = None) -> tuple[bool, str]:
    """Whether avrdude succeeded, and all that it said."""
    try:
        result = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=_UPLOAD_LIMIT_S,
            check=False,
        )
        done, output = result.returncode == 0, result.stdout
    except subprocess.TimeoutExpired as error:
        done, output = False, (error.stdout or b"") + b"\n(timeout: it was stopped)"
    except OSError as error:
        advice = operating_system_advice(str(error))
        cause = f"{error.strerror}; {advice}" if advice else error.strerror
        raise FlashError(f"{command[0]} does not run: {cause}") from None
    words = output.decode(errors="replace")
    _log.debug("%s said:\n%s", subprocess.list2cmdline(command), words)
    return done, words


def _final_cause(words: str) -> str | None:
    """The cause of a failure, if another bootloader would do no better."""
    if re.search(r"part \W?m328pb\W? not found", words):
        return f"this avrdude does not know the ATmega328PB; {_NEWER_AVRDUDE}"
    if "mismatch" in words:
        return (
            "what was read back differs from what was written; try a shorter cable and no hub."
            " If it happens again, the chip's flash is worn or locked"
        )
    if "expected signature" in words:
        return "the chip is not an ATmega328PB; this firmware is for the v2.0 board"
    if "writing" in words:
        return "the upload broke off; check the cable and the battery, and flash again"
    return None


def _find_avrdude(image: Path) -> _Avrdude:
    """The system's if it is new enough, or else PlatformIO's."""
    found = shutil.which("avrdude")
    if found and not _is_old(found):
        return _Avrdude((found,), False)
    project = image.absolute().parents[3]
    package = project / ".pio" / "core" / "packages" / "tool-avrdude"
    failure = f"PlatformIO's {package} holds none"
    if not package.is_dir():
        fetch = platformio(
            project, "pkg", "install", "--global", "--tool", "platformio/tool-avrdude@~1.70200.0"
        )
        failure = f"Asked for avrdude, {quote_errors('PlatformIO', fetch.stdout)}"
    for folder in (package, package / "bin"):
        if fetched := shutil.which("avrdude", path=folder):
            # By itself it looks for its settings where they were on the computer that built it.
            return _Avrdude((fetched, "-C", str(package / "avrdude.conf")), _is_old(fetched))
    if found:
        return _Avrdude((found,), True, failure)
    raise FlashError(
        f"avrdude is missing; install it (apt install avrdude, or brew install avrdude). {failure}"
    )


def _is_old(program: str) -> bool:
    match = re.search(r"version (\d+)\.(\d+)", _call([program, "-?"])[1], re.IGNORECASE)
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
                exchange.ask(ANYONE, info.identity(robot), Ack)
                time.sleep(_EEPROM_S)
                info = exchange.ask(robot, GetInfo(), Info)
        except SilentRobotError:
            raise FlashError(
                "the image was written and verified, but the robot does not answer; check that its"
                " fuses select the external 8 MHz resonator (docs/flashing.md)"
            ) from None
    return info
