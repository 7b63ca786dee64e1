"""The camera, the robots' news and the buttons, for as long as a command lives."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Self, cast

from smarticle_host import Link, LinkError, SilentRobotError, State, Status, Swarm, SwarmError
from smarticle_host.errors import FirmwareError, named
from smarticle_host.exchange import Exchange
from smarticle_host.halting import broadcast_stop
from smarticle_host.link import PlainLink
from smarticle_host.messages import Stop
from smarticle_host.records import Message
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.runner.monitoring.watcher import Buttons, Watcher
from smarticle_lab.runner.rigs import Bench, make_swarm
from smarticle_lab.terminal import say
from smarticle_tracking import Observation
from smarticle_tracking.errors import CameraError

_CONFIRMING_S = 3.0, 0.15
"""Some for all robots, and some for each."""
_TRIES = 2
_ROUND_S = 0.5
_MOST_WAITING = 1000


class CalledOff(BaseException):
    """The user paused or stopped. Like Ctrl-C, it passes through a control function's `except`."""


class Station:
    """It is also the clock of its swarms. They wait on it before each packet that they send, so a
    button can end whatever they are doing."""

    def __init__(self, file: RigFile, watchers: Sequence[Watcher], buttons: Buttons) -> None:
        self.file, self.watchers, self.buttons = file, watchers, buttons
        self.bench: Bench
        self.robots: Sequence[int] = ()
        self.sink: Callable[[Observation], None] | None = None
        self.link: Link | None = None
        self.is_watching = self.has_watched = False
        self._stream = ExitStack()
        self._exchange: Exchange | None = None
        self._swarm: Swarm | None = None
        self._turns = itertools.count()
        self._is_obeying = False
        self._unconfirmed: set[int] = set()

    def __enter__(self) -> Self:
        self.buttons.halt = lambda: self.halt() if self.link and self.bench.is_live else None
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self._stream:
            is_stopped = kind is KeyboardInterrupt or self.buttons.stop.is_set()
            if is_stopped and self.link and (silent := self.still()):
                limit = f"{self.file.thresholds.silence:g} s"
                say(f"The stop was not confirmed by {named(silent)}. Allow {limit} to go limp.")
        self.buttons.halt = lambda: None

    def take(self, bench: Bench, robots: Sequence[int]) -> None:
        self._look_away()
        self.bench = bench
        self.use(robots)

    def use(self, robots: Sequence[int]) -> None:
        self.robots = robots
        for watcher in self.watchers:
            watcher.benched(self.file, robots)

    # The camera

    def watch(self) -> None:
        """Have frames go to the watchers and the sink. After a failure, the next call reopens."""
        if not self.is_watching:
            self._stream.enter_context(self.bench.poses.stream(self._observe))
            self.is_watching = self.has_watched = True
        try:
            self.bench.poses.check()
        except CameraError:
            self._look_away()
            raise

    def _look_away(self) -> None:
        self.is_watching = False
        self._stream.close()

    def _observe(self, observation: Observation) -> None:
        if sink := self.sink:
            sink(observation)
        for watcher in self.watchers:
            watcher.seen(observation)

    # The robots

    def connect(self, robots: Sequence[int] | None = None, *, is_plain: bool = False) -> Swarm:
        link = cast(Link, PlainLink(self._quiet_link())) if is_plain else self._quiet_link()
        self._swarm = make_swarm(link, self, robots or self.robots, self.file.thresholds)
        return self._swarm

    def ask(self, robot: int, command: Message, tries: int = _TRIES) -> Status | None:
        """Briefly, and with no swarm. None if it is silent."""
        if self.bench.radio() is not self.link or not self._exchange:
            self._exchange = Exchange(cast(Link, PlainLink(self._quiet_link())), self.bench.clock)
        try:
            status = self._exchange.ask(robot, command, Status, tries)
        except SilentRobotError:
            return None
        self._swarm = None  # its news is older
        for watcher in self.watchers:
            watcher.heard({robot: status})
        return status

    def pass_on_news(self) -> None:
        if self._swarm:
            telemetry = self._swarm.telemetry
            for watcher in self.watchers:
                watcher.heard(telemetry)

    def next_in_turn(self) -> int:
        return self.robots[next(self._turns) % len(self.robots)]

    def halt(self) -> None:
        """Any thread may call it, on a live bench."""
        if link := self.link:
            with suppress(SwarmError):
                broadcast_stop(link, self.bench.clock)

    def still(self) -> list[int]:
        """Make every robot limp. Returns those that have not confirmed it."""
        self.buttons.is_unheeded = False
        self._unconfirmed, self._exchange = set(self.robots), None
        self.halt()
        deadline = self.now() + _CONFIRMING_S[0] + _CONFIRMING_S[1] * len(self.robots)
        with suppress(LinkError):
            while self._unconfirmed and self.now() < deadline:
                for robot in sorted(self._unconfirmed):
                    if self.now() < deadline:
                        self._stop(robot)
        self._tell_stilled(sorted(self._unconfirmed))
        return sorted(self._unconfirmed)

    def idle(self, seconds: float, until: Callable[[], object]) -> None:
        """Keep the picture and the robots' news fresh, and the arms limp."""
        deadline = self.now() + seconds
        while not until() and self.now() < deadline:
            with suppress(CameraError):
                self.watch()
            with suppress(LinkError):
                self._stop(self.next_in_turn())
            self.bench.clock.sleep(min(_ROUND_S / len(self.robots), deadline - self.now()))

    def _stop(self, robot: int) -> None:
        with suppress(FirmwareError):
            status = self.ask(robot, Stop())
            if status and status.state is State.LIMP and robot in self._unconfirmed:
                self._unconfirmed.remove(robot)
                self._tell_stilled(sorted(self._unconfirmed))

    def _tell_stilled(self, unconfirmed: list[int] | None) -> None:
        for watcher in self.watchers:
            watcher.stilled(unconfirmed)

    def _quiet_link(self) -> Link:
        """With no answer waiting in it that could pass for a new one."""
        link = self.bench.radio()
        if link is not self.link:
            self.link, self._exchange = link, None
        for _ in range(_MOST_WAITING):
            if not link.receive(0):
                break
        return link

    # The buttons

    @contextmanager
    def obeying(self) -> Iterator[None]:
        """Arms may move only within this. A button stops them, and raises CalledOff."""
        self._unconfirmed.clear()
        self._tell_stilled(None)
        self._is_obeying = True
        try:
            self.obey()
            yield
        finally:
            self._is_obeying = False

    def obey(self) -> None:
        if self._is_obeying and (reason := self.buttons.reason):
            self.let_go()
            raise CalledOff(reason)

    def let_go(self) -> None:
        """Stop the robots, and let whatever tidies up go on undisturbed."""
        self._is_obeying = False
        self.halt()

    def now(self) -> float:
        return self.bench.clock.now()

    def sleep(self, seconds: float) -> None:
        self.pass_on_news()
        self.obey()
        self.bench.clock.sleep(seconds)
        self.obey()
