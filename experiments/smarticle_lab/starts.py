"""Given configurations, from which runs begin."""

from pathlib import Path

from smarticle_analysis.arrays import Floats
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.logs import long_frames
from smarticle_analysis.tables import read_table


def read_configurations(path: Path, robots: tuple[int, ...]) -> Floats:
    """From rows of t,id,x,y,theta, in which each t is one configuration."""
    frames = long_frames(read_table(path), robots, fewest=1)
    if frames.incomplete:
        raise AnalysisError(f"{path}: {frames.incomplete} of its configurations lack a robot")
    return frames.poses
