"""What each release offered still works. Its lists in tests/released were made by that release,
so never edit them. A new release gets a folder of its own."""

import http.client
import importlib
import inspect
import json
import re
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from samples import CAMPAIGN, ROOT, smarticles, write
from signatures import arguments, has_member, listed_names
from smarticle_lab import load_campaign, run_campaign
from smarticle_lab.cli.group import load_command
from smarticle_lab.live.monitor import Monitor
from smarticle_lab.live.server import serve
from smarticle_lab.runner.monitoring.watcher import Buttons

RELEASES = sorted((ROOT / "tests/released").iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)

EVERY_COMPARISON = """\
  - {name: a, drive: a}
  - {name: square, drive: square, runs: 2}
  - {name: mixed, drive: [a, square], switch_rate: 0.3}
  - {name: melt, drive: a, random_move_rate: [0.2, 1]}
  - {name: glide, drive: square, physics: {decay_time: [100 ms, 300 ms]}}
  - {name: everywhere, drive: square, start: uniform, duration: 5 s, runs: 30}
"""


def accepts_every_call(function, released):
    """`released` is a list of arguments, as docs/api.md writes it."""
    words = [word.strip() for word in released[1:-1].split(",") if word.strip()]
    now = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    today = arguments(function)[1:-1].split(", ")
    by_position = words[: next((n for n, w in enumerate(words) if w[0] == "*"), len(words))]
    in_place = [p.name for p in now if p.kind is p.POSITIONAL_OR_KEYWORD][: len(by_position)]
    required = {word for word in today if word and word[0] != "*" and "=" not in word}
    return (
        in_place == [word.removesuffix("=…") for word in by_position]
        and all(word in today or f"{word}=…" in today for word in words if word != "*")
        and required <= set(words)
    )


@pytest.mark.parametrize(
    ("function", "accepts"),
    [
        (lambda a, b=1, *, c=1: None, True),
        (lambda a=1, b=1, c=1, d=1: None, True),
        (lambda a, d=1, b=1, *, c=1: None, False),
        (lambda a, *, b=1, c=1: None, False),
        (lambda a, b, *, c=1: None, False),
        (lambda a, b=1: None, False),
        (lambda a, b=1, *, c=1, d: None, False),
    ],
)
def test_a_changed_signature_is_told_from_an_extended_one(function, accepts):
    assert accepts_every_call(function, "(a, b=…, *, c=…)") == accepts


@each_release
def test_its_python_names_take_the_same_calls(release):
    text = (release / "python.txt").read_text(encoding="utf-8")
    for module, listing in re.findall(r"## (\S+)\n([^#]*)", text):
        for name, member, released in listed_names(listing):
            owner = getattr(importlib.import_module(module), name)
            assert not member or has_member(owner, member), f"{name}.{member}"
            if released:
                function = getattr(owner, member) if member else owner
                assert accepts_every_call(function, released), f"{name} {member}"


@each_release
def test_its_commands_take_the_same_arguments_and_options(release):
    for name, *released in map(str.split, (release / "commands.txt").read_text().splitlines()):
        offered, required = [], []
        for one in load_command(name).params:
            words = [*one.opts, *one.secondary_opts] if one.opts[0][0] == "-" else ["ARGUMENT"]
            offered += words
            required += words * one.required
        assert set(required) <= set(released) <= set(offered), name
        assert released.count("ARGUMENT") == offered.count("ARGUMENT"), name


def keys(value, path=""):
    if isinstance(value, dict):
        return {key for name, one in value.items() for key in keys(one, f"{path}.{name}")}
    if isinstance(value, list) and value:
        return {key for one in value for key in keys(one, path)}
    return {path[1:]}


@pytest.mark.slow
def test_analyze_prints_the_json_keys_of_every_release(tmp_path):
    text = CAMPAIGN.partition("  - {name: ordered")[0].replace("4 s", "80 s\nreturn_every: 3")
    text += EVERY_COMPARISON
    campaign = load_campaign(write(tmp_path / "campaign.yaml", text))
    run_campaign(campaign, tmp_path / "results", "physics", workers=1)
    printed = smarticles("analyze", tmp_path / "results", "--transient", 0, "--json").stdout
    for release in RELEASES:
        released = set((release / "analyze-keys.txt").read_text().split())
        assert released - keys(json.loads(printed)) == set()


@each_release
def test_the_live_page_has_its_routes(release):
    buttons = Buttons()
    with serve(Monitor("", buttons), buttons, ":0") as url:
        for method, path, *names in map(
            str.split, (release / "routes.txt").read_text().splitlines()
        ):
            with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=30)) as browser:
                browser.request(method, path, headers={"Origin": url.rstrip("/")})
                response = browser.getresponse()
                body = response.read()
            assert response.status == 200, path
            assert not names or set(names) <= set(json.loads(body))
