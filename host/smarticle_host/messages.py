"""The message table.

`make generated` writes the firmware's messages.h and the tables of docs/protocol.md from this file.
"""

from dataclasses import dataclass
from enum import IntEnum

from smarticle_host.records import I8, I16, I32, U8, U16, U32, Flag, Message, Record, Tail

VERSION_MAJOR, VERSION_MINOR, VERSION_PATCH = 0, 3, 0
FIRMWARE_VERSION = f"{VERSION_MAJOR}.{VERSION_MINOR}.{VERSION_PATCH}"

PROTOCOL_VERSION = 2
FIRST_REPLY_CODE = 0x80

NO_ID = 0
HIGHEST_ID = 253
ANYONE = 254
EVERYONE = 255

TICK_US = 20_000
SKEW_ONE = 1 << 24
RATE_ONE = 10_000
MAX_DRIVES = 8
MAX_STEPS = 32
MAX_STAGES = 32
MAX_ANGLE = 90
MIN_MOVE_MS = 100

CENTRE_PULSE_US = 1544
PULSE_SWING_US = 952
TRIM_MARGIN_US = 64
"""How far a trim may take a pulse beyond the swing: 6 degrees."""
MAX_TRIM_US = 200

MIN_SILENCE_MS = 1000
MAX_SILENCE_MS = 600_000
DEFAULT_SILENCE_MS = 15_000
DEFAULT_BATTERY_MV = 3450
UNMEASURED_MA = 9999
PLANK_HISTORY_TICKS = 256


class Result(IntEnum):
    OK = 0
    MALFORMED = 1
    UNKNOWN_COMMAND = 2
    WRONG_VERSION = 3
    OUT_OF_RANGE = 4
    WRONG_CHECKSUM = 5
    NO_PROGRAM = 6
    NOT_SYNCHRONISED = 7
    BATTERY_LOW = 8
    NOT_PLAYING = 9
    MISTIMED = 10


class State(IntEnum):
    """What the servos are doing.

    Attributes
    ----------
    LIMP
        They get no pulses, so the arms are free to turn. `Status.halt` says why.
    POSED
        They hold fixed angles, and no program is playing.
    WAITING
        A program has been started, and the robot is waiting to play its first move.
    RUNNING
        A program is playing.
    """

    LIMP = 0
    POSED = 1
    WAITING = 2
    RUNNING = 3


class Halt(IntEnum):
    """Why the servos last went limp.

    Attributes
    ----------
    BOOT
        Nothing has stopped them since the robot booted, which leaves them limp.
    STOPPED
        The computer stopped them, as `Swarm.stop` does.
    FINISHED
        The program reached its end.
    SILENCE
        The robot heard nothing from the computer for `silence` seconds.
    BATTERY
        The battery fell below `limp_volts`.
    CLOCK_LOST
        The robot's clock lost its synchronisation during a program.
    REPROGRAMMED
        A program was uploaded while one was playing.
    """

    BOOT = 0
    STOPPED = 1
    FINISHED = 2
    SILENCE = 3
    BATTERY = 4
    CLOCK_LOST = 5
    REPROGRAMMED = 6


class ResetCause(IntEnum):
    """Why the chip last started.

    Attributes
    ----------
    UNKNOWN
        The bootloader did not pass on the cause.
    POWER_ON
        The robot was switched on.
    EXTERNAL
        The reset pin was pulled, as it is for flashing.
    BROWN_OUT
        The supply voltage dipped too low.
    WATCHDOG
        The firmware hung, and the watchdog timer restarted it.
    """

    UNKNOWN = 0
    POWER_ON = 1
    EXTERNAL = 2
    BROWN_OUT = 3
    WATCHDOG = 4


class Scope(IntEnum):
    """Who draws whether a move is random."""

    ARM = 0
    ROBOT = 1
    SWARM = 2


class Light(IntEnum):
    AUTOMATIC = 0
    OFF = 1
    ON = 2
    BLINK = 3


@dataclass(frozen=True)
class ProgramHeader(Record):
    """The start of a program image."""

    move_ms: U16
    arm_speed_dps: U16
    shuffle_moves: U32
    total_moves: U32
    random_rate: U16
    switch_rate: U16
    random_scope: Scope
    return_every: U16
    angle_noise_deg: U8
    timing_noise_ms: U16
    drive_count: U8


