"""The robots, as the host commands them."""

import functools
import math
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Concatenate, Literal, ParamSpec, TypeVar

from smarticle_host import messages as wire
from smarticle_host.drive import Move, moves
from smarticle_host.errors import ProgramError, SilentRobotError, SwarmError
from smarticle_host.exchange import Exchange, Reply
from smarticle_host.link import Clock, Link
from smarticle_host.program import Program, whole_degrees
from smarticle_host.records import TAIL_LIMIT, Message
from smarticle_host.timekeeper import Timekeeper

_MISSES_TO_SUSPECT = 3
_LEAD_S = 0.4  # for each robot, and once more: time to tell them all of a start
_LEAD_TRIES = 4

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Performance:
    """One playing of a program."""

    program: Program
    robots: tuple[int, ...]
    seed: int
    start: float
    """When move 0 begins, on the host's clock."""
    tick: int
    cues: dict[int, int] = field(default_factory=dict)
    """The index of each drive that was selected, by the move at which it began."""

    def moves(self) -> Iterator[Move]:
        """What every robot is commanded to do, move by move."""
        return moves(self.program, self.seed, self.robots, self.cues)


def _exclusive(
    method: Callable[Concatenate["Swarm", _Arguments], _Result],
) -> Callable[Concatenate["Swarm", _Arguments], _Result]:
    """Keep the link to one thread for the length of a method."""

    @functools.wraps(method)
    def locked(self: "Swarm", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with self._lock:
            return method(self, *args, **kwargs)

    return locked


class Swarm:
    """Robots on one link. Commands are acknowledged and retried, and raise SwarmError if they fail.

    Servos go limp after `silence` seconds with no word from the host, or below `limp_volts`. Call
    `wait` rather than sleeping, so that the beacons go on.
    """

    def __init__(
        self,
        link: Link,
        clock: Clock,
        robots: Iterable[int],
        *,
        silence: float = wire.DEFAULT_SILENCE_MS / 1000,
        limp_volts: float = wire.DEFAULT_BATTERY_MV / 1000,
    ) -> None:
        self.robots = tuple(robots)
        valid = set(range(1, wire.HIGHEST_ID + 1))
        if not self.robots or len(valid.intersection(self.robots)) != len(self.robots):
            raise ValueError(f"robots must be distinct ids from 1 to {wire.HIGHEST_ID}")
        if not wire.MIN_SILENCE_MS <= silence * 1000 <= wire.MAX_SILENCE_MS:
            low, high = wire.MIN_SILENCE_MS // 1000, wire.MAX_SILENCE_MS // 1000
            raise ValueError(f"silence must be from {low} to {high} s")
        if not 0 <= limp_volts <= 4.2:
            raise ValueError("limp_volts must be from 0 to 4.2")
        self._limits = wire.SetLimits(round(silence * 1000), round(limp_volts * 1000))
        self._lead = _LEAD_S * (len(self.robots) + 1)
        self._clock = clock
        self._lock = threading.RLock()
        self._exchange = Exchange(link, clock)
        self._timekeeper = Timekeeper(self._exchange, clock, self.robots)
        self._program: Program | None = None
        self._performance: Performance | None = None
        self._briefed: set[int] = set()
        self._standing_orders: dict[tuple[int, type], Message] = {}

    # Programs

    @_exclusive
    def upload(self, program: Program) -> None:
        """Send each robot its part, and read it back. Whatever was playing stops."""
        images = {robot: program.image(robot) for robot in self.robots}
        self._program = self._performance = None
        self._for_each(self.robots, lambda robot: self._upload(robot, images[robot]))
        self._program = program

    @_exclusive
    def synchronise(self) -> None:
        """Bring every clock into step. It takes 6 s or so, unless they already are."""
        statuses = self._for_each(self.robots, self.status).values()
        timekeeper = self._timekeeper
        if not (timekeeper.swarm_clock.founded and any(map(timekeeper.in_step, statuses))):
            self._performance = None
            timekeeper.found({status.epoch for status in statuses})
        for robot in self.robots:
            timekeeper.await_lock(robot)

    @_exclusive
    def start(self, seed: int | None = None) -> Performance:
        """Synchronise, then have all robots begin the uploaded program on one tick, soon.

        With no seed, the first robot makes one from the noise of its sensors.
        """
        if self._program is None:
            raise SwarmError("upload a program before starting")
        if seed is not None and not 0 <= seed < 1 << 32:
            raise ProgramError("seed", f"{seed} is outside 0 to 2^32 - 1")
        self.synchronise()
        swarm_clock = self._timekeeper.swarm_clock
        for attempt in range(_LEAD_TRIES):
            tick = swarm_clock.tick_after(self._clock.now() + self._lead * 2**attempt)
            for robot in self.robots:
                seed = self._send_start(robot, self._program, tick, seed, {})
            start = swarm_clock.time_of(tick)
            if seed is not None and self._clock.now() < start:
                self._performance = Performance(self._program, self.robots, seed, start, tick)
                return self._performance
            self.stop()  # some have begun without the rest
        raise SwarmError("the link is too poor to tell all robots of a start in time")

    @_exclusive
    def select(self, drive: int) -> int:
        """Change all robots to the program's drive of this index. Returns the move it begins on."""
        playing = self._playing()
        header = playing.program.header
        if not 0 <= drive < header.drive_count:
            raise ProgramError("drive", f"the program has drives 0 to {header.drive_count - 1}")
        move_s = header.move_ms / 1000
        # A robot holds one cue that is still to come, so an earlier one must take effect first.
        self.wait(
            playing.start + (max(playing.cues, default=-1) + 0.5) * move_s - self._clock.now()
        )
        elapsed = self._clock.now() + 2 * self._lead - playing.start
        move = max(math.ceil(elapsed / move_s), header.shuffle_moves)
        playing.cues[move] = drive
        for robot in self.robots:
            self._send_start(robot, playing.program, playing.tick, playing.seed, playing.cues)
        if self._clock.now() > playing.start + move * move_s:
            raise SwarmError(f"some robots heard of the new drive only after move {move} had begun")
        return move

    @_exclusive
    def rejoin(self, robot: int) -> None:
        """Bring a robot that rebooted or went limp back in, on the move that the others are at."""
        playing = self._playing()
        self._upload(robot, playing.program.image(robot))
        self._timekeeper.await_lock(robot)
        self._send_start(robot, playing.program, playing.tick, playing.seed, playing.cues)

    @_exclusive
    def stop(self) -> None:
        """Let every servo go limp. A silent robot does not keep the others from being stopped."""
        self._performance = None
        self._exchange.tell_all(wire.Stop())
        self._command(wire.Stop(), None)

    def wait(self, seconds: float) -> None:
        """Let time pass while the beacons go on."""
        deadline = self._clock.now() + seconds
        while True:
            with self._lock:
                self._timekeeper.beat()
            now = self._clock.now()
            if now >= deadline:
                return
            self._clock.sleep(min(deadline, self._timekeeper.due) - now)

    # Direct control

    @_exclusive
    def pose(self, left: float, right: float, robots: Sequence[int] | None = None) -> None:
        """Hold the arms at these angles, in radians. It ends a robot's program."""
        pose = wire.Pose(whole_degrees(left), whole_degrees(right))
        self._brief_new(robots)
        self._command(pose, robots)

    @_exclusive
    def stream(self, poses: Mapping[int, tuple[float, float]]) -> None:
        """Send each robot a pose, once and unacknowledged: for a rapid series of poses."""
        triples = [
            bytes([robot, whole_degrees(left) % 256, whole_degrees(right) % 256])
            for robot, (left, right) in poses.items()
        ]
        self._brief_new(list(poses))
        self._timekeeper.beat()
        per_frame = TAIL_LIMIT // 3
        for first in range(0, len(triples), per_frame):
            self._exchange.tell_all(wire.Poses(b"".join(triples[first : first + per_frame])))

    @_exclusive
    def plank(self, on: bool = True, robots: Sequence[int] | None = None) -> None:
        """Hold the arms in line, or let them go on. A program keeps time meanwhile."""
        self._brief_new(robots)
        self._command(wire.Plank(on), robots)

    @_exclusive
    def set_reflex(
        self,
        *,
        light: int | tuple[int, int, int] = 0,
        current_ma: int = 0,
        hold: float = 0.0,
        robots: Sequence[int] | None = None,
    ) -> None:
        """Plank while the light or the servos' current reaches a threshold, and `hold` s longer.

        `light` is in ADC counts: one for all photoresistors, or (front, back, right). 0 is off.
        """
        lights = light if isinstance(light, tuple) else (light, light, light)
        if not (all(0 <= count <= 1023 for count in lights) and 0 <= current_ma <= 659):
            raise ValueError("the sensors read from 0 to 1023 counts, and from 0 to 659 mA")
        if not 0 <= hold <= 60:
            raise ValueError("hold must be from 0 to 60 s")
        self._order(wire.SetReflex(*lights, current_ma, round(hold * 1000)), robots)

    @_exclusive
    def set_led(
        self, mode: Literal["automatic", "off", "on", "blink"], robots: Sequence[int] | None = None
    ) -> None:
        if mode.upper() not in wire.Light.__members__:
            raise ValueError(f"{mode!r} is not automatic, off, on or blink")
        self._order(wire.SetLight(wire.Light[mode.upper()]), robots)

    @_exclusive
    def set_servos(
        self,
        robot: int,
        *,
        trim: tuple[float, float] = (0.0, 0.0),
        reverse: tuple[bool, bool] = (False, False),
    ) -> None:
        """Store the (left, right) servos' trim, in radians, and direction in the robot's EEPROM."""
        per_radian = wire.PULSE_SWING_US / (math.pi / 2)
        if not all(abs(angle) * per_radian <= wire.MAX_TRIM_US for angle in trim):
            raise ValueError(f"a trim is at most {wire.MAX_TRIM_US / per_radian:.2f} rad")
        left_us, right_us = (round(angle * per_radian) for angle in trim)
        self._command(wire.SetIdentity(robot, left_us, right_us, *reverse), [robot])

    # Telemetry

    @_exclusive
    def status(self, robot: int) -> wire.Status:
        """Ask a robot what it is doing and sensing."""
        status = self._ask(robot, wire.GetStatus(), wire.Status)
        self._timekeeper.latest[robot] = status
        self._timekeeper.misses[robot] = 0
        return status

    @_exclusive
    def info(self, robot: int) -> wire.Info:
        """Ask a robot for its firmware version, calibration, reset cause and error counters."""
        return self._ask(robot, wire.GetInfo(), wire.Info)

    @property
    def telemetry(self) -> dict[int, wire.Status]:
        """The last status heard from each robot. Beacons fetch one every half second, in turn."""
        return dict(self._timekeeper.latest)

    @property
    def clock_offset(self) -> float:
        """How far the host's clock is ahead of the swarm's, in seconds."""
        return self._timekeeper.swarm_clock.offset

    def loss(self, robot: int) -> float:
        """The share of questions to a robot that went unanswered."""
        return 1 - self._exchange.answered[robot] / max(self._exchange.asked[robot], 1)

    def radios(self, robot: int) -> set[int]:
        """The radio addresses that have answered to an id. Two means that two robots share it."""
        return set(self._exchange.radios[robot])

    @_exclusive
    def check_presence(self) -> None:
        """Press each robot that has missed some beacons. Raises SilentRobotError if one is gone."""
        misses = self._timekeeper.misses
        self._for_each([r for r in self.robots if misses[r] >= _MISSES_TO_SUSPECT], self.status)

    def _ask(self, robot: int, command: Message, reply: type[Reply]) -> Reply:
        if self._timekeeper.swarm_clock.founded:
            self._timekeeper.beat()
        return self._exchange.ask(robot, command, reply)

    def _for_each(
        self, robots: Sequence[int], action: Callable[[int], _Result]
    ) -> dict[int, _Result]:
        """Go on past silent robots, and then name them all."""
        results, silent = {}, []
        for robot in robots:
            try:
                results[robot] = action(robot)
            except SilentRobotError:
                silent.append(robot)
        if silent:
            raise SilentRobotError(silent)
        return results

    def _chosen(self, robots: Sequence[int] | None) -> Sequence[int]:
        if strangers := sorted(set(robots or ()) - set(self.robots)):
            raise ValueError(f"{strangers} are not among this swarm's robots, {list(self.robots)}")
        return self.robots if robots is None else robots

    def _command(self, command: Message, robots: Sequence[int] | None) -> None:
        self._for_each(self._chosen(robots), lambda robot: self._ask(robot, command, wire.Ack))

    def _order(self, command: Message, robots: Sequence[int] | None) -> None:
        """A command that is given again with each upload, since a reboot forgets it."""
        self._command(command, robots)
        for robot in self._chosen(robots):
            self._standing_orders[robot, type(command)] = command

    def _brief(self, robot: int) -> None:
        """Give a robot its limits and standing orders, before anything makes it move."""
        orders = [order for (to, _), order in self._standing_orders.items() if to == robot]
        for command in [self._limits, *orders]:
            self._ask(robot, command, wire.Ack)
        self._briefed.add(robot)
        self.status(robot)  # the last one may still say that it rebooted

    def _brief_new(self, robots: Sequence[int] | None) -> None:
        rebooted = {robot for robot, status in self.telemetry.items() if status.rebooted}
        self._briefed -= rebooted
        self._for_each([r for r in self._chosen(robots) if r not in self._briefed], self._brief)

    def _upload(self, robot: int, image: bytes) -> None:
        self._brief(robot)
        offsets = range(0, len(image), TAIL_LIMIT)
        writes = [wire.Write(offset, image[offset : offset + TAIL_LIMIT]) for offset in offsets]
        for command in [*writes, wire.Commit(len(image), zlib.crc32(image))]:
            self._ask(robot, command, wire.Ack)
        held = b"".join(self._ask(robot, wire.Read(offset), wire.Chunk).data for offset in offsets)
        if held != image:
            raise SwarmError(f"robot {robot} reads back a program other than the one sent")

    def _send_start(
        self, robot: int, program: Program, tick: int, seed: int | None, cues: Mapping[int, int]
    ) -> int:
        cue = max(cues.items(), default=(program.header.shuffle_moves, 0))
        checksum = zlib.crc32(program.image(robot))
        start = wire.Start(checksum, tick, seed is not None, seed or 0, *cue)
        return self._exchange.ask(robot, start, wire.Ack).value  # no beacon: time is short

    def _playing(self) -> Performance:
        if self._performance is None:
            raise SwarmError("no program is playing")
        return self._performance
