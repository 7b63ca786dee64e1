"""Layouts that public files really have, and the advice of every refusal, followed."""

import struct

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from scipy.spatial.transform import Rotation

from made_up import HOME, made_up_run
from smarticle_analysis import AnalysisError, Run, Settings, analyze, load

pytestmark = pytest.mark.slow

TRUTH = made_up_run(seconds=8, fps=20)
FRAMES = np.arange(len(TRUTH.t))
X, Y, THETA = np.moveaxis(TRUTH.poses, 2, 0)
ENDS = {
    end: (X + reach * np.cos(THETA), Y + reach * np.sin(THETA))
    for end, reach in (("back", -20), ("front", 20))
}
PIXELS = {"fps": 20, "length_unit": 42.4}


def long(**columns):
    """A name that is given None is left out."""
    usual = {"t": FRAMES[:, None] / 20, "id": np.arange(1, 4), "x": X, "y": Y, "theta": THETA}
    own = {name: value for name, value in (usual | columns).items() if value is not None}
    return pd.DataFrame({n: np.broadcast_to(v, X.shape).ravel() for n, v in own.items()})


def wide(names=("x{}", "y{}", "theta{}"), robots=(1, 2, 3), **columns):
    poses = {
        name.format(robot): TRUTH.poses[:, place, n]
        for place, robot in enumerate(robots)
        for n, name in enumerate(names)
    }
    return pd.DataFrame({"t": FRAMES / 20} | poses | columns)


def points(name):
    """A wide table of each robot's two ends. `name` is given the axis, the robot and the end."""
    return pd.DataFrame(
        {"t": FRAMES / 20}
        | {
            name(axis, robot, end): ENDS[end][n][:, robot]
            for robot in range(3)
            for end in ENDS
            for n, axis in enumerate("xy")
        }
    )


def tracks(**names):
    """Each end as a track of its own, in an image."""
    x, y = (np.stack([ENDS[end][n] for end in ENDS], 2).reshape(-1, 6) for n in (0, 1))
    values = {"frame": FRAMES[:, None], "id": np.arange(6), "x": x, "y": -y, "one": 1.0}
    return pd.DataFrame({n: np.broadcast_to(values[v], x.shape).ravel() for n, v in names.items()})


def in_a_row(sign=1):
    return {f"{end}.{a}": ENDS[end][n] * sign**n for end in ENDS for n, a in enumerate("xy")}


def csv(table, *above, **options):
    lines = "".join(",".join(cells) + "\n" for cells in above)
    return lines + table.to_csv(index=False, header=options.pop("header", not above), **options)


def deeplabcut(likelihood=1.0, lost=slice(0)):
    table = points(lambda *key: key).drop(columns="t")
    table.iloc[:, 1::2] *= -1
    table.iloc[lost, 2:4] = 0
    for at in range(12, 0, -2):
        table.insert(at, at, likelihood)
    table.insert(0, "frame", FRAMES)
    individuals = ["individuals", *np.repeat(["a", "b", "c"], 6)]
    parts = ["bodyparts", *np.tile(np.repeat([*ENDS], 3), 3)]
    return csv(
        table, ["scorer", *"n" * 18], individuals, parts, ["coords", *["x", "y", "likelihood"] * 6]
    )


def motive(up, noise=(0.01, 0.01, 0.01), units=("Length Units", "Millimeters")):
    """The robots hardly move, so their heights vary as much as their places."""
    columns, rng = [FRAMES, FRAMES / 20], np.random.default_rng(0)
    for x, y, theta in HOME:
        turned = Rotation.from_euler(up, np.full((len(FRAMES), 1), theta)).as_quat()
        place = (x, 30, -y) if up == "y" else (x, y, 30)
        columns += [*turned.T, *rng.normal(place, noise, (len(FRAMES), 3)).T]
    return csv(
        pd.DataFrame(np.transpose(columns)),
        ["Format Version", "1.24", *units],
        ["", "Type", *["Rigid Body"] * 21],
        ["", "Name", *np.repeat(["r1", "r2", "r3"], 7)],
        ["", "ID", *np.repeat(["A", "B", "C"], 7)],
        ["", "", *(["Rotation"] * 4 + ["Position"] * 3) * 3],
        ["Frame", "Time (Seconds)", *"XYZWXYZ" * 3],
    )