@dataclass(frozen=True)
class DriveHeader(Record):
    """The start of each drive in a program image."""

    length: U8
    strobes: U32


@dataclass(frozen=True)
class Beacon(Message, code=0x01):
    """Keeps the clocks together. Robot `asked` answers with Status."""

    epoch: U8
    asked: U8
    has_fix: Flag
    fix_serial: U8
    fix_reference_us: U32
    fix_tick: U32
    fix_phase_us: U16
    skew: I32


@dataclass(frozen=True)
class GetStatus(Message, code=0x02):
    """Asks for Status."""


@dataclass(frozen=True)
class GetInfo(Message, code=0x03):
    """Asks for Info."""


@dataclass(frozen=True)
class Ping(Message, code=0x04):
    """Asks for an Ack, which is the quickest sign of life."""


@dataclass(frozen=True)
class GetPlanks(Message, code=0x05):
    """Asks for Planks."""


@dataclass(frozen=True)
class GetPlugs(Message, code=0x06):
    """Asks for Plugs."""


@dataclass(frozen=True)
class StageHeader(Record):
    """One stage of a program image. From `move` on, its values replace the ProgramHeader's."""

    move: U32
    drives: U8
    """Bit n is set if drive n is among those that it switches between."""
    first_drive: U8
    random_rate: U16
    switch_rate: U16
    angle_noise_deg: U8


@dataclass(frozen=True)
class Timing(Record):
    """Ends the program image of a robot that does not keep the swarm's time."""

    lag_ms: U16
    wander_ms: U16


@dataclass(frozen=True)
class Write(Message, code=0x10):
    """Stores part of a program image. The old program stops and is void. `quiet`: no answer."""

    quiet: Flag
    offset: U16
    data: Tail


@dataclass(frozen=True)
class Commit(Message, code=0x11):
    """Makes the image a program, if its CRC-32 matches and its values are in range. Ends play."""

    length: U16
    checksum: U32


@dataclass(frozen=True)
class Start(Message, code=0x20):
    """Runs the program with move 0 at `tick`. The Ack's value is the seed in use."""

    checksum: U32
    tick: U32
    has_seed: Flag
    seed: U32
    cue_move: U32
    cue_drive: U8
    next_cue_move: U32
    next_cue_drive: U8


@dataclass(frozen=True)
class Stop(Message, code=0x21):
    """Ends the program, pose or plank. The servos go limp. The answer is Status."""


@dataclass(frozen=True)
class Pose(Message, code=0x22):
    """Ends the program and holds the arms at these angles."""

    left_deg: I8
    right_deg: I8


@dataclass(frozen=True)
class Poses(Message, code=0x23):
    """A Pose for each of several robots, as triples of id, left and right."""

    triples: Tail


@dataclass(frozen=True)
class Plank(Message, code=0x24):
    """Holds the arms in line, or lets them go on. The program keeps time meanwhile."""

    on: Flag


@dataclass(frozen=True)
class Cue(Message, code=0x25):
    """Changes the program that began at `tick` to another drive, from a move still to come."""

    tick: U32
    move: U32
    drive: U8


@dataclass(frozen=True)
class SetReflex(Message, code=0x30):
    """Planks while a sensor is at or above its threshold, and `hold_ms` longer. 0 is off."""

    light_front: U16
    light_back: U16
    light_right: U16
    current_ma: U16
    hold_ms: U16


@dataclass(frozen=True)
class SetLight(Message, code=0x31):
    """Sets the red LED."""

    mode: Light


@dataclass(frozen=True)
class SetLimits(Message, code=0x32):
    """Sets when the servos go limp, and clears `rebooted`. The answer is Status."""

    silence_ms: U32
    battery_mv: U16
    new_host: Flag
    """Forget any reflex, plank or LED mode that an earlier host left."""


@dataclass(frozen=True)
class SetIdentity(Message, code=0x33):
    """Stores the id and the servos' calibration in EEPROM."""

    id: U8
    left_trim_us: I16
    right_trim_us: I16
    left_reversed: Flag
    right_reversed: Flag


