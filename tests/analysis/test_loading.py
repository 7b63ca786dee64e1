import numpy as np
import pytest

from made_up import made_up_run
from smarticle_analysis import AnalysisError, Condition, Settings, load, strobes

RUN = made_up_run(seconds=20)


def numbers(*values):
    return ",".join(f"{value:.6f}" for value in values)


def long_rows(run=RUN):
    frames = zip(run.t, run.poses, strict=True)
    return [
        f"{t:.6f},{i + 1},{numbers(*pose)}" for t, poses in frames for i, pose in enumerate(poses)
    ]


LONG = "\n".join(["t,id,x,y,theta", *long_rows(), ""])
IN_PIXELS = (RUN.poses * (53.54 / 42.4, 53.54 / 42.4, 1)).reshape(len(RUN.t), -1)
PULSES = np.pad(RUN.strobe_times - 0.45, (0, len(RUN.t) - len(RUN.strobe_times)))
WITH_PULSES = "".join(numbers(*row) + "\n" for row in np.column_stack([PULSES, RUN.t, IN_PIXELS]))
WITH_HEADER = (
    "# time (s), " + "".join(f"x{n}, y{n}, theta{n}, " for n in (1, 2, 100, 3)) + "\n"
) + "".join(
    numbers(t, *row[:6], 5, 5, 0, *row[6:]) + ",\n" for t, row in zip(RUN.t, IN_PIXELS, strict=True)
)


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "log.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
        return load(tmp_path / "log.csv", **({"period": 1.5, "phase": 1} | options))[0]

    return read


def rattling(condition):
    return strobes(condition, Settings(transient=0)).rattling


def expected():
    return pytest.approx(rattling(Condition("", [RUN])), abs=2e-3)


HABITS = {
    "clean": lambda text: text,
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "Windows": lambda text: text.replace("\n", "\r\n"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "title": lambda text: ("Zoë's run 3, 21 Dec 2026\n\n" + text).encode("cp1252"),
    "upper case": lambda text: text.upper(),
    "empty rows": lambda text: text.replace("\n", "\n\n,,,,\n", 5) + "\n,,,,\n",
    "no last line end": lambda text: text.rstrip(),
    "cut in a row": lambda text: text + text.splitlines()[-1][:12],
    "cut in the last number": lambda text: text[:-7],
    "cut by a power failure": lambda text: text + "\0" * 100,
    "quoted": lambda text: "".join(
        '"' + line.replace(",", '","') + '"\n' for line in text.splitlines()
    ),
}


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("text", [LONG, WITH_PULSES, WITH_HEADER], ids=["long", "pulses", "header"])
def test_every_format_reads_the_same_however_it_was_saved(read, text, habit):
    assert rattling(read(HABITS[habit](text))) == expected()


def test_other_trackers_columns_units_and_orders(read):
    rows = np.array([row.split(",") for row in long_rows()], float)
    np.random.default_rng(0).shuffle(rows)
    text = "Yaw[deg]  Tag_ID  note  Time_ms  X(cm)  Y(cm)\n" + "".join(
        f"{np.degrees(a) % 360}  {i:g}  ok  {t * 1000}  {x / 10}  {y / 10}\n"
        for t, i, x, y, a in rows
    )
    assert rattling(read(text)) == expected()
    assert rattling(read("\n".join(long_rows()))) == expected()


def test_frames_that_lack_a_robot_are_left_out_and_counted(read):
    rows = long_rows()
    rows[31] = rows[31].rsplit(",", 3)[0] + ",NaN,,"
    del rows[10]
    (run,) = read("\n".join(["t,id,x,y,theta", *rows, rows[0], ""])).runs
    assert (len(run.t), run.incomplete_frames) == (len(RUN.t) - 2, 2)


def test_a_long_gap_between_pulses_divides_runs(read):
    twice = np.vstack([np.column_stack([RUN.t + start, IN_PIXELS]) for start in (0, 100)])
    pulses = np.concatenate([RUN.strobe_times - 0.45, RUN.strobe_times + 99.55])
    column = np.pad(pulses, (0, len(twice) - len(pulses)))
    condition = read("\n".join(numbers(*row) for row in np.column_stack([column, twice])))
    assert [run.name for run in condition.runs] == ["log (1)", "log (2)"]
    assert rattling(condition)[: len(rattling(condition)) // 2] == expected()


def in_degrees():
    return "\n".join(
        f"{r.rsplit(',', 1)[0]},{np.degrees(float(r.split(',')[4])) * 3}" for r in long_rows()
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "log.csv: it is empty"),
        ("t,id,x,y,theta\n", "no table of numbers"),
        (b"PK\x03\x04", "save it as CSV"),
        (LONG.replace("theta", "z"), "no column is called theta; they are t, id, x, y, z"),
        (
            LONG.replace(long_rows()[6], long_rows()[6] + "x"),
            r"log.csv:8: '.*x' in column 5 is not a number",
        ),
        (LONG.replace(long_rows()[6], long_rows()[6][:15]), "log.csv:8: this row has 3 columns"),
        (LONG + long_rows()[0][:-1] + "7777\n", "robot 1 has two different rows"),
        (LONG + "99,4,0,0,0\n", "robot 4 is in 1 of"),
        (LONG.replace(",x,", ",x (px),"), "give the hinge spacing in pixels"),
        (LONG + "#DIV/0!,1,0,0,0\n", "'#DIV/0!' in column 1 is not a number"),
        ("n/a" + WITH_PULSES[WITH_PULSES.index(",") :], "log.csv:1: a sync pulse time is missing"),
        (in_degrees(), "theta looks like degrees"),
        (WITH_HEADER + WITH_HEADER, "time runs backwards"),
        ("1,2,3,4,5,6\n" * 3, "its 6 columns are neither"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read_is_named(read, text, message):
    with pytest.raises(AnalysisError, match=message):
        read(text)


def test_a_log_with_no_strobes_asks_for_them(read):
    with pytest.raises(AnalysisError, match="give their --period"):
        read(WITH_HEADER, period=None)
