"""One run of a swarm, whatever file it came from."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smarticle_analysis.arrays import Floats, Indices, as_floats
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.found_moves import FoundMoves
from smarticle_analysis.reading import RUN_FOLDER, Reading

HINGE_SPACING_MM = 42.4


@dataclass(frozen=True)
class Run:
    """The poses and strobe times of one run of a swarm, whatever file it came from.

    Runs usually come from `load` or `Run.from_table`, which also convert units and check that the
    data are plausible. Each parameter is kept as an attribute.

    Parameters
    ----------
    name : str
        The run's name in messages and reports.
    robots : tuple of int
        The robots' ids, in the order in which `poses` holds them.
    t : ndarray, shape (frames,)
        The time of each frame that shows every robot, in seconds, increasing. All of a run's times
        are on this clock, whose zero may be anywhere.
    poses : ndarray, shape (frames, robots, 3)
        Each robot's x, y and heading theta. x points right and y up, usually in mm or pixels.
        Theta is in radians, counter-clockwise from the x axis.
    strobe_times : ndarray, shape (strobes,)
        When the configuration is sampled, in seconds, increasing. The arms have the same shape at
        every strobe, usually the U shape.
    drive_start : float
        When the drive began, after any shuffle, in seconds.
    length_unit : float, default 42.4
        The distance between a robot's two hinges, in the unit of x and y. The default is in mm.
    incomplete_frames : int, default 0
        The number of frames that were left out because a robot was not seen in them.
    reading : Reading, optional
        How the run's file or table was read.
    moves : FoundMoves, optional
        What `find_moves` recovered, if the strobes were found from the poses.
    ring : ndarray, shape (samples, 3), optional
        The path of a free ring's centre, as rows of (t, x, y) in seconds and mm.
    planks : ndarray, shape (changes, 3), optional
        A row of (t, id, 1 or 0) for each time that a robot began (1) or ended (0) a plank, in time
        order. A robot planks when it holds its arms straight.
    origin : mapping of str to value, optional
        What a run folder says of how the run was made. `day` is its date, `players` has the ids of
        the robots that played the parts in `robots`, and `tracking` numbers the log of poses.

    Raises
    ------
    AnalysisError
        If the shape of `poses` does not match `t` and `robots`, or `length_unit` is not positive.
    """

    name: str
    robots: tuple[int, ...]
    t: Floats
    poses: Floats
    strobe_times: Floats
    drive_start: float
    length_unit: float = HINGE_SPACING_MM
    incomplete_frames: int = 0
    reading: Reading | None = field(default=None, repr=False)
    moves: FoundMoves | None = field(default=None, repr=False)
    ring: Floats | None = field(default=None, repr=False)
    planks: Floats | None = field(default=None, repr=False)
    origin: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        for name in ("t", "poses", "strobe_times"):
            object.__setattr__(self, name, as_floats(f"{self.name}: {name}", getattr(self, name)))
        if (shape := self.poses.shape) != (wanted := (len(self.t), len(self.robots), 3)):
            raise AnalysisError(f"{self.name}: poses must have shape {wanted}, not {shape}")
        if not 0 < self.length_unit < np.inf:
            raise AnalysisError(f"{self.name}: the length unit must be above zero")

    @staticmethod
    def from_table(
        table: Any,
        *,
        name: str = "table",
        strobe_times: ArrayLike | None = None,
        drive_start: float | None = None,
        **options: Any,
    ) -> "Run":
        """Make a run from a table in memory, whose columns are understood as a file's are.

        Parameters
        ----------
        table : pandas.DataFrame or mapping of str to array_like
            A long table (t, id, x, y, theta) or a wide one (t, x1, y1, theta1, x2 and so on). In a
            mapping, x, y and theta may also have shape (frames, robots).
        name : str, default "table"
            The run's name in messages and reports.
        strobe_times : array_like, shape (strobes,), optional
            The strobe times in seconds. Otherwise give `period` and `phase`, or a column called
            strobe_time, or ``strobes="found"``.
        drive_start : float, optional
            When the drive began, in seconds. By default it is read from a column called
            drive_start, or else is the first frame's time (with `period`, no earlier than
            `phase`). If the strobes come from sync pulses, it is always the first pulse.
        **options
            Any keyword of `load`, such as `period`, `fps` or `length_unit`.

        Returns
        -------
        Run
            Its `reading` says how the table was understood. What is left out or doubtful is also
            issued as a `UserWarning`.

        Raises
        ------
        AnalysisError
            If the table is damaged or ambiguous, has no strobes, or holds several runs.

        Examples
        --------
        Two robots, tracked in centimetres for 10 s, with a strobe every 2 s:

        >>> import numpy as np
        >>> from smarticle_analysis import Run
        >>> t = np.arange(200) / 20
        >>> drift = np.column_stack([t, t]) / 10  # frames by robots
        >>> table = {"t": t, "x": drift + [0, 6], "y": drift, "theta": drift}
        >>> run = Run.from_table(table, period=2, phase=0.5, units=["cm"])
        >>> run.robots, run.poses.shape
        ((1, 2), (200, 2, 3))
        >>> run.poses[0, :, 0].tolist()  # in mm
        [0.0, 60.0]
        >>> run.strobe_times.tolist()
        [0.5, 2.5, 4.5, 6.5, 8.5]
        """
        from smarticle_analysis.io.in_memory import run_from_table  # which imports this module

        return run_from_table(table, name, strobe_times, drive_start, options)

    def to_table(self, *, as_dict: bool = False) -> Any:
        """Return the poses as a table with one row for each robot in each frame.

        `from_table` reads it back, and so does `load` once it is saved as CSV. It does not hold
        `ring`, `planks` or `moves`.

        Parameters
        ----------
        as_dict : bool, default False
            Return a dictionary of arrays even if pandas is installed.

        Returns
        -------
        pandas.DataFrame or dict of str to ndarray
            A dictionary if pandas is not installed. The columns are t, id, x, y, theta, strobe_time
            (NaN except in a strobe's frame), drive_start and length_unit, in the run's own units.
        """
        from smarticle_analysis.io.in_memory import as_table, run_columns

        return as_table(run_columns(self), as_dict)

    @property
    def frame_interval(self) -> float:
        return float(np.median(np.diff(self.t)))

    def _repr_html_(self) -> str:
        from smarticle_analysis.report.notebook import run_html  # which imports this module

        return run_html(self)


@dataclass(frozen=True)
class Condition:
    """A set of runs made with the same settings, which are analysed together.

    `load` returns conditions. To pool runs of your own, use ``Condition(name, runs)``. Each
    parameter is kept as an attribute.

    Parameters
    ----------
    name : str
        The condition's name in results and reports.
    runs : sequence of Run
        The runs. To be analysed, they must all have the same number of robots. A run that has an
        earlier one's name gets a number, as in "run-001 (2)".
    settings : mapping, optional
        The drive and physics that the campaign asked for, as run folders record them. `compare`
        uses them to find related conditions. They are not the analysis's `Settings`.
    notes : sequence of str, optional
        What was left out or assumed in reading the runs. `analyze` adds these to its warnings.
    """

    name: str
    runs: Sequence[Run]
    settings: Mapping[str, object] = field(default_factory=dict)
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        if len(taken := {run.name for run in self.runs}) < len(self.runs):
            runs: dict[str, Run] = {}
            for run in self.runs:
                name, numbered = run.name, (f"{run.name} ({n})" for n in itertools.count(2))
                if name in runs:
                    name = next(one for one in numbered if one not in taken and one not in runs)
                runs[name] = run if name == run.name else replace(run, name=name)
            object.__setattr__(self, "runs", list(runs.values()))

    @property
    def readings(self) -> list[Reading]:
        """How each file or table was read, other than the poses.csv of a run folder."""
        found = {id(run.reading): run.reading for run in self.runs if run.reading}
        return [reading for reading in found.values() if reading.format != RUN_FOLDER]

    def _repr_html_(self) -> str:
        from smarticle_analysis.report.notebook import condition_html  # which imports this module

        return condition_html(self)


def in_mm(run: Run, frames: Indices | int | slice = slice(None)) -> Floats:
    """A copy of the poses in these frames, with lengths in mm."""
    return run.poses[frames] * (*[HINGE_SPACING_MM / run.length_unit] * 2, 1)