@dataclass(frozen=True)
class SetPlugs(Message, code=0x34):
    """Stores in EEPROM whether the left arm's servo is on the right servo's pin, and vice versa."""

    swapped: Flag


@dataclass(frozen=True)
class Ack(Message, code=0x80):
    """The answer to every command that has no other, and to any command that is refused."""

    result: Result
    value: U32


@dataclass(frozen=True)
class Status(Message, code=0x81):
    """What a robot is doing and sensing.

    `Swarm.status` and `Swarm.telemetry` give one.

    Attributes
    ----------
    state : State
        What its servos are doing.
    halt : Halt
        Why they last went limp.
    rebooted : bool
        True from when it boots until a `Swarm` next sets it up, as `upload` and `rejoin` do.
    planked : bool
        Whether `Swarm.plank` or a reflex is holding its arms straight.
    move : int
        The number of the move that it is playing, or last played, from 0.
    clock_error_us : int
        Its estimate of how far its clock is from the swarm's, as a standard error in microseconds.
    battery_mv : int
        The battery's voltage in millivolts, averaged over about 1.3 s.
    current_ma : int
        The current that the servos draw, in milliamps.
    light_front, light_back, light_right : int
        The three photoresistors' readings, in ADC counts from 0 to 1023.
    """

    state: State
    halt: Halt
    rebooted: Flag
    planked: Flag
    locked: Flag
    epoch: U8
    heard_us: U32
    clock_error_us: U16
    move: U32
    battery_mv: U16
    current_ma: U16
    light_front: U16
    light_back: U16
    light_right: U16
    scatter_us: U16
    """The mean distance of single beacons from the robot's clock."""
    worst_clock_error_us: U16
    """Since the program began."""
    played_from: U32
    played_to: U32
    """With `played_from`, the latest unbroken range of moves that it played from start to end."""
    swing_ma: U16
    """The lowest peak current in any swing since the program began, or else UNMEASURED_MA."""


@dataclass(frozen=True)
class Info(Message, code=0x82):
    """What a robot is, and what has gone wrong since it booted.

    `Swarm.info` gives one. The four error counters stop at 65535.

    Attributes
    ----------
    id : int
        The robot's id.
    reset_cause : ResetCause
        Why it last booted.
    uptime_s : int
        Whole seconds since then.
    seed : int
        The seed of the last program that it started, or 0 if it has started none since booting.
    left_trim_us, right_trim_us : int
        Each servo's trim from `Swarm.set_servos`, in microseconds of pulse width. 952 is 90
        degrees.
    left_reversed, right_reversed : bool
        Whether the pulse to each servo shortens as its arm's angle rises. A newly flashed robot has
        only the right one reversed.
    damaged_frames : int
        How many messages arrived corrupt or incomplete.
    refused_frames : int
        How many commands it refused.
    lost_bytes : int
        How many received bytes it dropped because it could not keep up.
    late_ticks : int
        How many 20 ms servo frames it computed too late.
    """

    major: U8
    minor: U8
    patch: U8
    id: U8
    left_trim_us: I16
    right_trim_us: I16
    left_reversed: Flag
    right_reversed: Flag
    reset_cause: ResetCause
    uptime_s: U32
    seed: U32
    damaged_frames: U16
    refused_frames: U16
    lost_bytes: U16
    late_ticks: U16

    @property
    def version(self) -> str:
        """The firmware's version, as "major.minor.patch"."""
        return f"{self.major}.{self.minor}.{self.patch}"

    def identity(self, robot: int | None = None) -> SetIdentity:
        """The command that stores what it has already, under another id if one is given."""
        trims = self.left_trim_us, self.right_trim_us
        robot = self.id if robot is None else robot
        return SetIdentity(robot, *trims, self.left_reversed, self.right_reversed)


@dataclass(frozen=True)
class Planks(Message, code=0x83):
    """Whether a robot planked in each of the last 256 ticks of its program."""

    ticks: U16
    """The low bits of how many it has played."""
    unbroken: Flag
    """Whether it has played every one, from the first."""
    bits: Tail
    """32 bytes, low bit first. Tick n has bit n modulo 256."""


@dataclass(frozen=True)
class Plugs(Message, code=0x84):
    """What SetPlugs last stored."""

    swapped: Flag
