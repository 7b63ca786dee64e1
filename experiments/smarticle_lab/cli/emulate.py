"""smarticles emulate"""

import os
import re
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated, Literal

import typer
from pydantic import ValidationError

from smarticle_analysis.saving.outputs import Outputs
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import read_rig_file
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.files.rig_writer import rig_text
from smarticle_lab.runner.rigs import VirtualRig
from smarticle_sim.as_built import assemble
from smarticle_sim.native import require_core

_MARK = "# Written by `smarticles emulate`. It holds only while that runs.\n"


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
    require_core()
    if os.name != "posix":
        raise RefusalError("emulate needs a pseudo-terminal, which Windows lacks; use WSL")
    from smarticle_sim.emulator.devices import FAULTS, Emulator
    from smarticle_sim.emulator.xbee import RadioSetup

    if out.exists() and not out.read_bytes().startswith(_MARK.encode()):
        raise RefusalError(f"{out}: it exists, and emulate did not write it; choose another --out")
    file = read_rig_file(rig) if rig else RigFile()
    if loss is not None:
        file = file.model_copy(update={"packet_loss": loss})
    if receiver_spread is not None:
        file = file.model_copy(update={"receiver_spread": _spread(receiver_spread)})
    robots = file.robots or [1, 2, 3]
    try:
        lab = VirtualRig(file).make_lab(robots, seed)
    except ValueError as error:
        raise RefusalError(f"{rig}: {error}; widen arena.diameter") from None
    if as_built is not None:
        assemble(lab, as_built)
    logs = [path for path in (pulses, arms) if path]
    if len({path.resolve() for path in (out, *logs)}) <= len(logs):
        raise RefusalError("--out, --pulses and --arms must name different files")
    for path in (out, *logs):
        if path is not out and path.exists():
            raise RefusalError(f"{path}: it exists already; name a new file")
        path.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        pulse_log, arm_log = (
            stack.enter_context(path.open("x", buffering=1)) if path else None
            for path in (pulses, arms)
        )
        radio = RadioSetup(base, api_mode)
        emulator = stack.enter_context(Emulator(lab, radio, camera_latency))
        for text in fault or []:
            timed = re.fullmatch(r"\s*(\d+\.?\d*)\s*s?\s*:(.*)", text)
            try:
                emulator.inflict(timed[2] if timed else text, float(timed[1]) if timed else 0.0)
            except ValueError as error:
                raise RefusalError(f"--fault {error}") from None

        emulator.log_angles(pulse_log, arm_log)
        named = file.model_copy(update={"name": "emulated"})
        text = rig_text(named, emulator.port, file.baud, robots, emulator.url)
        outputs = Outputs(out.parent, "emulate")
        outputs.adopt([out.name])  # its port is new each time, so an edited one is set aside
        outputs.write(out.name, _MARK + text)
        first = "doctor" if as_built is None else "setup"
        print(f"Emulating. In another terminal: smarticles {first} --rig {out}")
        print(f"Type a fault ({FAULTS}), or Ctrl-C to end.")
        with suppress(KeyboardInterrupt):
            emulator.take_typed_faults()
            threading.Event().wait()


def _spread(text: str) -> float:
    """Written as in a rig file."""
    try:
        return RigFile.model_validate({"receiver_spread": text}).receiver_spread
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise RefusalError(f"--receiver-spread: {cause}; write it as 0.004 or 4ms") from None
