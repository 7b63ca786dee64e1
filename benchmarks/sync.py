"""How far apart robots begin each move, at their servo pins, whatever the radio's delays."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

sys.path += [str(Path(__file__).parents[1] / part / "tools") for part in ("firmware", "simulation")]

from chip_network import ChipNetwork
from report import main
from simulated_chip import Signal
from smarticle_host import Clock, Program, Swarm
from smarticle_lab.jobs.pool import Pool
from smarticle_sim import Air
from smarticle_sim.robot import VirtualRobot
from testbed.bare_swarm import AIRS, BareSwarm
from testbed.clock_faults import CLOCK_FAULTS, FLAP, Figures, campaign

SPREADS_MS = (0, 1, 4, 10)
CLOCK_ERRORS = {1: 0.003, 2: -0.003, 3: 0.001}
LOSS = 0.1
MOVE_S = 0.5
SILENCE_S = 10.0
WARMING = 100e-6
"""The most by which a resonator's rate changes, with a time constant of two minutes."""

Floats = NDArray[np.float64]


def measure(minutes: float, silences: int, runs: int, seed: int, workers: int) -> Figures:
    """Three robots are the built firmware on simavr chips, and 15 its core on the virtual clock.

    The host code is real. The radio is a model.
    """
    airs = {
        f"{ms}_ms_{shape}": kind(loss=LOSS, receiver_spread=ms / 1000)
        for ms in SPREADS_MS
        for shape, kind in AIRS.items()
        if ms or shape == "uniform"
    }
    usual = airs["4_ms_uniform"]
    with ProcessPoolExecutor(Pool(workers).size) as pool:
        seeded = [(name, air, seed + row) for row, (name, air) in enumerate(airs.items())]
        tables = {
            "3_robots": {n: pool.submit(on_chips, a, minutes, silences, s) for n, a, s in seeded},
            "15_robots": {n: pool.submit(on_cores, a, minutes, silences, s) for n, a, s in seeded},
            "15_robots_warming": {
                n: pool.submit(on_cores, a, minutes, silences, s, WARMING)
                for n, a, s in seeded
                if n.endswith("uniform")
            },
            "runs": {
                n: pool.submit(campaign, a, minutes, runs, s)
                for n, a, s in seeded
                if n.endswith("uniform") or n == "10_ms_heavy"
            },
            "runs_with_a_bad_clock": {
                fault: pool.submit(campaign, usual, 1, runs, seed, fault) for fault in CLOCK_FAULTS
            },
        }
        return {t: {n: job.result() for n, job in rows.items()} for t, rows in tables.items()}


def on_chips(air: Air, minutes: float, silences: int, seed: int) -> Figures:
    network = ChipNetwork.of_new_robots(CLOCK_ERRORS, air, seed)
    swarm = Swarm(network, network, CLOCK_ERRORS)
    start, quiet, end = _play(swarm, network, minutes, silences)
    edges = _first_edges([chip.pulses(Signal.LEFT_SERVO) for chip in network.chips.values()], end)
    theirs = _original_scheme(start, edges.shape[1], quiet, air, np.random.default_rng(seed))
    return _figures(swarm, edges, start, minutes) | {
        "late_servo_frames": sum(swarm.info(robot).late_ticks for robot in swarm.robots),
        "original_scheme_modelled": _spreads(theirs, start + 60 * minutes),
    }


def on_cores(air: Air, minutes: float, silences: int, seed: int, warming: float = 0.0) -> Figures:
    lab, rng = BareSwarm(range(1, 16), air, seed), np.random.default_rng(seed)
    for robot in lab.robots.values() if warming else ():
        _warm(lab, robot, rng.uniform(-0.002, 0.002), rng.uniform(-warming, warming))
    swarm = Swarm(lab.radio, lab.clock, lab.robots)
    start, _, end = _play(swarm, lab.clock, minutes, silences)
    edges = _first_edges([lab.pins(robot)[:, :2] for robot in lab.robots], end)
    return _figures(swarm, edges, start, minutes)


def _warm(lab: BareSwarm, robot: VirtualRobot, cold: float, change: float) -> None:
    robot.set_clock_error(cold + change * (1 - np.exp(-lab.clock.now() / 120)))
    lab.clock.at(lab.clock.now() + 1, lambda: _warm(lab, robot, cold, change))


def _play(
    swarm: Swarm, clock: Clock, minutes: float, silences: int
) -> tuple[float, list[float], float]:
    """Returns the start, when each silence began, and when the robots were told to stop."""
    swarm.upload(Program([FLAP], move=MOVE_S))
    start = swarm.start(0).start
    swarm.wait(start + 60 * minutes - clock.now())
    quiet = []
    for _ in range(silences):
        quiet.append(clock.now())
        clock.sleep(SILENCE_S)
        swarm.wait(SILENCE_S)
    end = clock.now()
    swarm.stop()
    return start, quiet, end


def _first_edges(pulses: list[Floats], end: float) -> Floats:
    """For each robot, when the first pulse rose that differs from a held position: move 1, 2..."""
    edges = []
    for rises, widths in (robot[robot[:, 0] < end].T for robot in pulses):
        changed = np.abs(np.diff(widths)) > 10
        edges.append(rises[2:][changed[1:] & ~changed[:-1]])
    moves = min(map(len, edges))
    assert max(map(len, edges)) - moves <= 1, "a robot stopped playing"
    return np.array([robot[:moves] for robot in edges])


def _figures(swarm: Swarm, edges: Floats, start: float, minutes: float) -> Figures:
    lag = edges.mean(axis=0) - start - MOVE_S * np.arange(1, edges.shape[1] + 1)
    return _spreads(edges, start + 60 * minutes) | {
        "true_error_ms": 1e3 * float(np.sqrt(edges.var(axis=0, ddof=1).mean())),
        "estimated_error_ms": float(np.mean([s.clock_error_us for s in swarm.telemetry.values()]))
        / 1e3,
        "largest_offset_from_host_ms": float(np.abs(lag).max() * 1e3),
    }


def _spreads(edges: Floats, end: float) -> Figures:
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
    start: float, moves: int, quiet: list[float], air: Air, rng: np.random.Generator
) -> Floats:
    """A pulse in each cycle resets each robot's move timer, and its servo frames run free."""
    due = start + MOVE_S * np.arange(moves + 1)
    pulses = due[:: FLAP.length]
    heard_by_any = ~np.any(
        [(pulses >= t) & (pulses < t + SILENCE_S) for t in [*quiet, np.inf]], axis=0
    )
    late = rng.uniform(0, air.host_jitter, len(pulses))
    edges = []
    for error in CLOCK_ERRORS.values():
        heard = heard_by_any & (rng.random(len(pulses)) >= air.loss)
        heard[0] = True
        last = np.searchsorted(pulses[heard], due, side="right") - 1
        arrivals = (pulses + late + [air.own_delay(rng) for _ in pulses])[heard]
        timer = arrivals[last] + (due - pulses[heard][last]) / (1 + error)
        frame, phase = 0.02 / (1 + error), rng.uniform(0, 0.02)
        edges.append(phase + np.ceil((timer - phase) / frame) * frame)
    return np.array(edges)[:, 1:]


if __name__ == "__main__":
    main(measure, minutes=10.0, silences=3, runs=20, seed=1000, workers=2)
