"""When each move begins."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from smarticle_analysis.arrays import Floats, spaced
from smarticle_analysis.moves.cycles import Motion
from smarticle_analysis.moves.geometry import Sizes
from smarticle_analysis.moves.markov import forward_backward
from smarticle_analysis.moves.track import Track

SHORTEST_MOVE_S, LONGEST_MOVE_S = 0.3, 1.0
_CANDIDATES = 2
_STRETCHES, _MOVES_IN_A_STRETCH = 6, 8
_STRETCH_S = 4.0
_PHASE_STEP_S = 0.025
"""The right phase is a ridge about 30 ms wide, and later ones may form a plateau almost as high."""
_SLIP_CHANCES = (1e-4, 0.03, 0.2)
"""Probabilities that a move is one phase step longer or shorter than the period. They cover clocks
from a crystal to a busy PC."""
_SMOOTHING_MOVES = 2
_RHYTHM_MOVES = 6
_STRAIGHT_S = 0.02
_RHYTHM_WEIGHT = 0.4
_USUAL_RADIUS_MM = 98.0
"""The ring's radius for three robots. Robots that keep to one dance leave much of it unused."""
_STEPS = Sizes(5, 5, 4, 1.5, 2, 1.5, 0.04, 0.02)
"""The first step in the search for each part of the scene."""


class Timing(NamedTuple):
    starts: Floats
    period: float
    """The mean time between them."""
    sizes: Sizes


class Guess(NamedTuple):
    """A timing of a few short stretches."""

    cost: float
    """The cost for each second of the log."""
    starts: Floats
    period: float
    sizes: Sizes


def first_guess(track: Track, motion: Motion) -> Guess | None:
    """None if the robots' speed has no rhythm that could be their moves'."""
    usual = _USUAL_RADIUS_MM * np.sqrt(max(track.tags.shape[1] / 3, 1))
    radius = max(track.radius, float(usual))
    guesses = []
    for period in _likely_periods(track, motion.lengths):
        sizes = Sizes(ring_radius=radius, swing=min(Sizes().swing, period))
        score, starts = _best_phases(track, motion, period, sizes)
        guesses.append(Guess(-score, starts, period, sizes))
    return min(guesses, key=lambda guess: guess.cost, default=None)


def timing_from(guess: Guess, track: Track, motion: Motion) -> Timing:
    _, sample, period, sizes = guess
    sizes = _fitted(motion, sample, period, sizes, (1, 0.5))
    starts = _followed(track, motion, period, sizes)
    firsts = spaced(len(starts) - _MOVES_IN_A_STRETCH, 2 * _STRETCHES)
    sample = starts[firsts[:, None] + np.arange(_MOVES_IN_A_STRETCH)]
    sizes = _fitted(motion, sample, period, sizes, (0.5, 0.25))
    return Timing(starts + sizes.delay, float(np.diff(starts).mean()), sizes._replace(delay=0))


def _likely_periods(track: Track, lengths: Sequence[int]) -> list[float]:
    """The strongest rhythms of the robots' speed. In a dance they are any harmonics of it."""
    from scipy.signal import find_peaks  # slow to import

    step = SHORTEST_MOVE_S / 8
    even = np.interp(np.arange(track.t[0], track.t[-1], step), track.t, track.speed.sum(1) ** 0.5)
    size = 8 << len(even).bit_length()
    power = np.abs(np.fft.rfft(even - even.mean(), size)) ** 2
    hertz = np.fft.rfftfreq(size, step)
    wanted = (hertz > 0.5 / LONGEST_MOVE_S) & (hertz < 1.02 / SHORTEST_MOVE_S)
    peaks = find_peaks(power * wanted, distance=max(0.08 / hertz[1], 1))[0]
    strongest = 1 / hertz[peaks[np.argsort(-power[peaks])[:_CANDIDATES]]]
    periods: list[float] = []
    harmonics = [strongest[:1] * n / length for length in lengths for n in range(1, 2 * length + 1)]
    for period in np.concatenate([strongest, *harmonics]).tolist():
        is_new = all(abs(period / other - 1) > 0.03 for other in periods)
        if is_new and 0.98 * SHORTEST_MOVE_S < period < 1.02 * LONGEST_MOVE_S:
            periods.append(period)
    return periods


