"""Which figures a report has, and their captions."""

from collections.abc import Iterator, Mapping, Sequence

from matplotlib.figure import Figure

from smarticle_analysis.comparison import MOST_COMPARED, Comparison
from smarticle_analysis.findings import ranking
from smarticle_analysis.predictions.related_conditions import strobe_shapes
from smarticle_analysis.report import comparison_figures as joint
from smarticle_analysis.report import figures, transport
from smarticle_analysis.report.canvas import plot_with
from smarticle_analysis.report.robots import dance_plot
from smarticle_analysis.report.stages import courses, draw_course
from smarticle_analysis.report.sweep_figures import Dot, draw_conditions, draw_sweep
from smarticle_analysis.result import Result
from smarticle_analysis.statistics.landscape import Landscape
from smarticle_analysis.sweeps.measures import BY_SIZE, common_size
from smarticle_analysis.sweeps.sweep import Sweep

Drawing = tuple[str, str, Figure]
"""A name, a caption and the figure."""
_SUBJECTS = {
    "rattling": "Mean rattling",
    "gamma": "Gamma",
    "entropy": "The entropy of the steady state",
    "dances": "The share of time in dances",
    "goal": "The share of time on the goal",
    "drift_to_inactive": "The ring's drift",
    "drift_to_light": "The ring's drift",
}


def of_condition(result: Result, landscape: Landscape | None) -> Iterator[Drawing]:
    yield from transport.drawings(result)
    if result.pairs:  # there is no steady state to show
        yield _trajectories(result)
        return
    if result.across:
        caption = "Density in the other runs against rattling at each strobe, with two controls."
        yield "gamma-across-runs", caption, plot_with(figures.draw_across_runs, result.across)
    if result.relation:
        caption = "Density against rattling around each strobe, by the paper's estimator."
        yield "gamma", caption, plot_with(figures.draw_relation, result.relation)
    if len(result.strobes):
        caption = "The steady state, coloured by rattling. L is the hinge spacing."
        yield "steady-state", caption, figures.steady_state_plot(result)
    yield _trajectories(result)
    if len(result.relaxation.t) > 1:
        caption = "Mean rattling, with its error over runs."
        yield "relaxation", caption, figures.relaxation_plot([result])
        caption = "The covariance's spectrum. It spreads as motion is confined."
        yield "spectrum", caption, plot_with(figures.draw_spectrum, result)
    if result.null:
        caption = "The correlation, beside what overlapping neighbourhoods give by themselves."
        yield "null", caption, plot_with(figures.draw_null, result)
    if landscape:
        cloud = figures.cloud_plot(landscape.points, landscape.rattling, result.strobes.names)
        yield "landscape", "The rattling landscape, with uniform samples.", cloud
        caption = "Density against rattling, with half of the seeds uniform."
        yield "landscape-gamma", caption, plot_with(joint.draw_landscape_relation, landscape)
    if result.dances:
        caption = "The dances: robots at a strobe, arms as commanded, and their next paths."
        yield "dances", caption, dance_plot(result)


def _trajectories(result: Result) -> Drawing:
    caption = "The robots' paths in the first run."
    return "trajectories", caption, plot_with(figures.draw_trajectories, result)


def of_sweep(sweep: Sweep, dots: Mapping[str, Sequence[Dot]]) -> Iterator[Drawing]:
    """`dots` has those of each measure."""
    size = common_size(sweep.results)
    for measure, own in dots.items():
        caption = f"{_SUBJECTS[measure]} against {sweep.setting}, with 95 % intervals over runs."
        caption += " Each small dot is a run." * bool(own[0].found.each_run)
        if measure in BY_SIZE:
            caption += f" Every level is cut down to {size.runs} runs of {size.strobes} strobes."
        if measure == "gamma" and len(own) < len(sweep.results):
            caption += " Levels at which the data cannot fix its size are left out."
        if sweep.doubt and measure in ("rattling", "entropy"):
            caption += f" It may differ only because {sweep.doubt}."
        yield measure, caption, plot_with(draw_sweep, sweep, measure, own)


def of_comparison(comparison: Comparison) -> Iterator[Drawing]:
    """The first can open a report that has no sweep."""
    staged = [*courses(comparison.results).items()][:MOST_COMPARED]
    for number, (name, points) in enumerate(staged, start=1):
        caption = f"Rattling through the stages of {name}. The band is its 95 % interval over runs."
        yield f"stages-{number}", caption, plot_with(draw_course, points)
    results = [one for one in comparison.results if one.rattling_mean is not None][:MOST_COMPARED]
    if any(ranking(comparison)) and all(len(s.results) < len(results) for s in comparison.sweeps):
        caption = "Mean rattling, with 95 % intervals over runs. Each small dot is a run."
        yield "rattling", caption, plot_with(draw_conditions, results)
    results = comparison.results[:MOST_COMPARED]
    if strobe_shapes(result.condition for result in results) > 1:
        results = []
    if len(results) > 1:
        yield (
            "relaxation",
            "Mean rattling, with its error over runs.",
            figures.relaxation_plot(results),
        )
    if sum(result.relation is not None for result in results) > 1:
        caption = "Density against rattling, in each condition."
        yield "gamma", caption, plot_with(joint.draw_overlay, results)
    if comparison.snapshots:
        caption = "Distributions over time (larger is later), placed by their KL divergence."
        yield "embedding", caption, plot_with(joint.draw_snapshots, comparison.snapshots)
    for number, (names, mixture) in enumerate(comparison.mixtures.items(), start=1):
        caption = "{2}, as predicted from {0} and {1}.".format(*names)
        yield f"mixture-{number}", caption, plot_with(joint.draw_mixture, mixture)
    for kind, decays, level in (
        ("melting", comparison.melting, joint.DRIVE_ENTROPY),
        ("friction", comparison.friction, joint.DECAY_TIME),
    ):
        for number, (names, decay) in enumerate(decays.items(), start=1):
            caption = f"From {names[0]} to {names[-1]}. Each line is one configuration, and"
            caption += " yellow ones are the likeliest at first."
            yield f"{kind}-{number}", caption, plot_with(joint.draw_decay, decay, level)
            caption = "The likeliest configurations of each level, and the bound's shape."
            yield f"{kind}-{number}-envelope", caption, plot_with(joint.draw_envelope, decay, level)
