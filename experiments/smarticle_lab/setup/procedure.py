"""The steps of `setup`, on devices that are open."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from smarticle_host import Clock, Swarm, SwarmError
from smarticle_host.errors import named
from smarticle_host.link import RadioNetwork
from smarticle_host.messages import FIRMWARE_VERSION, HIGHEST_ID
from smarticle_lab.doctor.adoption import check_radios
from smarticle_lab.doctor.findings import Findings
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import tag_setup
from smarticle_lab.files.rig_model import Aspect, RigFile
from smarticle_lab.inspection.survey import Onlooker
from smarticle_lab.inspection.verdict import SIDES
from smarticle_lab.setup.alignment import SEEN, Alignment
from smarticle_lab.setup.current import measure_current
from smarticle_lab.setup.questions import Ask
from smarticle_lab.setup.servos import read_servos
from smarticle_tracking import Observation, TagOffset
from smarticle_tracking.locator import TrackedCamera
from smarticle_tracking.sources import Camera

_GLANCE_S, _LONGEST_GLANCE_S = 2.0, 10.0
_FIRST_WITH_PLUGS = 0, 3
_LIMP_S = 0.3
_WHAT: dict[Aspect, str] = {
    "arms": "its tag, plugs and servo directions",
    "trims": "its trims",
    "heading": "its tag's turn",
    "front": "which side is its front",
    "place": "its tag's place",
    "current": "its servos' current",
}


@dataclass(frozen=True)
class Outcome:
    """Each mapping is by the robots' ids as they are now."""

    robots: list[int]
    retired: set[int]
    """Ids that robots had before, and none has now."""
    offsets: dict[int, TagOffset]
    currents: dict[int, int]
    """Thresholds in milliamps. 0 for a board with no sensor."""
    unverified: dict[int, list[Aspect]]


def set_up(
    link: RadioNetwork,
    camera: Camera,
    clock: Clock,
    file: RigFile,
    findings: Findings,
    ask: Ask | None,
    baud: int | None = None,
) -> Outcome:
    """With `ask` None, what the camera cannot tell stays unverified. `baud` is a new rate for
    all the radios."""
    # The robots may stand anywhere, and their tags are taken as they are.
    source = TrackedCamera(camera, replace(tag_setup(file, None), arena=None, offsets={}))
    relay = _Relay()
    with source.stream(lambda observation: relay.sink(observation)):
        tags = _glance(relay, source, clock, file)
        robots = _find_robots(link, clock, file, tags, findings, baud)

        def onlooker_of(swarm: Swarm) -> Onlooker:
            onlooker = Onlooker(swarm, clock, source, {})
            relay.sink = onlooker.see
            return onlooker

        alignment = Alignment(link, clock, onlooker_of, robots, file, findings)
        try:
            _require_fit(alignment.swarm, file)
            print(f"Moving the arms of {named(robots)}, for a few minutes. Keep your hands clear.")
            alignment.run(set(range(1, HIGHEST_ID + 1)) - {*file.arena.ring_tags} | {*robots}, ask)
            now = alignment.swarm.robots
            shelved = file.tags.offsets.keys() - alignment.in_view
            present = [robot for robot in now if robot not in shelved]
            currents = _measure_currents(alignment, present, findings)
            unverified = _report(alignment, present, currents, findings)
        finally:
            with suppress(SwarmError):  # a robot that cannot hear goes limp by itself
                alignment.swarm.stop()
    for robot in sorted(shelved.intersection(now)):
        findings.note(f"robot {robot}", "its tag is not in view, so it stays as it was set up")
    for robot in sorted(_never_set_up(file) - {*robots, *now}):
        advice = "check both its switches and its battery, or take it off the roster"
        findings.problem(f"robot {robot}", f"it does not answer; {advice}")
    if spare := sorted(set(tags) - set(now)):
        cause = f"{', '.join(map(str, spare))} in view, but on no robot that answers"
        findings.note("tags", f"{cause}; check that robot's switches, and that it is flashed")
    offsets = {robot: alignment.offsets[robot] for robot in alignment.builds}
    return Outcome(present, set(robots) - set(now), offsets, currents, unverified)


class _Relay:
    """One stream for the whole of `setup`, since a camera can take a minute to open."""

    def __init__(self) -> None:
        self.sink: Callable[[Observation], None] = lambda _: None


