"""A bench's mechanics from any of its runs, in seconds, with a spread as wide as they leave."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_lab.fitting.descent import (
    ADDED,
    CENTRE_MM,
    SCALED,
    SIZE,
    Belief,
    descend,
    guess_at,
)
from smarticle_lab.fitting.excerpts import Excerpts, Guess, errors, excerpts_of, joined
from smarticle_lab.fitting.recordings import Recording
from smarticle_lab.jobs.pool import Pool
from smarticle_sim import Mechanics
from smarticle_sim.engines import play
from smarticle_sim.recording import tracking_noise
from smarticle_sim.script import Script, commands, given_or_random

LEARNT = (*SCALED, *ADDED, "servo_noise")
MEMBERS, MOST_FITS = 16, 8
FITS_UP_TO = 1.15
"""The most that the error may be, beside that which the model has in forecasting its own runs."""
_MOVES_IN_A_STEP, _ROUGH_STEPS, _STEPS = 48, (11, 6), 10
_CENTRING = 4, 28
"""Steps, and moves in each."""
_MOST_EVIDENCE = 140
"""Of one run's moves. The rest mostly repeat those."""
_MOST_IN_ALL, _WIDENING = 1500, 2.5
"""More moves only sharpen a fit's bias. Fits of known mechanics miss by this many deviations."""
_NOISES = np.array([0.005, 0.025, 0.045, 0.065])
_NOISE_DOUBT = 0.25
_CHECKED_RUNS, _CHECKED_MOVES = 4, 140


class Evidence(NamedTuple):
    recording: Recording
    arm_speed: float
    is_random: bool
    """Whether its moves are, so that a simulation of it goes through the same configurations."""


class Learnt(NamedTuple):
    members: list[dict[str, float]]
    """The first is the best single one."""
    error: float
    """The typical error after half a move and a whole one, in mm, in runs of random moves."""
    error_before: float
    """The same with the mechanics that learning began from."""
    own_error: float
    """The same if the model were the truth, with the most servo noise that is plausible."""

    @property
    def fits(self) -> bool:
        return self.error <= FITS_UP_TO * self.own_error


@dataclass(frozen=True)
class _Learner:
    prior: Mechanics
    robots: Sequence[int]
    seed: int

    def fit(self, runs: Sequence[Excerpts], start: Belief, steps: int, number: int) -> Belief:
        """All but the fit numbered 0 weigh the runs at random, as a Bayesian bootstrap does."""
        rng, whole = np.random.default_rng([self.seed, number]), joined(runs)
        sizes = np.array([run.size for run in runs])
        counted = np.minimum(sizes, _MOST_EVIDENCE)
        weights = counted * (rng.exponential(size=len(runs)) if number else 1)
        chances = np.repeat(weights / sizes, sizes) / weights.sum()
        drawn = rng.choice(whole.size, (steps, _MOVES_IN_A_STEP), p=chances)
        guess, batches = partial(guess_at, prior=self.prior), [*map(whole.take, drawn)]
        return descend(guess, self.robots, batches, min(counted.sum(), _MOST_IN_ALL), start, rng)

    def centred(self, guess: Guess, run: Excerpts) -> Excerpts:
        """The ring may have been nudged between runs, and a dance touches little of it."""
        rng, run = np.random.default_rng(self.seed), run.shifted(guess.shift)
        batches = [*map(run.take, rng.integers(run.size, size=_CENTRING))]

        def moved(place: Floats) -> Guess:
            return guess._replace(shift=(CENTRE_MM * place[0], CENTRE_MM * place[1]))

        start, evidence = Belief(np.zeros(2), np.eye(2)), min(run.size, _MOST_EVIDENCE)
        found = descend(moved, self.robots, batches, evidence, start, rng)
        return run.shifted(CENTRE_MM * found.mean)

    def error(self, guess: Guess, excerpts: Excerpts) -> float:
        """A geometric mean."""
        (found,) = errors([guess], self.robots, excerpts)
        return float(np.exp(np.log(np.mean(found**2, axis=1)).mean() / 2))

    def own_error(self, guess: Guess, runs: Sequence[Evidence], noise: float) -> float:
        """In runs that the model itself makes, with the same moves and frames."""
        mechanics, scripts = replace(guess.mechanics, servo_noise=noise), []
        for seed, (one, speed, _) in enumerate(runs):
            ends, t = one.ends[:_CHECKED_MOVES], one.run.t
            sent = commands(ends[:-1, None], np.nan_to_num(one.angles[1 : len(ends)]))
            placing, t = given_or_random(one.pose_at(ends[0])), t[(t > 0) & (t <= ends[-1])]
            scripts.append(Script(mechanics, self.robots, speed, seed, sent, t, *placing))
        rng, made = np.random.default_rng(self.seed), []
        for (one, speed, _), frames in zip(runs, play(scripts), strict=True):
            t, poses = frames.t, frames.from_the_ring
            run = replace(one.run, t=t, poses=poses + tracking_noise(poses.shape, rng))
            made.append(excerpts_of(replace(one, run=run), speed))
        return self.error(guess, joined(made))


