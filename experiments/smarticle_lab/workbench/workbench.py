"""Carrying out the page's orders. Only the thread that calls `run` talks to the robots."""

import math
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from smarticle_analysis.saving.privacy import without_secrets
from smarticle_host import LinkError, State, Swarm, SwarmError
from smarticle_host.errors import named
from smarticle_host.messages import HIGHEST_ID
from smarticle_lab.campaign.campaign import load_campaign
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import read_rig_file, tag_setup
from smarticle_lab.files.rig_writer import editable_text, replace_text
from smarticle_lab.live.monitor import Monitor
from smarticle_lab.live.page import showing
from smarticle_lab.runner.bench.plank_watch import PlankWatch
from smarticle_lab.runner.bench.station import CalledOff, Station
from smarticle_lab.runner.monitoring.watcher import Buttons
from smarticle_lab.runner.rigs import HardwareRig
from smarticle_lab.setup.rig_update import Settings, with_settings
from smarticle_lab.setup.servos import Servos, store_servos
from smarticle_lab.workbench import orders
from smarticle_lab.workbench.orders import Order, read_order, subject
from smarticle_lab.workbench.roll import Roll
from smarticle_sim import Mechanics
from smarticle_tracking.errors import CameraError

SILENT_PAGE_S = 2.0
_BLINK_S = 5.0
_STEP_S = 0.1
_RETRY_S = 1.0


def run_workbench(path: Path, campaign: Path | None, address: str) -> None:
    file = read_rig_file(path)
    if file.kind != "hardware" or not file.port:
        cause = "bench needs a rig file with a port; `smarticles setup` or `emulate` writes one"
        raise RefusalError(f"{path}: {cause}")
    buttons = Buttons()
    monitor = Monitor(f"Bench: {file.name}", buttons)
    with closing(HardwareRig(file, file.port)) as rig:
        station = Station(file, [monitor], buttons)
        workbench = Workbench(rig, path, campaign, station, monitor)
        with suppress(KeyboardInterrupt), showing(monitor, buttons, address, workbench), station:
            workbench.run()