def _glance(relay: _Relay, source: TrackedCamera, clock: Clock, file: RigFile) -> list[int]:
    """The robots' tags that are in view."""
    seen: Counter[int] = Counter()
    relay.sink = lambda observation: seen.update(pose.id for pose in observation.poses)
    deadline = clock.now() + _LONGEST_GLANCE_S
    while not seen and clock.now() < deadline:
        clock.sleep(_GLANCE_S)
        source.check()
    relay.sink = lambda _: None
    return [t for t in sorted(seen) if 0 < t <= HIGHEST_ID and t not in file.arena.ring_tags]


def _find_robots(
    link: RadioNetwork,
    clock: Clock,
    file: RigFile,
    tags: Collection[int],
    findings: Findings,
    baud: int | None,
) -> list[int]:
    print("Looking for the robots' radios. This can take a minute or two.")
    expected = {*tags, *((file.robots or ()) if baud else _never_set_up(file))}
    roll = check_radios(link, clock, findings, expected, baud, fix=True)
    if roll.shared:
        raise RefusalError("no arm was moved, since two robots have one id")
    if not roll.answering:
        raise RefusalError(
            "no robot answers; check that each is flashed and charged, with both its switches on"
        )
    return roll.answering


def _never_set_up(file: RigFile) -> set[int]:
    """Those on the roster that must be there. A spare that was set up before may be off."""
    return set(file.robots or ()) - file.tags.offsets.keys()


def _require_fit(swarm: Swarm, file: RigFile) -> None:
    swarm.stop()
    infos = [swarm.info(robot) for robot in swarm.robots]
    if old := [info.id for info in infos if (info.major, info.minor) < _FIRST_WITH_PLUGS]:
        raise RefusalError(
            f"{named(old)} must have firmware {FIRMWARE_VERSION} to be set up; run `smarticles"
            " flash`, which keeps a robot's id and trims"
        )
    least = file.thresholds.battery
    if flat := [r for r, status in swarm.telemetry.items() if status.battery_mv < 1000 * least]:
        raise RefusalError(f"charge {named(sorted(flat))} to over {least:.2f} V, and try again")


def _measure_currents(
    alignment: Alignment, robots: Sequence[int], findings: Findings
) -> dict[int, int]:
    """No current means no sensor only if the arms were seen to move."""
    swarm, thresholds = alignment.swarm, {}
    swarm.stop()
    swarm.wait(_LIMP_S)
    for robot in robots:
        current, subject = measure_current(swarm, robot), f"robot {robot}"
        if current.is_sensed:
            thresholds[robot] = current.threshold_ma
            draws = f"a turning servo draws {current.turning_ma:.0f} mA or more"
            findings.good(subject, f"{draws}, so the threshold is {current.threshold_ma} mA")
        elif robot in alignment.builds:
            thresholds[robot] = 0
            cause = "its arms move, but it senses no current, so its board has no working sensor"
            findings.note(subject, f"{cause}; its runs will say that the check was off")
        else:
            advice = "check the switch on its top board, and the servos' plugs"
            findings.problem(subject, f"its arms were not seen to move, nor draw current; {advice}")
    return thresholds


def _report(
    alignment: Alignment, robots: Sequence[int], currents: Collection[int], findings: Findings
) -> dict[int, list[Aspect]]:
    unverified = {}
    for robot in robots:
        subject = f"robot {robot}"
        lacking = [aspect for aspect in SEEN if aspect not in alignment.verified[robot]]
        lacking += ["current"] * (robot not in currents)
        if build := alignment.builds.get(robot):
            servos, offset = read_servos(alignment.swarm, robot), alignment.offsets[robot]
            tag = (
                f"tag turned {math.degrees(offset.turn):.0f} degrees and"
                f" {math.hypot(offset.along, offset.across):.1f} mm off centre"
            )
            (findings.note if lacking else findings.good)(subject, f"{servos}; {tag}")
            for side, short in zip(SIDES, servos.shortfalls(), strict=True):
                if short > math.radians(1):
                    cause = f"its {side} arm stops {math.degrees(short):.0f} degrees short one way"
                    findings.note(subject, f"{cause}, at the limit of the pulses; refit its horn")
            if "trims" not in lacking:
                left, right = (f"{abs(arm.gain):.0%}" for arm in build.arms)
                findings.note(subject, f"its arms turn about {left} and {right} as far as told")
        if lacking:
            unverified[robot] = lacking
            findings.unverified(subject, "; ".join(_WHAT[aspect] for aspect in lacking))
    return unverified