def learn(
    evidence: Sequence[Evidence],
    prior: Mechanics,
    seed: int,
    pool: Pool,
    has_time: Callable[[], bool],
) -> Learnt | None:
    """The members come from several fits, made while it `has_time`, and from the doubt that each
    leaves. None if no run of random moves was seen well enough."""
    pairs = [(one, excerpts_of(one.recording, one.arm_speed)) for one in evidence]
    pairs = [(one, own) for one, own in pairs if own.size >= _MOVES_IN_A_STEP]
    if not (checked := [n for n, (one, _) in enumerate(pairs) if one.is_random][-_CHECKED_RUNS:]):
        return None
    learner, runs = _Learner(prior, evidence[-1].recording.run.robots, seed), [x for _, x in pairs]
    start = Belief(np.zeros(SIZE), np.eye(SIZE))
    for steps in _ROUGH_STEPS:
        rough = learner.fit(runs, start, steps, 0)
        runs = list(pool.map(partial(learner.centred, guess_at(rough.mean, prior)), runs))
        # Widened, so that each fit is free to go its own way.
        start = Belief(np.append(rough.mean[:-2], (0, 0)), rough.precision / 16 + np.eye(SIZE))
    fits = list[Belief]()
    while len(fits) < 2 or (len(fits) < MOST_FITS and has_time()):
        numbers = range(len(fits), min(len(fits) + pool.size, MOST_FITS))
        fits += pool.map(partial(learner.fit, runs, start, _STEPS), numbers)
    best = guess_at(centre := np.mean([one.mean for one in fits], axis=0), prior)
    real = joined([runs[n].take(np.arange(min(runs[n].size, _CHECKED_MOVES))) for n in checked])
    error = learner.error(best, real)
    own = [*pool.map(partial(learner.own_error, best, [pairs[n][0] for n in checked]), _NOISES)]
    noise, rng = float(np.interp(error, np.sort(own), _NOISES)), np.random.default_rng(seed)
    members = [_member(centre, prior, noise)]
    for number in range(MEMBERS - 1):  # in pairs, since a design takes every other member
        fit = fits[number // 2 % len(fits)]
        place = fit.mean + _WIDENING * fit.root() @ rng.normal(size=SIZE)
        members.append(_member(place, prior, noise * rng.lognormal(0, _NOISE_DOUBT)))
    return Learnt(members, error, learner.error(guess_at(np.zeros(SIZE), prior), real), max(own))


def _member(place: Floats, prior: Mechanics, noise: float) -> dict[str, float]:
    mechanics = replace(guess_at(place, prior).mechanics, servo_noise=round(min(noise, 0.2), 4))
    return {name: getattr(mechanics, name) for name in LEARNT}