def read(folder, text, **options):
    (path := folder / "log.csv").write_text(text if isinstance(text, str) else csv(text))
    return load(path, **({"period": 1} | options))[0].runs[0]


def assert_is_true(run, frames=FRAMES, truth=TRUTH.poses):
    assert run.t - run.t[0] == pytest.approx(frames / 20)
    assert run.poses[..., :2] == pytest.approx(truth[frames, :, :2], abs=0.2)
    assert np.abs(np.sin((run.poses - truth[frames])[..., 2] / 2)).max() < 1e-3


NO_POSE = dict.fromkeys(["x", "y", "theta"])
BY_FRAME = {"t": None, "frame": FRAMES[:, None]}
TRACKPY = tracks(y="y", x="x", mass="one", ecc="one", frame="frame", particle="id")
TRACKMATE = tracks(TRACK_ID="id", QUALITY="one", POSITION_X="x", POSITION_Y="y", FRAME="frame")
SLEAP = long(
    t=None,
    id=None,
    **NO_POSE,
    track=np.array(["track_0", "track_1", "track_2"]),
    frame_idx=FRAMES[:, None],
    **{"instance.score": 1},
    **in_a_row(-1),
)
VICON = csv(
    points(lambda *key: key).assign(t=FRAMES + 1),
    ["Trajectories"],
    ["20"],
    ["", *(cell for robot in "abc" for end in ENDS for cell in (f"{robot}:{end}", ""))],
    ["Frame", *"XY" * 6],
    ["", *["mm"] * 12],
)
NUMBERED = points(lambda axis, robot, end: f"{axis}{2 * robot + 1 + (end == 'front')}")
BACK_FRONT, SIX = {"heading_from": "back,front"}, {"heading_from": "0,1,2,3,4,5"}
FAST_TRACK = long(
    t=None,
    **NO_POSE,
    xHead=ENDS["front"][0],
    yHead=-ENDS["front"][1],
    xBody=X,
    yBody=-Y,
    tBody=THETA % (2 * np.pi),
    imageNumber=FRAMES[:, None],
)
LAYOUTS = {
    "FastTrack": (FAST_TRACK, PIXELS),
    "FastTrack with names": (FAST_TRACK, PIXELS | {"columns": "theta=tBody,frame=imageNumber"}),
    "FastTrack flipped by hand": (FAST_TRACK, PIXELS | {"columns": "y=-yBody"}),
    "a blank unit": (
        csv(TRACKMATE, [*TRACKMATE], ["", "(quality)", "( )", "( )", ""]),
        PIXELS | SIX,
    ),
    "two indexes": (TRACKPY.set_index(["frame", "particle"], drop=False).to_csv(), PIXELS | SIX),
    "named points": (points("{}_{}_{}".format), BACK_FRONT),
    "an arena in every name": (wide([f"{q}_Arena0_Ind{{}}" for q in ("X", "Y", "Angle")]), {}),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_the_true_poses(tmp_path, name):
    table, options = LAYOUTS[name]
    assert_is_true(read(tmp_path, table, **options))


def test_a_point_that_is_lost_at_zero_makes_no_pose(tmp_path):
    run = read(tmp_path, deeplabcut(lost=slice(50, 70)), **PIXELS, **BACK_FRONT)
    assert_is_true(run, np.delete(FRAMES, slice(50, 70)))
    assert "jumps to (0, 0) in 20 frames" in run.reading.warnings[0]


@pytest.mark.parametrize("up", "yz")
@pytest.mark.parametrize("noise", [(0.01, 0.03, 0.01), (0.01, 0.01, 0.03)])
def test_motives_up_axis_is_not_chosen_from_noise(tmp_path, up, noise):
    assert_is_true(read(tmp_path, motive(up, noise)), truth=np.tile(HOME, (len(FRAMES), 1, 1)))


@pytest.mark.parametrize("has_arrays", [True, False])
def test_a_matlab_object_is_passed_over(tmp_path, has_arrays):
    def element(kind, data):
        return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)

    savemat(
        path := tmp_path / "log.mat",
        {"t": FRAMES / 20, "x": X, "y": Y, "theta": THETA} if has_arrays else {},
    )
    flags = [element(6, struct.pack("<2I", kind, 0)) for kind in (17, 13)]  # opaque, and uint32
    inside = (
        flags[1] + element(5, struct.pack("<2i", 1, 1)) + element(1, b"") + element(6, bytes(4))
    )
    names = b"".join(element(1, name) for name in (b"notes", b"MCOS", b"table"))
    path.write_bytes(path.read_bytes() + element(14, flags[0] + names + element(14, inside)))
    if has_arrays:
        assert_is_true(load(path, period=1)[0].runs[0])
    else:
        with pytest.raises(AnalysisError, match="writetable"):
            load(path, period=1)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (wide(["X_Arena0_Ind{}", "Y_Arena0_Ind{}"]), "headings are missing"),
        *(
            (
                csv(
                    pd.DataFrame(np.vstack([np.full((rows, 6), np.nan), np.hstack([X, Y])])),
                    ["x1,x2,x3,y1,y2,y3"],
                    na_rep="nan",
                ),
                "headings are missing",
            )
            for rows in (20, 300, 60_000)
        ),
        (csv(pd.DataFrame(THETA), header=False), "3 columns are no poses"),
    ],
    ids=range(5),
)
def test_what_is_no_log_of_poses_is_told_so(tmp_path, table, said):
    with pytest.raises(AnalysisError, match=said):
        read(tmp_path, table, fps=20)