class Workbench:
    def __init__(
        self,
        rig: HardwareRig,
        path: Path,
        campaign: Path | None,
        station: Station,
        monitor: Monitor,
    ) -> None:
        self._rig, self._path, self._campaign = rig, path, campaign
        self._station, self._buttons, self._monitor = station, station.buttons, monitor
        self._conditions = [c.name for c in load_campaign(campaign).conditions] if campaign else []
        self._roll = Roll(station)
        self._waiting: dict[tuple[object, ...], Order] = {}
        self._page, self._alive_at = "", -math.inf
        self._is_driving = False
        self._playing: str | None = None
        self._blinking: dict[int, float] = {}
        self._said, self._saved = "", (rig.file.camera.focus, rig.file.camera.exposure)
        self._camera_due, self._camera_fault = 0.0, ""
        self._take_bench()
        self._swarm, self._link = self._connect(), station.link
        station.watch()  # so that a misnamed device is refused at once

    # From the server's threads

    def order(self, body: bytes) -> None:
        order = read_order(body)
        if order.order == "alive":
            self._alive_at = time.monotonic() if order.page == self._page else self._alive_at
        elif order.order == "limp":
            self._buttons.press()
        elif isinstance(order, orders.Lens):
            self._rig.camera.adjust(order.focus, order.exposure)
        elif (robot := getattr(order, "robot", None)) and robot not in self._roll.stored:
            raise ValueError(f"robot {robot} has not answered")
        elif self._buttons.pause.is_set():
            raise ValueError("the bench is paused; press Resume")
        else:
            if order.order in ("pose", "play"):
                self._page, self._alive_at = order.page, time.monotonic()
            self._waiting.pop(subject(order), None)
            self._waiting[subject(order)] = order

    def tick(self) -> None:
        is_silent = time.monotonic() - self._alive_at > SILENT_PAGE_S
        if self._is_driving and is_silent and not self._buttons.is_unheeded:
            self._said = "The page that was moving the robots fell silent, so they went limp."
            self._buttons.press()

    def state(self) -> dict[str, object]:
        camera = self._rig.camera
        lens = camera.settings.focus, camera.settings.exposure
        return {
            "robots": {robot: _described(*own) for robot, own in self._roll.stored.items()},
            "foreign": self._roll.foreign,
            "conditions": self._conditions,
            "playing": self._playing,
            "said": self._said,
            "is_busy": bool(self._waiting),
            "camera": {"focus": lens[0], "exposure": lens[1], "remarks": camera.remarks},
            "is_saved": lens == self._saved,
            "rig": str(self._path),
        }

    # From the command's thread

    def run(self) -> None:
        while not self._buttons.stop.is_set():
            fault = self._watch()
            try:
                self._step()
            except CalledOff:
                continue
            except LinkError as error:
                fault, self._playing = str(error), None
                self._waiting.clear()
                self._buttons.stop.wait(_RETRY_S)
            except (SwarmError, RefusalError, OSError) as error:
                self._said = without_secrets(str(error))
                if self._playing:
                    self._buttons.press()  # or some would play without the rest
            self._say_what_goes_on(fault)

    def _step(self) -> None:
        station = self._station
        if self._buttons.is_unheeded:
            self._waiting.clear()
            self._let_go()
        if not self._playing and station.bench.radio() is not self._link:
            self._swarm, self._link = self._connect(), station.link
        for robot in [r for r, until in self._blinking.items() if until < time.monotonic()]:
            del self._blinking[robot]
            self._swarm.set_led("automatic", [robot])
        if self._waiting and not self._buttons.reason:
            order = self._waiting.pop(next(iter(self._waiting.copy())), None)
            self._said = ""
            with station.obeying():
                self._obey(order)
        elif self._playing:
            with station.obeying():
                self._swarm.wait(_STEP_S)
            self._notice_dropouts()
        else:
            self._roll.call_next(self._swarm, self._monitor.view.tags)

    def _obey(self, order: Order | None) -> None:
        if isinstance(order, orders.Plain):
            self._save()
        elif isinstance(order, orders.Play):
            self._play(order.condition)
        elif order and not isinstance(order, orders.Lens):
            if self._playing and not (order.order == "blink" and order.robot in self._swarm.robots):
                raise RefusalError("A drive is playing. Make the robots limp first.")
            self._obey_for_a_robot(order)

    def _obey_for_a_robot(
        self, order: orders.Blink | orders.Pose | orders.Trim | orders.Reverse | orders.Swap
    ) -> None:
        swarm, robot = self._swarm, order.robot
        if isinstance(order, orders.Blink):
            swarm.set_led("blink", [robot])
            self._blinking[robot] = time.monotonic() + _BLINK_S
        elif isinstance(order, orders.Pose):
            self._is_driving = True
            swarm.pose(math.radians(order.angles[0]), math.radians(order.angles[1]), [robot])
        elif len(swarm.radios(robot)) > 1:
            raise RefusalError(f"Two robots have the id {robot}; see `smarticles flash --id`.")
        else:
            store_servos(swarm, robot, _changed(self._roll.stored[robot][1], order))
            self._roll.read(swarm, robot)
            self._said = f"Robot {robot} has stored: {self._roll.stored[robot][1]}."

    def _play(self, name: str) -> None:
        """The file is read again, so that a drive can be edited and tried."""
        found = load_campaign(self._campaign).conditions if self._campaign else ()
        self._conditions = [condition.name for condition in found]
        if not (condition := next((c for c in found if c.name == name), None)):
            raise RefusalError(f"There is no condition called {name[:200]}.")
        if absent := sorted(set(condition.robots) - self._roll.stored.keys()):
            raise RefusalError(f"{name} needs {named(absent)}, from which there is no answer.")
        self._station.halt()
        self._is_driving, self._playing = True, name
        self._monitor.preparing(f"setting the clocks, after which {name} plays")
        self._swarm = swarm = self._connect(condition.robots)
        swarm.upload(replace(condition.program, shuffle=0, duration=None))
        PlankWatch(swarm, condition).begin()
        swarm.start()
        for robot in swarm.robots:
            swarm.status(robot)

    def _notice_dropouts(self) -> None:
        self._swarm.check_presence()
        for robot, status in self._swarm.telemetry.items():
            if status.state is State.LIMP:
                raise SwarmError(f"Robot {robot} went limp ({status.halt.name.lower()}).")

    def _let_go(self) -> None:
        self._is_driving, self._playing, self._link = False, None, None
        self._station.still()

    def _connect(self, robots: Sequence[int] = range(1, HIGHEST_ID + 1)) -> Swarm:
        """A new swarm clears each robot's reflex, plank and LED when it first moves that robot."""
        self._blinking = {r: until for r, until in self._blinking.items() if r in robots}
        return self._station.connect(robots, is_plain=True)

    def _take_bench(self) -> None:
        anywhere = replace(tag_setup(self._rig.file, None), arena=None)
        self._station.take(self._rig.bench(anywhere, Mechanics()), self._station.robots)

    def _watch(self) -> str:
        """Returns the camera's fault, if it has one."""
        if time.monotonic() >= self._camera_due:
            try:
                if self._camera_fault and self._is_driving:  # opening it could take a minute
                    return self._camera_fault
                if self._rig.camera.is_stuck and not self._is_driving:
                    self._take_bench()
                self._station.watch()
                self._camera_fault = ""
            except CameraError as error:
                self._camera_due = time.monotonic() + _RETRY_S
                self._camera_fault = without_secrets(str(error))
        return self._camera_fault

    def _save(self) -> None:
        settings = self._rig.camera.settings
        lens = settings.focus, settings.exposure
        pairs = zip(("focus", "exposure"), lens, self._saved, strict=True)
        changes: Settings = {
            ("camera", name): "null" if value is None else f"{value:.10g}"
            for name, value, before in pairs
            if value != before
        }
        text = editable_text(self._path)
        if text is None or (changed := with_settings(text, changes)) is None:
            raise RefusalError(f"{self._path} cannot be edited; put these values in it yourself.")
        replace_text(self._path, changed)
        self._saved, self._said = lens, f"Saved in {self._path}."

    def _say_what_goes_on(self, fault: str) -> None:
        activity, absent = self._monitor.activity, self._roll.absent
        advice = "check the switches, or run `smarticles doctor --fix-radio`"
        if fault:
            activity.hold(fault)
        elif self._playing:
            activity.now = "playing", f"playing {self._playing}"
        elif self._roll.stored:
            doubt = f"; no answer from {named(absent)}: {advice}" * bool(absent)
            activity.now = "bench", ("arms are posed" if self._is_driving else "ready") + doubt
        else:
            activity.now = "preparing", f"looking for robots; if none answers, {advice}"


def _described(version: str, servos: Servos) -> dict[str, object]:
    trims = [round(math.degrees(trim), 1) for trim in servos.trim]
    return {"firmware": version, "trim": trims, "reverse": servos.reverse, "swap": servos.swapped}


def _changed(servos: Servos, order: orders.Trim | orders.Reverse | orders.Swap) -> Servos:
    if isinstance(order, orders.Swap):
        return servos._replace(swapped=order.on)
    trims, reverse = list(servos.trim), list(servos.reverse)
    if isinstance(order, orders.Trim):
        trims[order.arm] = math.radians(order.trim)
    elif reverse[order.arm] != order.on:  # the trim turns with it, so a straight arm stays straight
        reverse[order.arm], trims[order.arm] = order.on, -trims[order.arm]
    return servos._replace(trim=(trims[0], trims[1]), reverse=(reverse[0], reverse[1]))
