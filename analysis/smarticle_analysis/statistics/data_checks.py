"""Where an estimate is weak, or a comparison unfair, in words."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import stdtrit

from smarticle_analysis.estimators.rattling import rollouts
from smarticle_analysis.estimators.settings import FEWEST_NEIGHBOURHOODS, Settings
from smarticle_analysis.estimators.strobes import Strobes
from smarticle_analysis.moves.overlap import u_shapes_overlap
from smarticle_analysis.reading import RUN_FOLDER
from smarticle_analysis.run import Condition, Run
from smarticle_analysis.statistics.across_runs import SMALLEST_GAMMA, AcrossRuns
from smarticle_analysis.statistics.intervals import FEWEST_WHOLE_RUNS
from smarticle_analysis.statistics.relation import Relation

_UNEQUAL_RATES = 1.1
_GAP_INTERVALS = 2.5
_MOST_MISSING = 0.02
_NEAR_THE_FLOOR = 0.3  # in rattling, for each dimension
_FEWEST_SHAPES = 20
_MOST_OVERLAPPING = 0.2
_SMALLEST_DRIFT = 0.5
_MOSTLY_ITS_OWN_RUN = 0.9
_QUARTILE_OF_NOISE = 0.3186 * np.sqrt(6)
"""The lower quartile of |second difference|, for white noise of unit deviation."""


def frame_rate(runs: Sequence[Run]) -> float:
    return float(np.median([1 / run.frame_interval for run in runs]))


def unequal_rates(rates: dict[str, float], kind: str) -> Iterator[str]:
    slowest, fastest = min(rates, key=rates.__getitem__), max(rates, key=rates.__getitem__)
    if rates[fastest] > _UNEQUAL_RATES * rates[slowest]:
        yield (
            f"The {kind} differ in frame rate, from {rates[slowest]:.1f} Hz ({slowest}) to"
            f" {rates[fastest]:.1f} Hz ({fastest}). Half the rate lowers rattling by about 0.3."
        )


def about_tables(condition: Condition) -> Iterator[str]:
    """`load` puts its warnings in the notes. Runs that the user pooled bring their own."""
    noted = {note.partition(": ")[2] for note in condition.notes}
    for reading in condition.readings:
        yield from (f"{reading.file}: {text}" for text in reading.warnings if text not in noted)


def about_frames(condition: Condition) -> Iterator[str]:
    runs = condition.runs
    yield from unequal_rates({run.name: 1 / run.frame_interval for run in runs}, "runs")
    if len({run.robots for run in runs}) > 1:
        yield "The runs have different robot ids; robots are matched in rising order of id."
    gaps = [(step := np.diff(run.t))[step > _GAP_INTERVALS * run.frame_interval] for run in runs]
    in_gaps = sum(gap.sum() for gap in gaps) / sum(np.ptp(run.t) for run in runs)
    incomplete = sum(run.incomplete_frames for run in runs)
    lacking = incomplete / (incomplete + sum(len(run.t) for run in runs))
    if in_gaps > _MOST_MISSING or lacking > _MOST_MISSING:
        yield (
            f"There are gaps: {lacking:.0%} of frames lack a robot, and {in_gaps:.0%} of the time"
            " has no whole frame. Tags are lost most in fast motion, so rattling may be low."
        )


def about_shapes(condition: Condition) -> Iterator[str]:
    """Only found strobes, and those of other programs' logs, are in doubt."""
    if steady := [run.name for run in condition.runs if run.moves and run.moves.steady]:
        yield (
            f"In {len(steady)} of the runs, such as {steady[0]}, the robots keep to one dance. Its"
            " poses can fit a wrong timing or drive as well, so check the found strobes in a replay"
            " or a video."
        )
    if short := [run.name for run in condition.runs if run.moves and run.moves.falls_short]:
        yield (
            f"In {len(short)} of the runs, such as {short[0]}, smaller swings fit about as well, so"
            " the arms may never reach the U shape. Give the drive that played with --drives."
        )
    runs = [
        run
        for run in condition.runs
        if run.reading and run.reading.format != RUN_FOLDER and not run.moves
    ]
    overlaps = np.concatenate([[], *map(u_shapes_overlap, runs)])
    if len(overlaps) >= _FEWEST_SHAPES and (share := overlaps.mean()) > _MOST_OVERLAPPING:
        yield (
            f"The poses disagree with the strobes: at {share:.0%} of them, robots in the U shape"
            " would lie across each other or the ring. So they may mix several shapes. Try"
            " --strobes found, and check the length unit and the headings."
        )