def test_one_robot_is_told_that_it_takes_two(tmp_path):
    read(tmp_path, long().query("id == 1"))
    (condition,) = load(tmp_path / "log.csv", period=1)
    (warning,) = analyze(condition, Settings(transient=0)).warnings
    assert "needs two" in warning


@pytest.mark.parametrize("digits", [None, 1])
def test_a_pose_that_a_tracker_repeats_is_unseen_but_a_robot_at_rest_is_not(digits):
    run = made_up_run(seconds=120)
    poses = run.poses.copy() if digits is None else run.poses.round(digits)
    for start in (300, 900):
        poses[start + 1 : start + 301, 1] = poses[start, 1]

    def through_a_table(poses):
        return Run.from_table(Run("", run.robots, run.t, poses, run.t[::20], 0).to_table())

    with pytest.warns(UserWarning, match="Robot 2 repeats its last pose"):
        found = through_a_table(poses)
    assert 600 <= found.incomplete_frames < 605
    poses[:, 1] = (run.poses[:, 1] / 4).round() * 4  # it seldom crosses a coarse pixel
    assert through_a_table(poses).incomplete_frames == 0


def test_radians_that_have_wandered_far_are_read_with_a_warning():
    walk = np.random.default_rng(0).normal(0, 0.02, (900_000, 3, 3)).cumsum(axis=0)
    x, y, theta = np.moveaxis(walk + np.array([(0, 0, 0), (60, 0, 0), (30, 52, 0)]), 2, 0)
    with pytest.warns(UserWarning, match="--units deg"):
        run = Run.from_table(
            {"t": np.arange(len(x)) / 20, "x": x, "y": y, "theta": theta}, period=1
        )
    assert np.array_equal(run.poses[..., 2], theta)


def renamed(table, **names):
    return table.rename(columns={old: new for new, old in names.items()})


