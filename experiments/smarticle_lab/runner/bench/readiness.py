"""The quick checks before a run. A hold repeats just these, so that a repair shows at once."""

from collections.abc import Sequence

from smarticle_host import Swarm
from smarticle_lab.campaign.conditions import PlannedCondition
from smarticle_lab.runner import field_of_view
from smarticle_lab.runner.bench import health
from smarticle_lab.runner.bench.endurance import Endurance
from smarticle_lab.runner.bench.sightings import Sightings
from smarticle_lab.runner.bench.station import Station
from smarticle_tracking.errors import CameraError

_LOOK_S = 1.0
_FIRST_FRAME_S = 5.0
_STEP_S = 0.1


def check_ready(
    station: Station,
    condition: PlannedCondition,
    robots: Sequence[int],
    dead_servos: Sequence[int],
    endurance: Endurance,
    *,
    looks: bool,
) -> Swarm:
    """Only these robots are asked. A fault of the camera leaves their news fresh, and one of
    theirs the picture."""
    blind, limits = None, station.file.thresholds
    try:
        if looks:
            station.watch()
    except CameraError as error:
        blind = error
    swarm = station.connect(robots)
    if blind and not station.has_watched:
        raise blind
    swarm.stop()
    health.check_fit(swarm, limits)
    endurance.check(swarm.telemetry, condition.program.total_time)
    if blind:
        raise blind
    if doubted := [robot for robot in dead_servos if robot in swarm.robots]:
        health.check_servos(swarm, doubted, limits)
    elif looks:
        look(station, swarm, condition)
    return swarm


def look(station: Station, swarm: Swarm, condition: PlannedCondition) -> None:
    """Check that the camera sees every robot, where a run can begin."""
    mechanics, before = station.bench.mechanics, station.sink

    def afresh() -> Sightings:
        sightings = Sightings(condition.robots, station.now(), mechanics.ring == "free")
        station.sink = sightings.add
        return sightings

    try:
        first, deadline = afresh(), station.now() + _FIRST_FRAME_S
        station.watch()
        while first.frames == 0 and station.now() < deadline:
            swarm.wait(_STEP_S)
            station.watch()
        sightings = afresh()
        swarm.wait(_LOOK_S)
    finally:
        station.sink = before
    station.watch()
    sightings.check_coverage(station.file.thresholds)
    if latest := sightings.latest:
        field_of_view.check_start(latest, condition, mechanics)
