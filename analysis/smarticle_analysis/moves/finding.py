"""From a run's poses to its moves, its U shapes and its drives."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from smarticle_analysis.arrays import Floats
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.found_moves import SURE, FoundMoves
from smarticle_analysis.moves.cycles import AnySwings, KnownDrives, Motion, States
from smarticle_analysis.moves.evidence import U_SHAPE, poor_score
from smarticle_analysis.moves.timing import Timing, first_guess, timing_from
from smarticle_analysis.moves.track import Track
from smarticle_analysis.run import HINGE_SPACING_MM, Run

Drives = Mapping[str, ArrayLike]

_SHORTEST_RUN_S, _LONGEST_RUN_S = 20.0, 7200.0
_LEAST_FRAME_RATE = 7.5
_LEAST_CONFIDENCE, _LEAST_RANDOM_CONFIDENCE = 0.8, 0.88
_WORST_MISFIT, _WORST_RANDOM_MISFIT = 0.75, 0.8
_MOST_ROBOTS_WITH_NO_DRIVE = 3
_SMALLER, _ABOUT_AS_WELL = 0.75, 1.15
_WORTH_FOLLOWING = 1.4
"""Times the cost of the best first guess."""
_A_DANCE, _ONE_DANCE = 0.16, 0.7
"""Shares of frames that repeat. A dance gives the same evidence in every cycle, so only a known
drive can tell which reading of it is right, and with one dance alone even that may not."""
_U, _N, _L, _R = (90, 90), (-90, -90), (90, -90), (-90, 90)
_A_AND_B = {
    "a": [[_U, _U, _U], [_N, _R, _N], [_N, _U, _L]],
    "b": [[_U, _U, _U], [_N, _R, _N], [_U, _R, _L]],
}
_SQUARE = [[_U], [_L], [_N], [_R]]


def find_moves(run: Run, drives: Drives | None = None) -> FoundMoves:
    """Find when the arms moved, when they were in the U shape, and which drive played.

    Use it for a log that records no strobes, or the wrong ones. It scores guesses at the arms'
    motion against the poses: robots cannot overlap, and move only when they are touched. It assumes
    a fixed ring, and moves of 0.3 to 1 s.

    Parameters
    ----------
    run : Run
        A run of two or more smarticles, with the right `length_unit`. It needs 20 s to 2 hours of
        poses after `drive_start`, at 7.5 frames a second or more. Its strobes are not used.
    drives : mapping of str to array_like, optional
        The drives that may have played, by name. Each has shape (steps, robots, 2), and holds the
        left and right arm angles in radians, from -pi/2 to pi/2. By default the square drive is
        tried, and for three robots the paper's A and B. Random moves need no entry, and are found
        for up to three robots.

    Returns
    -------
    FoundMoves
        The moves, and the `strobe_times` that follow from them. The run is not changed.

    Raises
    ------
    AnalysisError
        If the run or a drive is not as described above, or the poses fit neither the drives nor
        random moves.

    See Also
    --------
    load : With ``strobes="found"``, it gives each run the strobes that this function finds.
    """
    _require_enough(run)
    given = {name: _checked(name, drive, run) for name, drive in (drives or {}).items()}
    track = Track.of(run)
    best = min(_readings(run, track, given), key=lambda reading: reading.misfit, default=None)
    if best is None or not best.is_believable:
        advice = "check its drives," if given else "give its drives with --drives, or check"
        raise AnalysisError(
            f"{run.name}: its poses do not show when the robots were in the U shape; {advice} the"
            " length unit and the headings"
        )
    return replace(best.found, falls_short=not given and _falls_short(track, best))


def _falls_short(track: Track, best: "_Reading") -> bool:
    """Whether a drive that was only guessed fits about as well with smaller swings."""
    smaller = [_SMALLER * steps for steps in best.found.drives.values()]
    guess = first_guess(track, KnownDrives(track, smaller)) if smaller else None
    return bool(guess and guess.cost < _ABOUT_AS_WELL * best.first_cost)


class _Reading(NamedTuple):
    found: FoundMoves
    misfit: float
    """Its cost, as a share of that of a guess under which no robot that moves is quite touched."""
    first_cost: float

    @property
    def is_believable(self) -> bool:
        found = self.found
        worst = _WORST_MISFIT if found.drives else _WORST_RANDOM_MISFIT
        least = _LEAST_CONFIDENCE if found.drives else _LEAST_RANDOM_CONFIDENCE
        return self.misfit <= worst and found.confidence >= least and len(found.strobe_times) > 0


def _to_try(track: Track, given: dict[str, Floats]) -> Iterator[dict[str, Floats]]:
    """Sets of drives, of which the empty one stands for random moves."""
    robots = track.tags.shape[1]
    if robots <= _MOST_ROBOTS_WITH_NO_DRIVE and track.repeated_share() < _A_DANCE:
        yield {}
    if given:
        yield given
        return
    if robots == 3:
        yield {name: np.radians(steps) for name, steps in _A_AND_B.items()}
    yield {"square": np.radians(np.repeat(_SQUARE, robots, axis=1))}


def _readings(run: Run, track: Track, given: dict[str, Floats]) -> Iterator[_Reading]:
    guesses = []
    for drives in _to_try(track, given):
        motion: Motion = KnownDrives(track, list(drives.values())) if drives else AnySwings(track)
        if guess := first_guess(track, motion):
            guesses.append((guess, motion, drives))
    for guess, motion, drives in guesses:
        if guess.cost > _WORTH_FOLLOWING * min(other.cost for other, _, _ in guesses):
            continue
        ends, period, sizes = timing = timing_from(guess, track, motion)
        if poor := poor_score(track, ends[:-1], period):  # or else nothing moves
            found = _described(run, track, timing, motion.states(ends, period, sizes), drives)
            yield _Reading(
                found, float(motion.score(ends[None, :-1], period, sizes).sum()) / poor, guess.cost
            )


def _described(
    run: Run, track: Track, timing: Timing, states: States, drives: dict[str, Floats]
) -> FoundMoves:
    (ends, period, sizes), (chances, u_chance) = timing, states
    drive, step = np.full((2, len(ends)), -1)
    drive_chance = np.zeros(len(ends))
    angles = np.full((len(ends), len(run.robots), 2), np.nan)
    if drives:
        in_cycle, firsts = chances[:, :-1], np.cumsum([0, *map(len, drives.values())])[:-1]
        state, fits = in_cycle.argmax(axis=1), in_cycle.max(axis=1) > chances[:, -1]
        drive[fits] = np.searchsorted(firsts, state[fits], side="right") - 1
        step[fits] = state[fits] - firsts[drive[fits]]
        drive_chance[fits] = np.add.reduceat(in_cycle, firsts, axis=1)[fits, drive[fits]]
        steps = np.concatenate(list(drives.values()))
        alike = in_cycle @ (steps[:, None] == steps).all(axis=(2, 3))  # drives may share steps
        sure = alike.max(axis=1) >= SURE
        angles[sure] = steps[alike.argmax(axis=1)[sure]]
    angles[u_chance >= SURE] = U_SHAPE
    confidence = float(np.mean(np.maximum(u_chance, 1 - u_chance - chances[:, -1]) >= SURE))
    steady = track.repeated_share() >= _ONE_DANCE
    unit = run.length_unit / HINGE_SPACING_MM
    centre = track.centre + complex(sizes.ring_x, sizes.ring_y) * unit
    ring = centre.real, centre.imag, 2 * sizes.ring_radius * unit
    return FoundMoves(
        period, ends, u_chance, drives, drive, step, drive_chance, angles, confidence, steady, ring
    )


def _require_enough(run: Run) -> None:
    if len(run.robots) < 2:
        raise AnalysisError(f"{run.name}: moves can be found only where robots push each other")
    driven = run.t[run.t >= run.drive_start]
    if not _SHORTEST_RUN_S <= (length := np.ptp(driven) if len(driven) else 0) <= _LONGEST_RUN_S:
        raise AnalysisError(
            f"{run.name}: finding moves takes {_SHORTEST_RUN_S:g} to {_LONGEST_RUN_S:g} s of"
            f" poses, not {length:.5g}"
        )
    if 1 / run.frame_interval < _LEAST_FRAME_RATE:
        raise AnalysisError(
            f"{run.name}: finding moves takes {_LEAST_FRAME_RATE:g} frames a second, not"
            f" {1 / run.frame_interval:.3g}"
        )


def _checked(name: str, drive: ArrayLike, run: Run) -> Floats:
    angles = np.asarray(drive, np.float64)
    if angles.shape[1:] != (len(run.robots), 2) or not len(angles):
        raise AnalysisError(
            f"{run.name}: drive {name} must be steps by {len(run.robots)} robots by 2 arms, not"
            f" {angles.shape}"
        )
    if not (np.abs(angles) <= U_SHAPE + 1e-6).all():
        raise AnalysisError(f"the angles of drive {name} must be in radians, from -pi/2 to pi/2")
    return angles