RING = long().query("id == 1").assign(id=9).iloc[:1]
MANY_IDS = pd.concat([long()] * 210).assign(
    id=np.arange(210 * X.size),
    t=np.repeat(np.arange(210 * len(X)), 3) / 20,
    who2=np.tile([1, 2, 3], 210 * len(X)),
)
FPS = {"fps": 20}
ADVICE = [
    # The table, what was typed at first, what the refusal says to type, and that as keywords.
    (long(), {"period": None}, "--period", {"period": 1}),
    (long(), {"phase": 99}, "--phase", {"phase": 0}),
    (long(), {"phase": -1e30}, "--phase", {"phase": 0}),
    (long(t=FRAMES[:, None] * 5e7), {}, "--units", {"units": "ns"}),
    (long(**BY_FRAME), {}, "--fps", FPS),
    (long(t=FRAMES[:, None] * 50), FPS, "--units ms", {"units": "ms"}),
    (renamed(long(), x_px="x", y_px="y"), {}, "--length-unit", {"length_unit": 42.4}),
    (long(theta=np.degrees(THETA)), {}, "--units deg", {"units": "deg"}),
    (csv(long(theta=np.degrees(THETA)), header=False), {}, "--units deg", {"units": "deg"}),
    (renamed(long(x=X / 10, y=Y / 10), x_cm="x"), {}, "--units cm", {"units": "cm"}),
    (renamed(long(), x_mm="x", y_mm="y"), {"units": "cm"}, "--units", {"units": "mm"}),
    (renamed(long(), **{"x (au)": "x", "y (au)": "y"}), {}, "--units", {"units": "mm"}),
    (renamed(long(), zeit="t"), {}, "--columns t=NAME", {"columns": "t=zeit"}),
    (
        renamed(long(**BY_FRAME), bild="frame"),
        FPS,
        "--columns frame=NAME",
        {"columns": "frame=bild"},
    ),
    (renamed(long(), wer="id"), {}, "--columns id=NAME", {"columns": "id=wer"}),
    (renamed(long(), w="theta"), {}, "--columns theta=NAME", {"columns": "theta=w"}),
    (
        long().set_axis([*"ABCDE"], axis=1),
        {},
        "--columns t=A,id=B,x=C,y=D,theta=E",
        {"columns": "t=A,id=B,x=C,y=D,theta=E"},
    ),
    (long(), {"columns": "x=px"}, "--columns takes", {"columns": "x=3"}),
    (long(angle=0), {}, "--columns theta=NAME", {"columns": "theta=theta"}),
    (
        csv(long(z=0.5), header=False),
        {},
        "--columns t=1,id=2,x=3,y=4,theta=5",
        {"columns": "t=1,id=2,x=3,y=4,theta=5"},
    ),
    (
        long(t="12:00:01", n=FRAMES[:, None]),
        {},
        "--columns frame=NAME and --fps",
        FPS | {"columns": "frame=n"},
    ),
    (
        long(t=FRAMES[:, None] / 20 + np.arange(3) / 1e3, n=FRAMES[:, None]),
        {},
        "--columns frame=NAME",
        FPS | {"columns": "frame=n"},
    ),
    (
        wide(t=FRAMES // 20, n=FRAMES),
        {},
        "--columns frame=NAME and --fps",
        FPS | {"columns": "frame=n"},
    ),
    (pd.concat([long(), RING]), {}, "--robots", {"robots": "1,2,3"}),
    (long(id=np.arange(101, 104)), {}, "--robots or --ring-tags", {"robots": "101,102,103"}),
    (long(id=np.arange(101, 104)), {}, "--robots or --ring-tags", {"ring_tags": []}),
    (wide(x=0, y=0, theta=0), {}, "--robots", {"robots": "1,2,3"}),
    (renamed(wide(), w="theta2"), {}, "--columns theta2=NAME", {"columns": "theta2=w"}),
    (
        renamed(wide(["x_{}", "y_{}", "theta_{}"], ["blue", "green", "red"]), w="theta_red"),
        {},
        "--columns theta_red=NAME",
        {"columns": "theta_red=w"},
    ),
    (wide(["x{}", "y{}", "w{}"]), {}, "--columns theta=NAME*", {"columns": "theta=w*"}),
    (
        wide(["x{}_raw", "y{}_raw", "theta{}_raw"]).join(
            0 * wide(["x{}_fit", "y{}_fit", "theta{}_fit"]).drop(columns="t")
        ),
        {},
        "--columns x=x*_raw,y=y*_raw,theta=theta*_raw",
        {"columns": "x=x*_raw,y=y*_raw,theta=theta*_raw"},
    ),
    (NUMBERED, {}, "--heading-from", {"heading_from": "1,2,3,4,5,6"}),
    (VICON, FPS, "--heading-from back,front", BACK_FRONT),
    (SLEAP, PIXELS, "--heading-from back,front", BACK_FRONT),
    (SLEAP, PIXELS | {"heading_from": "a,b"}, "--heading-from takes two", BACK_FRONT),
    (long(**NO_POSE, **in_a_row()), {}, "--heading-from back,front", BACK_FRONT),
    (tracks(frame="frame", id="id", x="x", y="y").eval("y = -y"), FPS, "--heading-from", SIX),
    (TRACKPY, PIXELS, "--heading-from 0,1,2,3", SIX),
    (TRACKPY, PIXELS | {"heading_from": "0,9"}, "--heading-from takes", SIX),
    (TRACKMATE, PIXELS, "--heading-from 0,1,2,3", SIX),
    (
        long(**BY_FRAME, y=-Y, theta=None, mass=1, ecc=1, w=-THETA),
        PIXELS,
        "--columns theta=NAME",
        {"columns": "theta=w"},
    ),
    (deeplabcut(), PIXELS, "--heading-from back,front", BACK_FRONT),
    (deeplabcut(0.5), PIXELS | BACK_FRONT, "--min-likelihood", {"min_likelihood": 0.4}),
]


@pytest.mark.parametrize(
    ("table", "typed", "said", "added"), ADVICE, ids=[one[2] for one in ADVICE]
)
def test_the_advice_of_a_refusal_gives_the_run(tmp_path, table, typed, said, added):
    with pytest.raises(AnalysisError) as refusal:
        read(tmp_path, table, **typed)
    assert said in str(refusal.value)
    assert_is_true(read(tmp_path, table, **(typed | added)))


def test_the_advice_on_motives_units_and_on_countless_ids_gives_the_run(tmp_path):
    for table, said, added in (
        (motive("y", units=()), "--units m", {"units": "mm"}),
        (MANY_IDS, "--columns id=NAME", {"columns": "id=who2"}),
    ):
        with pytest.raises(AnalysisError, match=said):
            read(tmp_path, table)
        assert read(tmp_path, table, **added).poses[0] == pytest.approx(HOME, abs=4)


def test_the_advice_on_whose_rows_and_parts_they_are_gives_the_run(tmp_path):
    one_animal = deeplabcut().splitlines(keepends=True)
    names = ["back1", "front1", "1back", "1front", "back3", "front3"]
    one_animal[1:3] = [",".join(["bodyparts", *np.repeat(names, 3)]) + "\n"]
    for table, typed, said, added in (
        ("".join(one_animal), PIXELS | BACK_FRONT, "give --heading-from", {"heading_from": names}),
        (
            renamed(long(x_2=X, y_2=Y, theta_2=THETA), wer="id"),
            {},
            "--columns id=NAME",
            {"columns": "id=wer"},
        ),
        (
            renamed(long(), wer="id", x1="x", y1="y", theta1="theta"),
            {},
            "--columns id=NAME",
            {"columns": "id=wer,x=x1,y=y1,theta=theta1"},
        ),
    ):
        with pytest.raises(AnalysisError, match=said):
            read(tmp_path, table, **typed)
        assert_is_true(read(tmp_path, table, **(typed | added)))
