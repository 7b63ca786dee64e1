"""Which figures a report has, and their captions."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from smarticle_analysis.comparison import MOST_COMPARED, Comparison
from smarticle_analysis.predictions.related_conditions import strobe_shapes
from smarticle_analysis.report import comparison_figures as joint
from smarticle_analysis.report import figures, transport
from smarticle_analysis.report.canvas import plot_with
from smarticle_analysis.report.robots import dance_plot
from smarticle_analysis.report.stages import courses, draw_course
from smarticle_analysis.result import Result

Drawing = tuple[str, str, Figure]
"""A name, a caption and the figure."""


def of_condition(result: Result, comparison: Comparison) -> Iterator[Drawing]:
    yield from transport.drawings(result)
    if result.pairs:  # there is no steady state to show
        yield _trajectories(result)
        return
    if result.relation:
        yield "gamma", "Density against rattling, around each strobe.", figures.gamma_plot(result)
    if result.across:
        caption = "The same, with density from the other runs, beside its two controls."
        yield "gamma-across-runs", caption, plot_with(figures.draw_across_runs, result.across)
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
        yield "null", caption, figures.null_plot(result)
    if landscape := comparison.landscapes.get(result.condition.name):
        cloud = figures.cloud_plot(landscape.points, landscape.rattling, result.strobes.names)
        yield "landscape", "The rattling landscape, with uniform samples.", cloud
        caption = "Density against rattling, with half of the seeds uniform."
        yield "landscape-gamma", caption, plot_with(joint.draw_landscape_relation, landscape)
    if result.dances:
        caption = "The dances: robots at a strobe, arms as commanded, and their next paths."
        yield "dances", caption, dance_plot(result)


def _trajectories(result: Result) -> Drawing:
    return "trajectories", "The robots' paths in the first run.", figures.trajectory_plot(result)


def of_comparison(comparison: Comparison) -> Iterator[Drawing]:
    staged = [*courses(comparison.results).items()][:MOST_COMPARED]
    for number, (name, points) in enumerate(staged, start=1):
        caption = f"Rattling through the stages of {name}, with its 95 % interval over runs."
        yield f"stages-{number}", caption, plot_with(draw_course, points)
    results = comparison.results[:MOST_COMPARED]
    if strobe_shapes(result.condition for result in results) > 1:
        results = []
    if len(results) > 1:
        yield "relaxation", "Mean rattling after the shuffle.", figures.relaxation_plot(results)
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
            caption = f"The same configurations from {names[0]} to {names[-1]}, and the prediction."
            yield f"{kind}-{number}", caption, plot_with(joint.draw_decay, decay, level)
            caption = "The likeliest configurations of each level, and the bound's shape."
            yield f"{kind}-{number}-envelope", caption, plot_with(joint.draw_envelope, decay, level)
