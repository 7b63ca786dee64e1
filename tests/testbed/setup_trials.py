"""`setup` and a campaign on one as-built bench, judged by the simulator's own record."""

import io
import json
import math
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path

from smarticle_host import Clock, Swarm
from smarticle_lab import load_campaign
from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_lab.doctor.findings import Findings
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import read_rig_file, tag_setup
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.rigs import Bench
from smarticle_lab.setup.procedure import set_up
from smarticle_lab.setup.questions import Ask
from smarticle_lab.setup.rig_update import robot_settings, with_settings
from smarticle_sim import VirtualLab
from smarticle_tracking import Observation
from smarticle_tracking.locator import TrackedCamera

_SHAPES_DEG = (90, 90), (90, -90), (0, 45), (-90, -90), (-45, 0), (-90, 90)
_PULSE_LIMITS_US = 528, 2560
_CAMPAIGN = """\
seed: 1
robots: {robots}
shuffle: 1 s
duration: 3 s
runs: 1
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
conditions:
  - {{name: square, drive: square}}
"""


@dataclass(frozen=True)
class Errors:
    """One robot's worst, in degrees and millimetres."""

    arm: float
    """Of a true arm from its command, except where the pulse is at its limit in that direction."""
    heading: float
    """Of a logged heading, in any frame."""
    place: float


def true_errors(lab: VirtualLab, file: RigFile) -> dict[int, Errors]:
    """By tag. Each id is sent shapes of its own, so a tag on the wrong robot shows too."""
    arms: dict[int, tuple[float | None, float | None]] = {}
    pins: dict[int, tuple[int, int]] = {}
    lab.on_arms = lambda tag, _, left, right: arms.update({tag: (left, right)})
    lab.on_pulses = lambda tag, _, m1, m2: pins.update({tag: (m1, m2)})
    worst = {tag: [0.0, 0.0, 0.0] for tag in lab.robots}
    millimetres = lab.renderer.optics.tag_size_mm / file.tags.size  # true ones in a logged one

    def compare(observation: Observation) -> None:
        if observation.t < lab.clock.now():
            return  # held back to find the scale, so its truth has gone
        truth = dict(zip(lab.robots, lab.poses().tolist(), strict=True))
        for pose in observation.poses:
            (x, y, theta), errors = truth[pose.id], worst[pose.id]
            turn = math.degrees(abs(math.remainder(pose.theta - theta, math.tau)))
            off = math.hypot(pose.x * millimetres - x, pose.y * millimetres - y)
            errors[1:] = max(errors[1], turn), max(errors[2], off)

    swarm = Swarm(lab.radio, lab.clock, list(lab.robots))
    with TrackedCamera(lab.camera, replace(tag_setup(file, None), arena=None)).stream(compare):
        for step in range(len(_SHAPES_DEG)):
            told = {tag: _SHAPES_DEG[(step + tag) % len(_SHAPES_DEG)] for tag in lab.robots}
            for robot, (left, right) in told.items():
                swarm.pose(math.radians(left), math.radians(right), [robot])
            swarm.wait(0.6)
            for tag, robot_ in lab.robots.items():
                widths = pins[tag][:: -1 if robot_.assembly.swapped_plugs else 1]
                for wanted, angle, width in zip(told[tag], arms[tag], widths, strict=True):
                    error = math.inf if angle is None else abs(math.degrees(angle) - wanted)
                    is_nearest = width in _PULSE_LIMITS_US and abs(wanted) == 90 and error < 20
                    is_nearest = is_nearest and angle is not None and abs(angle) < math.pi / 2
                    worst[tag][0] = max(worst[tag][0], 0 if is_nearest else error)
    swarm.stop()
    lab.on_arms = lab.on_pulses = None
    return {tag: Errors(*errors) for tag, errors in worst.items()}


def run_setup(lab: VirtualLab, path: Path, ask: Ask | None = None) -> tuple[RigFile, str]:
    """Returns the rig file as it is read back, and what was printed."""
    if not path.exists():
        path.write_text(f"robots: {list(lab.robots)}\n", encoding="utf-8")
    file = read_rig_file(path)
    with redirect_stdout(io.StringIO()) as said:
        outcome = set_up(lab.radio, lab.camera, lab.clock, file, Findings(), ask)
    text = with_settings(path.read_text(encoding="utf-8"), robot_settings(file, outcome))
    assert text is not None
    path.write_text(text, encoding="utf-8")
    return read_rig_file(path), said.getvalue()


class AsBuiltRig:
    """The same virtual robots for every run, as on a real bench."""

    is_assembled = True
    patience = 0.0

    def __init__(self, lab: VirtualLab, file: RigFile) -> None:
        self.lab, self.file = lab, file
        self.clock: Clock = lab.clock

    def open(self, run: PlannedRun, seed: int, spares: Sequence[int] = ()) -> Bench:
        lab, tags = self.lab, tag_setup(self.file, [*run.cast.robots, *spares])
        return Bench(lab.clock, lambda: lab.radio, TrackedCamera(lab.camera, tags))

    def identity(self) -> dict[str, object]:
        return {"kind": "hardware"}


def run_once(lab: VirtualLab, file: RigFile) -> tuple[str | None, Mapping[str, bool]]:
    """Why the campaign held, if it did, and whose shape its complete run calls verified."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "campaign.yaml"
        path.write_text(_CAMPAIGN.format(robots=list(lab.robots)), encoding="utf-8")
        try:
            run_on_bench(load_campaign(path), AsBuiltRig(lab, file), path.with_name("out"))
        except RefusalError as error:
            return str(error), {}
        last = max(path.parent.glob("out/*/run-*/run.json"))
        return None, json.loads(last.read_text(encoding="utf-8"))["shape_verified"]
