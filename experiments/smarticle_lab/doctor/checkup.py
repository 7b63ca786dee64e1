"""The checks of a rig, in order."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from smarticle_host import Swarm, SwarmError
from smarticle_host.errors import named
from smarticle_host.link import WallClock
from smarticle_host.xbee import XBeeLink
from smarticle_lab.doctor import radio
from smarticle_lab.doctor.adoption import check_radios
from smarticle_lab.doctor.camera import check_camera, check_latency, check_tags, name_cameras
from smarticle_lab.doctor.findings import Findings
from smarticle_lab.doctor.robots import check_robots
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import camera_settings, read_rig_file, tag_setup, with_camera
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.files.rig_writer import (
    editable_text,
    milliseconds,
    replace_text,
    rig_text,
    with_setting,
)
from smarticle_lab.inspection.survey import Onlooker
from smarticle_lab.inspection.verdict import inspect
from smarticle_lab.runner.rigs import make_swarm
from smarticle_tracking import TrackingError
from smarticle_tracking.capture import OpenCvCamera
from smarticle_tracking.locator import TrackedCamera
from smarticle_tracking.ring import RING_TAGS


@dataclass(frozen=True)
class DoctorOptions:
    rig: Path | None
    port: str | None
    camera: str | None
    write: Path | None
    wiggle: bool
    fix_radio: bool
    latency: bool = False


def doctor(options: DoctorOptions, findings: Findings | None = None) -> None:
    findings = findings or Findings()
    file = read_rig_file(options.rig) if options.rig else RigFile()
    if file.kind != "hardware":
        raise RefusalError(f"{options.rig}: a {file.kind} rig has no devices to check")
    if options.write and options.write.exists():
        raise RefusalError(f"{options.write}: it exists already; name a new file")
    if options.camera:
        file = with_camera(file, source=options.camera)

    view = None
    name_cameras(file.camera.source, findings)
    try:
        view = check_camera(file, findings)
    except TrackingError as error:
        findings.problem("camera", str(error))
    if view and not (view.is_stamped or options.latency or file.camera.latency):
        advice = "`smarticles doctor --latency` measures how late that is"
        findings.note("camera", f"its frames are timed as they arrive; {advice}")
    robots: list[int] = []
    try:
        port = options.port or file.port or radio.find_radio_port()
        with radio.open_radio(port, file.baud, options.fix_radio, findings) as link:
            robots = _check_radios(link, file, options, view.seen if view else (), findings)
            if robots:
                swarm = make_swarm(link, WallClock(), robots, file.thresholds)
                check_robots(swarm, file.thresholds, findings)
                try:
                    if options.latency and view:
                        file = _time_camera(swarm, file, options, findings)
                    if options.wiggle and view:
                        _wiggle(swarm, file, findings)
                except TrackingError as error:
                    findings.problem("camera", str(error))
        if options.write and robots:
            if view:
                file = with_camera(file, width=view.size[0], height=view.size[1])
            roster, camera = file.robots or robots, file.camera
            text = rig_text(file, port, link.baud, roster, camera.source, camera.latency)
            options.write.parent.mkdir(parents=True, exist_ok=True)
            options.write.write_text(text, encoding="utf-8")
            findings.note("rig", f"wrote {options.write}")
    except SwarmError as error:
        findings.problem("radio", str(error))
    if view:
        check_tags(view, file.robots or robots, file, findings)
    if new := [robot for robot in robots if robot not in file.tags.offsets and not options.wiggle]:
        findings.note(named(new), "the shapes have not been verified; `smarticles setup` does that")
    if findings.problems:
        unwritten = "; no rig file was written" if options.write and not robots else ""
        hint = "" if view or robots else ". With no devices, `smarticles emulate` stands in"
        raise RefusalError(f"problems to fix: {findings.problems}{unwritten}{hint}")
    print("The rig is ready.")


def _check_radios(
    link: XBeeLink, file: RigFile, options: DoctorOptions, tags: Collection[int], findings: Findings
) -> list[int]:
    """Returns the robots that answer, each with an id of its own."""
    expected = set(file.robots or (tag for tag in tags if 0 < tag < RING_TAGS[0]))
    baud = file.baud if options.rig else None
    roll = check_radios(link, WallClock(), findings, expected, baud, options.fix_radio)
    advice = (
        "check both its switches and its battery, that it is flashed, and its radio's ID and CH"
    )
    for robot in sorted(set(file.robots or ()) - {*roll.answering, *roll.elsewhere}):
        findings.problem(f"robot {robot}", f"it does not answer; {advice}")
    if not (roll.answering or roll.elsewhere or file.robots):
        findings.problem("robots", f"none answers; for each, {advice}")
    wanted = set(file.robots or roll.answering) - roll.shared
    return [robot for robot in roll.answering if robot in wanted]


def _time_camera(
    swarm: Swarm, file: RigFile, options: DoctorOptions, findings: Findings
) -> RigFile:
    """The result goes in the new rig file if one is being written, and else in the given one."""
    latency = check_latency(swarm, file, findings)
    if latency is None:
        return file
    if not options.write:
        setting = f"`camera: latency` to {milliseconds(latency)}"
        # With --camera, what was measured may not be the file's own camera.
        if options.rig and not options.camera and _save_latency(options.rig, latency):
            findings.note("rig", f"set {setting} in {options.rig}")
        else:
            findings.note("rig", f"nothing was written; in this camera's rig file, set {setting}")
    return with_camera(file, latency=latency)


def _save_latency(rig: Path, latency: float) -> bool:
    text = editable_text(rig)
    if not (text := text and with_setting(text, ["camera", "latency"], milliseconds(latency))):
        return False
    try:
        replace_text(rig, text)
    except OSError:
        return False
    return True


def _wiggle(swarm: Swarm, file: RigFile, findings: Findings) -> None:
    """The check that the runner makes. The robots may stand anywhere for it."""
    clock, anywhere = WallClock(), replace(tag_setup(file, None), arena=None)
    source = TrackedCamera(OpenCvCamera(camera_settings(file), clock.now), anywhere)
    onlooker = Onlooker(swarm, clock, source, anywhere.offsets)
    with source.stream(onlooker.see):
        try:
            verdicts = inspect(onlooker, file)
        finally:
            swarm.stop()
    for robot, verdict in verdicts.items():
        if troubles := [verdict.fault] if verdict.fault else verdict.doubts:
            findings.problem(f"robot {robot}", f"{'; '.join(troubles)}; run `smarticles setup`")
        else:
            findings.good(f"robot {robot}", "its tag, id and arms agree")
