"""The emulated devices together, kept to the wall clock, and the faults that they can be given."""

import math
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import Self, TextIO

from smarticle_host.messages import HIGHEST_ID
from smarticle_sim.assembly import Assembly
from smarticle_sim.emulator.pty import Pty
from smarticle_sim.emulator.video import VideoServer
from smarticle_sim.emulator.xbee import EmulatedXBee, RadioSetup
from smarticle_sim.faults import ROBOT_FAULTS
from smarticle_sim.held_board import HeldBoard
from smarticle_sim.lab import VirtualLab
from smarticle_tracking.sources import Frame

FAULTS = (
    "".join(f"{verb} ID, " for verb in (*ROBOT_FAULTS, "hide", "show"))
    + "swap ID SPARE, unplug radio, plug radio, unplug camera, plug camera, freeze camera,"
    " thaw camera, show board, move board, hide board, loss SHARE, sleep SECONDS"
)
_LONGEST_SLEEP_S = 60
_STALE_S = 0.06  # a busy computer drops a frame this old, as a camera would
_POLL_S = 0.003


class Emulator:
    """Within its context, `port` and `url` are a base radio and a camera."""

    def __init__(
        self, lab: VirtualLab, setup: RadioSetup | None = None, camera_latency: float = 0.0
    ) -> None:
        self._camera_latency = camera_latency
        self.lab = lab
        self._setup = setup or RadioSetup()
        self._actions: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self._stop = threading.Event()
        self._origin = 0.0  # the lab's time 0, on the monotonic clock
        self._frozen = False
        self._picture: Frame | None = None

    def __enter__(self) -> Self:
        lab = self.lab
        with ExitStack() as stack:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="smarticles-"))
            self._pty = Pty(Path(folder) / "radio")
            stack.callback(self._pty.unplug)
            self._video = VideoServer(self._camera_latency)
            stack.callback(self._video.close)
            stack.enter_context(lab.camera.stream(self._show))
            self.xbee = EmulatedXBee(self._pty, lab.clock, lab.radio, lab.robots, self._setup)
            self.port, self.url = str(self._pty.path), self._video.url
            self.began = time.time() - lab.clock.now()
            """The lab's time 0, as a Unix time."""
            thread = threading.Thread(target=self._run, name="emulator", daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self._stop.set)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def inflict(self, fault: str, at: float = 0.0) -> None:
        """One of FAULTS, now or at a time on the lab's clock. Raises ValueError for any other."""
        action = self._parse(fault.lower().split())
        self._actions.put(lambda: self.lab.clock.at(at, action))

    def take_typed_faults(self) -> None:
        """Inflict each line of standard input, until that ends."""
        # In a shell's background, reading the terminal then fails rather than freezing the devices.
        if sys.platform != "win32":
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)
        with suppress(OSError):
            for line in filter(str.strip, sys.stdin):
                try:
                    self.inflict(line)
                except ValueError as error:
                    print(error)

    def log_angles(self, pulses: TextIO | None, arms: TextIO | None) -> None:
        """Writes a row for each servo frame in which a robot's arms are driven, in Unix time.

        `pulses` gets the angles that the pulses would give a robot with no fault in its assembly,
        and `arms` those to which the true arms are sent.
        """
        lab, faultless = self.lab, Assembly()

        def write(log: TextIO, robot: int, t: float, *angles: float | None) -> None:
            if any(angle is not None for angle in angles) and lab.robots[robot].servo_switch:
                left, right = (math.nan if angle is None else angle for angle in angles)
                log.write(f"{self.began + t:.4f},{robot},{left:.4f},{right:.4f}\n")

        for log in filter(None, (pulses, arms)):
            log.write("t,id,left,right\n")
        if pulses:
            lab.on_pulses = lambda robot, t, *us: write(pulses, robot, t, *faultless.arms(*us))
        if arms:
            lab.on_arms = partial(write, arms)

    def _parse(self, words: list[str]) -> Callable[[], object]:
        lab = self.lab
        match words:
            case ["plug" | "unplug" as verb, "radio"]:
                return lambda: self._pty.plug() if verb == "plug" else self._pty.unplug()
            case ["plug" | "unplug" as verb, "camera"]:
                return lambda: setattr(self._video, "plugged", verb == "plug")
            case ["freeze" | "thaw" as verb, "camera"]:
                return lambda: setattr(self, "_frozen", verb == "freeze")
            case ["show" | "move" | "hide" as verb, "board"]:
                return lambda: self._handle_board(verb)
            case ["sleep", seconds] if _is_number(seconds, _LONGEST_SLEEP_S):
                return lambda: self._skip(float(seconds))
            case ["loss", share] if _is_number(share, 1):
                return lambda: setattr(lab.radio, "air", replace(lab.radio.air, loss=float(share)))
            case ["hide" | "show" as verb, number] if number in map(str, lab.robots):
                hidden = lab.camera.hidden
                return lambda: (hidden.add if verb == "hide" else hidden.discard)(int(number))
            case ["swap", number, spare] if number in map(str, lab.robots) and (
                spare in map(str, set(range(1, HIGHEST_ID + 1)) - lab.robots.keys())
            ):
                return lambda: lab.swap(int(number), int(spare)) if int(number) in lab.robots else 0
            case [verb, number] if verb in ROBOT_FAULTS and number in map(str, lab.robots):
                return lambda: (robot := lab.robots.get(int(number))) and ROBOT_FAULTS[verb](robot)
        robots = ", ".join(map(str, lab.robots))
        raise ValueError(f"{' '.join(words)!r} is not one of: {FAULTS} (the ids are {robots})")

    def _handle_board(self, verb: str) -> None:
        lab = self.lab
        lab.camera.board = board = None if verb == "hide" else HeldBoard(lab.renderer.optics)
        if board and verb == "move":
            board.picked_up = lab.clock.now()

    def _skip(self, seconds: float) -> None:
        """A sleeping computer's clock stands still, so to it the lab leaps ahead."""
        self._origin -= seconds
        self.began -= seconds

    def _show(self, frame: Frame) -> None:
        if self._picture is None or not self._frozen:
            self._picture = frame
        self._video.publish(Frame(self._origin + frame.t, self._picture.image))

    def _run(self) -> None:
        clock, camera = self.lab.clock, self.lab.camera
        self._origin = time.monotonic() - clock.now()
        while not self._stop.is_set():
            data = self._pty.read(_POLL_S)
            while not self._actions.empty():
                self._actions.get()()
            now = time.monotonic() - self._origin
            camera.plugged = False
            clock.sleep(now - _STALE_S - clock.now())
            camera.plugged = True
            clock.sleep(now - clock.now())
            if data:
                self.xbee.hear(data)
            self.xbee.forward()


def _is_number(word: str, most: float) -> bool:
    return word.replace(".", "", 1).isdecimal() and float(word) <= most