def _phases(period: float) -> Floats:
    return np.linspace(0, period, max(round(period / _PHASE_STEP_S), 8), endpoint=False)


def _best_phases(track: Track, motion: Motion, period: float, sizes: Sizes) -> tuple[float, Floats]:
    """The score for each second of a few stretches, each at its own best phase, and their moves."""
    moves = np.arange(round(_STRETCH_S / period)) * period
    room = np.searchsorted(track.t, track.t[-1] - _STRETCH_S - 2 * LONGEST_MOVE_S)
    starts = track.t[spaced(max(int(room), 1), _STRETCHES), None, None]
    starts = starts + _phases(period)[:, None] + moves
    scores = motion.score(starts.reshape(-1, len(moves)), period, sizes)
    scores = scores.reshape(starts.shape).mean(axis=2) / period
    best = starts[np.arange(len(starts)), scores.argmax(axis=1)]
    return float(scores.max(axis=1).mean()), best


def _fitted(
    motion: Motion, starts: Floats, period: float, sizes: Sizes, scales: tuple[float, ...]
) -> Sizes:
    """Fit the scene by coordinate descent, since small jumps in the score would mislead a
    gradient."""
    best = float(motion.score(starts, period, sizes).sum())
    for scale in scales:
        for name, step in _STEPS._asdict().items():
            began = sizes
            for sign in (1, -1):
                while True:
                    trial = sizes._replace(**{name: getattr(sizes, name) + sign * scale * step})
                    if not _is_plausible(trial, period):
                        break
                    if (found := float(motion.score(starts, period, trial).sum())) <= best:
                        break
                    best, sizes = found, trial
                if sizes != began:
                    break
    return sizes


def _is_plausible(sizes: Sizes, period: float) -> bool:
    return (
        abs(sizes.tag_setback) <= 8
        and 20 <= sizes.body_depth <= 36
        and 42 <= sizes.arm_length <= 54
        and 0.15 <= sizes.swing <= 1.05 * period
    )


def _from_speed(
    track: Track, beats: Floats, phases: Floats, period: float, scores: Floats
) -> Floats:
    """The rhythm of the robots' speed is too coarse to time a move, but it cannot lose count."""
    speed = np.sqrt(track.speed.sum(axis=1))
    waves = (speed - speed.mean()) * np.exp(2j * np.pi * (track.t - beats[0]) / period)
    waves = gaussian_filter1d(waves, _RHYTHM_MOVES * period / np.median(np.diff(track.t)))
    rhythm = np.interp(beats, track.t, waves) / np.abs(waves).mean()
    turns = np.exp(2j * np.pi * phases / period)
    offset = np.sum(scores @ turns * rhythm.conj())
    return np.asarray(_RHYTHM_WEIGHT * (rhythm[:, None] * offset / abs(offset) / turns).real)


def _followed(track: Track, motion: Motion, period: float, sizes: Sizes) -> Floats:
    """The phase of every move, as a random walk. It is a straight line if that fits as well."""
    beats, phases = np.arange(track.t[0] - period, track.t[-1], period), _phases(period)
    scores = np.column_stack(
        [motion.score(beats[None] + phase, period, sizes)[0] for phase in phases]
    )
    if not motion.lengths:  # in a dance, the rhythm shifts whenever the dance does
        scores += _from_speed(track, beats, phases, period, scores)
    stay = np.eye(len(phases))
    step = (np.roll(stay, 1, axis=1) + np.roll(stay, -1, axis=1)) / 2
    walks = [forward_backward(scores[:, None], stay + p * (step - stay)) for p in _SLIP_CHANCES]
    chances = max(walks, key=lambda walk: walk.log_likelihood).chances[1:]
    turns = chances @ np.exp(2j * np.pi * phases / period)
    lateness = np.unwrap(np.angle(turns)) / (2 * np.pi) * period
    lateness = gaussian_filter1d(lateness, _SMOOTHING_MOVES, mode="nearest")
    # Whole periods of lateness are moves gained or lost, so count the moves afresh.
    numbers = np.arange(len(beats)) - lateness / period
    line = np.polynomial.Polynomial.fit(beats, numbers, 1)(beats)
    if np.quantile(np.abs(numbers - line), 0.9) * period < _STRAIGHT_S:
        numbers = line
    return np.asarray(np.interp(np.arange(np.ceil(numbers[0]), numbers[-1]), numbers, beats))
