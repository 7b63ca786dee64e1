"""smarticles emulate"""

import math
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, TextIO

import typer
from pydantic import ValidationError

from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import read_rig_file
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.files.rig_writer import rig_text
from smarticle_lab.runner.rigs import PhysicsRig, VirtualRig
from smarticle_sim import VirtualLab
from smarticle_sim.as_built import assemble
from smarticle_sim.assembly import Assembly
from smarticle_sim.native import require_core

_MARK = "# Written by `smarticles emulate`. It holds only while that runs.\n"


@dataclass(frozen=True)
class Options:
    out: Path
    rig: Path | None
    loss: float | None
    faults: Sequence[str]
    base: Literal["s2c", "xbee3"]
    api_mode: int
    pulses: Path | None
    seed: int
    camera_latency: float
    receiver_spread: str | None
    as_built: int | None
    arms: Path | None


def command(
    out: Annotated[Path, typer.Option(help="The rig file to write.")] = Path("emulated.yaml"),
    rig: Annotated[
        Path | None, typer.Option(help="A rig file whose roster, camera, arena and baud to copy.")
    ] = None,
    loss: Annotated[
        float | None,
        typer.Option(
            min=0, max=1, help="The fraction of radio packets that are lost. By default 0.05."
        ),
    ] = None,
    fault: Annotated[
        list[str] | None, typer.Option(help="A fault and its time, such as '30: reboot 2'.")
    ] = None,
    base: Annotated[Literal["s2c", "xbee3"], typer.Option(help="The base radio's model.")] = "s2c",
    api_mode: Annotated[
        int, typer.Option(min=0, max=2, help="The base radio's API mode (its AP setting).")
    ] = 2,
    pulses: Annotated[
        Path | None,
        typer.Option(
            help="A CSV file in which to log the pulses on each robot's pins, as the angles that"
            " they would give a robot with no fault in its assembly."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The random seed.")] = 0,
    camera_latency: Annotated[
        float, typer.Option(min=0, max=2, help="Seconds by which each frame arrives late.")
    ] = 0.0,
    receiver_spread: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Each robot's radio adds a random delay from 0 to this. By default '4 ms'.",
        ),
    ] = None,
    as_built: Annotated[
        int | None,
        typer.Option(
            min=0,
            metavar="SEED",
            help="Give the robots the faults of assembly that this seed draws, for `smarticles"
            " setup` to find.",
        ),
    ] = None,
    arms: Annotated[
        Path | None,
        typer.Option(help="A CSV file in which to log the angle to which each true arm is sent."),
    ] = None,
) -> None:
    rest = camera_latency, receiver_spread, as_built, arms
    emulate(Options(out, rig, loss, fault or [], base, api_mode, pulses, seed, *rest))


def emulate(options: Options) -> None:
    require_core()
    if os.name != "posix":
        raise RefusalError("emulate needs a pseudo-terminal, which Windows lacks; use WSL")
    from smarticle_sim.emulator.devices import FAULTS, Emulator
    from smarticle_sim.emulator.xbee import RadioSetup

    out = options.out
    if out.exists() and not out.read_bytes().startswith(_MARK.encode()):
        raise RefusalError(f"{out}: it exists, and emulate did not write it; choose another --out")
    file = read_rig_file(options.rig) if options.rig else RigFile()
    if options.loss is not None:
        file = file.model_copy(update={"packet_loss": options.loss})
    if options.receiver_spread is not None:
        file = file.model_copy(update={"receiver_spread": _spread(options.receiver_spread)})
    robots = file.robots or [1, 2, 3]
    try:
        lab = VirtualRig(file).make_lab(robots, options.seed, PhysicsRig(file).mechanics())
    except ValueError as error:
        raise RefusalError(f"{options.rig}: {error}; widen arena.diameter") from None
    if options.as_built is not None:
        assemble(lab, options.as_built)
    logs = [path for path in (options.pulses, options.arms) if path]
    if len({path.resolve() for path in (out, *logs)}) <= len(logs):
        raise RefusalError("--out, --pulses and --arms must name different files")
    for path in (out, *logs):
        if path is not out and path.exists():
            raise RefusalError(f"{path}: it exists already; name a new file")
        path.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        pulses, arms = (
            stack.enter_context(path.open("x", buffering=1)) if path else None
            for path in (options.pulses, options.arms)
        )
        radio = RadioSetup(options.base, options.api_mode)
        emulator = stack.enter_context(Emulator(lab, radio, options.camera_latency))
        for fault in options.faults:
            timed = re.fullmatch(r"\s*(\d+\.?\d*)\s*s?\s*:(.*)", fault)
            try:
                emulator.inflict(timed[2] if timed else fault, float(timed[1]) if timed else 0.0)
            except ValueError as error:
                raise RefusalError(f"--fault {error}") from None

        _log_angles(lab, lambda: emulator.began, pulses, arms)
        named = file.model_copy(update={"name": "emulated"})
        text = rig_text(named, emulator.port, file.baud, robots, emulator.url)
        out.write_text(_MARK + text, encoding="utf-8")
        first = "doctor" if options.as_built is None else "setup"
        print(f"Emulating. In another terminal: smarticles {first} --rig {out}")
        print(f"Type a fault ({FAULTS}), or Ctrl-C to end.")
        with suppress(KeyboardInterrupt):
            _take_typed_faults(emulator.inflict)
            threading.Event().wait()


def _log_angles(
    lab: VirtualLab, began: Callable[[], float], pulses: TextIO | None, arms: TextIO | None
) -> None:
    """A row for each servo frame in which a robot's arms are driven, timed in Unix time."""

    def write(log: TextIO, robot: int, t: float, *angles: float | None) -> None:
        if any(angle is not None for angle in angles) and lab.robots[robot].servo_switch:
            left, right = (math.nan if angle is None else angle for angle in angles)
            log.write(f"{began() + t:.4f},{robot},{left:.4f},{right:.4f}\n")

    for log in filter(None, (pulses, arms)):
        log.write("t,id,left,right\n")
    if pulses:
        faultless = Assembly()
        lab.on_pulses = lambda robot, t, *widths: write(pulses, robot, t, *faultless.arms(*widths))
    if arms:
        lab.on_arms = partial(write, arms)


def _spread(text: str) -> float:
    """Written as in a rig file."""
    try:
        return RigFile.model_validate({"receiver_spread": text}).receiver_spread
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise RefusalError(f"--receiver-spread: {cause}; write it as 0.004 or 4ms") from None


def _take_typed_faults(inflict: Callable[[str], None]) -> None:
    # In a shell's background, reading the terminal then fails rather than freezing the devices.
    if sys.platform != "win32":
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    with suppress(OSError):
        for line in filter(str.strip, sys.stdin):
            try:
                inflict(line)
            except ValueError as error:
                print(error)
