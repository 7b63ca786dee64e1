"""How far apart three robots begin each move, measured at the simulated chips' servo pins."""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

sys.path.append(str(Path(__file__).parents[1] / "firmware" / "tools"))

from chip_network import ChipNetwork
from report import main
from simulated_chip import Chip, Signal
from smarticle_host import Drive, Program, Swarm
from smarticle_sim import Air

CLOCK_ERRORS = {1: 0.003, 2: -0.003, 3: 0.001}
AIR = Air(loss=0.1, baud=9600, host_jitter=0.010, receiver_jitter=50e-6)
MOVE_S = 0.5
SILENCE_S = 10.0
FLAP = Drive.from_degrees([(90, 90), (-90, -90)])

Floats = NDArray[np.float64]


def measure(minutes: float, silences: int, seed: int) -> dict[str, object]:
    """The built firmware on three simavr chips, under the real host code. The radio is a model."""
    network = ChipNetwork.of_new_robots(CLOCK_ERRORS, AIR, seed)
    swarm = Swarm(network, network, CLOCK_ERRORS)
    swarm.upload(Program([FLAP], move=MOVE_S))
    start = swarm.start(seed).start
    swarm.wait(start + 60 * minutes - network.now())
    quiet = []
    for _ in range(silences):
        quiet.append(network.now())
        network.sleep(SILENCE_S)
        swarm.wait(SILENCE_S)
    swarm.stop()

    edges = [_first_edges(chip) for chip in network.chips.values()]
    moves = min(map(len, edges))
    ours = np.array([robot[:moves] for robot in edges])
    assert moves >= (network.now() - start) / MOVE_S - 4, "a robot stopped playing"
    theirs = _original_scheme(start, moves, quiet, np.random.default_rng(seed))
    lag = ours.mean(axis=0) - start - MOVE_S * np.arange(1, moves + 1)
    end = start + 60 * minutes
    return {
        **_spreads(ours, end),
        "largest_offset_from_host_ms": float(np.abs(lag).max() * 1e3),
        "original_scheme_modelled": _spreads(theirs, end),
        "note": "The chips are simulated cycle by cycle; the radio's timing is modelled.",
    }


def _first_edges(chip: Chip) -> Floats:
    """When the first pulse rose that differs from a held position: move 1, 2, and so on."""
    rises, widths = chip.pulses(Signal.LEFT_SERVO).T
    changed = np.abs(np.diff(widths)) > 10
    return np.asarray(rises[2:][changed[1:] & ~changed[:-1]])


def _spreads(edges: Floats, end: float) -> dict[str, float | None]:
    spread_ms = np.ptp(edges, axis=0) * 1e3
    steady, silent = spread_ms[edges[0] < end], spread_ms[edges[0] >= end]
    return {
        "moves": len(steady),
        "median_ms": float(np.median(steady)),
        "p99_ms": float(np.percentile(steady, 99)),
        "max_ms": float(steady.max()),
        "max_through_silence_ms": float(silent.max()) if len(silent) else None,
    }


def _original_scheme(
    start: float, moves: int, quiet: list[float], rng: np.random.Generator
) -> Floats:
    """A pulse in each cycle resets each robot's move timer, and its servo frames run free."""
    due = start + MOVE_S * np.arange(moves + 1)
    pulses = due[:: FLAP.length]
    heard_by_any = ~np.any(
        [(pulses >= t) & (pulses < t + SILENCE_S) for t in [*quiet, np.inf]], axis=0
    )
    late = rng.uniform(0, AIR.host_jitter, len(pulses))
    edges = []
    for error in CLOCK_ERRORS.values():
        heard = heard_by_any & (rng.random(len(pulses)) >= AIR.loss)
        heard[0] = True
        last = np.searchsorted(pulses[heard], due, side="right") - 1
        arrivals = (pulses + late + rng.normal(0, AIR.receiver_jitter, len(pulses)))[heard]
        timer = arrivals[last] + (due - pulses[heard][last]) / (1 + error)
        frame, phase = 0.02 / (1 + error), rng.uniform(0, 0.02)
        edges.append(phase + np.ceil((timer - phase) / frame) * frame)
    return np.array(edges)[:, 1:]


if __name__ == "__main__":
    main(measure, minutes=10.0, silences=10, seed=0)