def about_strobes(condition: Condition, found: Strobes, settings: Settings) -> Iterator[str]:
    if len(found) == 0 and len(condition.runs[0].robots) == 1:
        yield "It has one robot. Rattling is of the robots' places in the swarm, and needs two."
        return
    if condition.settings.get("wander"):
        yield "Its robots' phases wander, so it has no strobes, and no rattling."
        return
    reasons = {
        "no frame came soon after them": found.unseen,
        f"their rollouts have no more frames than the {len(found.names)} dimensions (lengthen the"
        " horizon, or choose fewer observables)": found.too_short,
        "nothing moved in some direction, not even noise": found.singular,
    }
    yield from (f"{count} strobes are left out: {why}." for why, count in reasons.items() if count)
    if len(found) == 0:
        yield (
            f"There is no usable strobe after the transient of {settings.transient:g} s and a"
            f" horizon of {settings.horizon:g} s before the end."
        )
        return
    floor, share = at_the_noise_floor(condition, found, settings)
    if share > 0.1:
        yield (
            f"{share:.0%} of strobes are at the tracking noise floor (rattling {floor:.1f}), where"
            " rattling measures the camera and not the robots."
        )
    if drift := _drift(found):
        yield (
            f"The steady state may not have been reached: rattling changes by {drift:+.1f} from the"
            " first half of the runs to the second. Lengthen the transient, or the runs."
        )


def about_relation(
    found: Strobes, relation: Relation, across: AcrossRuns | None, from_geometry: float
) -> Iterator[str]:
    members = relation.neighbourhoods.members
    if len(found) < (wanted := FEWEST_NEIGHBOURHOODS * members.shape[1]):
        yield f"There are too few strobes for a firm gamma: {len(found)}; {wanted} are a start."
    if flat := relation.neighbourhoods.flat:
        yield f"{flat} seeds are left out, because their neighbourhoods have no volume."
    runs = len(np.unique(found.run))
    if runs < FEWEST_WHOLE_RUNS:
        yield (
            f"With {runs} run{'s' * (runs > 1)}, gamma's interval comes from stretches of runs,"
            " and misses whatever differs from one run to the next."
        )
    if from_geometry > max(relation.gamma / 2, SMALLEST_GAMMA) and relation.gamma > 0:
        yield (
            f"Geometry alone gives a gamma of {from_geometry:.2f}, against the {relation.gamma:.2f}"
            " that was measured. The observables stretch motion and volume alike, even for robots"
            " in equilibrium."
        )
    if across and across.unsized:
        yield (
            f"The size of gamma cannot be told, because {across.unsized}. Do not compare it with 1"
            " or between conditions. More runs or fewer observables may help."
        )
    elif across and not across.covers(relation.gamma):
        yield (
            f"Gamma is {relation.gamma:.2f} by the paper's estimator, but"
            f" {across.estimate.describe()} with density from other runs. The first also measures"
            " how long each run lingers, so report both."
        )
    own = same_run_share(found, relation)
    if runs > 1 and own > _MOSTLY_ITS_OWN_RUN:
        yield (
            f"The runs hardly visit the same configurations ({own:.0%} of neighbours are from the"
            " same run), so p_ss and gamma reflect how each began. Make more runs."
        )


def same_run_share(found: Strobes, relation: Relation) -> float:
    runs = found.run[relation.neighbourhoods.members]
    return float(np.mean(runs == runs[:, :1]))


def at_the_noise_floor(
    condition: Condition, found: Strobes, settings: Settings
) -> tuple[float, float]:
    """The floor, and the share of strobes whose rattling is near it."""
    if (floor := noise_floor(condition.runs[0], settings)) is None:
        return -np.inf, 0.0
    return floor, float(np.mean(found.rattling < floor + _NEAR_THE_FLOOR * len(found.names)))


def noise_floor(run: Run, settings: Settings) -> float | None:
    """The rattling that robots standing still would show, with this run's tracking noise.

    A robot that is not pushed stands still, so the quietest quarter of frames gives the noise.
    """
    poses = run.poses.copy()
    poses[..., 2] = np.unwrap(poses[..., 2], axis=0)
    noise = np.quantile(np.abs(np.diff(poses, 2, axis=0)), 0.25, axis=0) / _QUARTILE_OF_NOISE
    t = run.t[: np.searchsorted(run.t, run.t[0] + 20 * settings.horizon)]
    still = poses[len(poses) // 2] + noise * np.random.default_rng(0).standard_normal(
        (len(t), *noise.shape)
    )
    _, q = settings.observe(Run(run.name, run.robots, t, still, t[:0], 0.0, run.length_unit))
    rattling = rollouts(t, q, horizon=settings.horizon).rattling
    return float(rattling.mean()) if len(rattling) else None


def _drift(found: Strobes) -> float | None:
    """The change in mean rattling between halves, if it is both large and more than chance."""
    runs = np.unique(found.run)
    pieces = 2 if len(runs) >= FEWEST_WHOLE_RUNS else 8
    series = [found.rattling[found.run == run] for run in runs]
    means = np.array(
        [
            [part.mean() for part in np.array_split(one, pieces)]
            for one in series
            if len(one) >= pieces
        ]
    ).reshape(-1, 2, pieces // 2)
    changes = (means[:, 1] - means[:, 0]).ravel()
    if len(changes) < 3:
        return None
    reach = stdtrit(len(changes) - 1, 0.975) * changes.std(ddof=1) / np.sqrt(len(changes))
    return float(changes.mean()) if abs(changes.mean()) > max(reach, _SMALLEST_DRIFT) else None
