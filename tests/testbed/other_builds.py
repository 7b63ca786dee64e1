"""The batch engine, as other compilers build it for other processors."""

import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import numpy as np

from smarticle_sim.batch import tables_of
from smarticle_sim.mechanics import Ring
from smarticle_sim.script import Floats, Script

SOURCES = (
    Path(__file__).parents[2] / "simulation/batch/play.cpp",
    Path(__file__).with_name("play_from_stdin.cpp"),
)


def as_input(scripts: Sequence[Script]) -> bytes:
    first = scripts[0]
    head = len(scripts), len(first.robots), get_args(Ring).index(first.mechanics.ring)
    parts = [np.array(head, np.uint64).tobytes()]
    for seed, step, kick_period, *tables, _ in map(tables_of, scripts):
        sizes = np.array([seed, len(tables[-2]), len(tables[-1])], np.uint64)
        parts += [one.tobytes() for one in (sizes, np.array([step, kick_period]), *tables)]
    return b"".join(parts)


def played_by(
    compiler: Sequence[str], emulator: Sequence[str], scripts: Sequence[Script], folder: Path
) -> Floats:
    """The robots' poses, in every frame of every script."""
    program, flags = folder / "play", ("-std=c++17", "-ffp-contract=off", "-DPLAY=play_plain")
    subprocess.run([*compiler, *flags, *SOURCES, "-o", program], check=True)
    done = subprocess.run(
        [*emulator, program], input=as_input(scripts), capture_output=True, check=True
    )
    return np.frombuffer(done.stdout).reshape(-1, len(scripts[0].robots) + 1, 5)[:, :-1, :3]
