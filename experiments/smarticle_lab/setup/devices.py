"""Finding the devices, setting the robots up on them, and saving the rig file."""

from pathlib import Path

from smarticle_analysis.saving.privacy import without_secrets
from smarticle_host.link import WallClock
from smarticle_lab.doctor.camera import View, check_camera
from smarticle_lab.doctor.findings import Findings
from smarticle_lab.doctor.radio import find_radio_port, open_radio
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import camera_settings, read_rig_file, with_camera
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.files.rig_writer import editable_text, replace_text, rig_text
from smarticle_lab.setup.procedure import Outcome, set_up
from smarticle_lab.setup.questions import Ask
from smarticle_lab.setup.rig_update import device_settings, robot_settings, with_settings
from smarticle_tracking import TagOffset, TrackingError
from smarticle_tracking.cameras.device import list_cameras
from smarticle_tracking.capture import OpenCvCamera


def set_up_rig(path: Path, port: str | None, camera: str | None, ask: Ask | None) -> None:
    exists = path.exists()
    stored = read_rig_file(path) if exists else RigFile()
    if stored.kind != "hardware":
        raise RefusalError(f"{path}: a {stored.kind} rig has no devices to set up")
    if exists:
        _require_editable(path, stored)
    else:
        path.parent.mkdir(parents=True, exist_ok=True)

    findings = Findings()
    port = port or stored.port or find_radio_port()
    named = camera or (stored.camera.source if "source" in stored.camera.model_fields_set else None)
    file, view = _find_camera(stored, named, findings)
    camera_problems, findings.problems = findings.problems, 0  # they do not undo what is set up
    clock = WallClock()
    with open_radio(port, file.baud, True, findings) as link:
        baud = file.baud if "baud" in stored.model_fields_set and file.baud != link.baud else None
        seen_by = OpenCvCamera(camera_settings(file), clock.now)
        outcome = set_up(link, seen_by, clock, file, findings, ask, baud)
        baud = link.baud

    if path.exists():  # it is read again, since it may have been edited meanwhile
        stored, text = read_rig_file(path), editable_text(path)
        settings = device_settings(stored, port, baud, file.camera.source)
    else:
        file = with_camera(file, width=view.size[0], height=view.size[1])
        text, settings = rig_text(file, port, baud, outcome.robots, file.camera.source), {}
        stored = file.model_copy(update={"robots": outcome.robots})
    settings |= robot_settings(stored, outcome)
    if text is None or (changed := with_settings(text, settings)) is None:
        for keys, value in settings.items():
            print(without_secrets(f"{': '.join(keys)}: {value}"))
        raise RefusalError(f"{path}: it could not be edited, so put the settings above into it")
    if settings:
        replace_text(path, changed)
    findings.note("rig", f"wrote {path}" if settings else f"{path} needs no change")
    if camera_problems:
        print(
            "Before a campaign, fix what is said of the camera above, and check it with `doctor`."
        )
    _conclude(path, outcome, findings)


def _require_editable(path: Path, file: RigFile) -> None:
    """Now, and not after the robots have been changed."""
    trial = Outcome([1], set(), {1: TagOffset(1)}, {1: 599}, {1: ["place"]})
    text = editable_text(path)
    if text is None:
        raise RefusalError(f"{path}: it is read-only, and setup must write what it finds there")
    if with_settings(text, robot_settings(file, trial)) is None:
        cause = "setup cannot edit it; write out any alias (*) under tags and thresholds"
        raise RefusalError(f"{path}: {cause}")


def _find_camera(file: RigFile, named: str | None, findings: Findings) -> tuple[RigFile, View]:
    """The one that is named, or else the first that sees a tag."""
    sources = [named] if named else [*map(str, list_cameras())] or [file.camera.source]
    for source in sources:
        chosen, problems = with_camera(file, source=source), findings.problems
        if len(sources) > 1:
            print(f"Trying camera {source}")
        try:
            if (view := check_camera(chosen, findings)) and view.seen:
                return chosen, view
        except TrackingError:
            if len(sources) == 1:
                raise
        findings.problems = problems  # those of a camera that is not used
    which = f"camera {sources[0]} sees no tag" if len(sources) == 1 else "no camera sees a tag"
    advice = f"check that the robots are in view, lit and in focus, with {file.tags.family} tags"
    raise RefusalError(f"{which}; {advice}, or name a camera with --camera")


def _conclude(path: Path, outcome: Outcome, findings: Findings) -> None:
    if findings.problems:
        raise RefusalError(f"problems to fix: {findings.problems}; then run setup again")
    if outcome.unverified:
        print(
            "The robots can run, but not all is verified. For the camera to see more, use a"
            " floor of another shade than the robots, and light it evenly. Without --yes, setup"
            " asks you what it cannot see."
        )
    else:
        print(f"Every robot is verified. Give `--rig {path}` to `smarticles run`.")
