import csv
import json
import subprocess
import sys

import numpy as np
import pytest

from made_up import made_up_condition
from smarticle_analysis import compare
from smarticle_analysis.report import drawing, write_report
from testbed.browser import open_page

pytestmark = pytest.mark.slow

HOSTILE = "=1+1 <script>alert(1)</script> $\\frac$ ../日本"


def settings(*drives, **others):
    return {
        "random_move_rate": 0,
        "random_per": "arm",
        "drives": [{"steps_deg": d} for d in drives],
    } | others


def calm_in_the_middle(t):
    return 0.3 + 2 * (t // 25 % 3 == 0)


def test_the_report_holds_what_the_settings_allow_and_keeps_text_as_text(tmp_path, monkeypatch):
    conditions = [
        made_up_condition(HOSTILE, settings=settings("a"), jiggle=calm_in_the_middle),
        made_up_condition("b", settings=settings("b"), jiggle=0.8),
        made_up_condition("mixed", settings=settings("a", "b", switch_rate=0.2), jiggle=0.6),
        made_up_condition("melted", settings=settings("a", random_move_rate=1), jiggle=3),
    ]
    comparison = compare(conditions)
    assert list(comparison.mixtures) == [(HOSTILE, "b", "mixed")]
    assert list(comparison.melting) == [(HOSTILE, "melted")]
    assert comparison.occupied["mixed", "melted"] < 0.1
    assert comparison.divergences["b", "mixed"] < comparison.divergences["mixed", "melted"]

    with open_page(write_report(comparison, tmp_path).as_uri()) as page:
        findings = page.locator("#findings").inner_text()
        assert HOSTILE in page.locator("#conditions").inner_text()
        verdicts = page.locator("#verdicts [data-verdict]").all_inner_texts()
        (decay,) = comparison.melting.values()
        expected = [found.verdict for found in (*comparison.results, *comparison.mixtures.values())]
        expected += [decay.falls, decay.verdict, comparison.sweeps[0].trend.verdict]
        assert verdicts == [one.outcome for one in expected]
        assert "Configurations of low rattling are the likely ones" in findings
        assert "Mean rattling rises with random_move_rate" in findings
        assert "of the configurations sampled by melted" in page.locator("#regions").inner_text()
        cut_off = (
            "[...document.querySelectorAll('.scroll')].some(e => e.scrollWidth > e.clientWidth)"
        )
        assert not page.evaluate(cut_off)
        assert page.locator("script").count() == 0
        assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") > 25
        assert "nan" not in page.locator("body").inner_text().lower().split()

    record = json.loads((tmp_path / "analysis.json").read_text())
    assert (record["format"], record["settings"]["horizon"]) == (1, 3)
    assert {"figures/melting-1.pdf", "figures/2-b-gamma.png", "tables/mixture-1.csv"} < set(
        record["files"]
    )
    rows = list(csv.reader((tmp_path / "tables/conditions.csv").read_text().splitlines()))
    assert rows[1][0] == f"'{HOSTILE}"
    table = np.genfromtxt(tmp_path / "tables/2-b-strobes.csv", delimiter=",", names=True)
    assert np.allclose(table["rattling"], comparison.results[1].strobes.rattling, atol=1e-3)

    drawn, draw = [], drawing.draw
    monkeypatch.setattr(
        drawing, "draw", lambda one: drawn.append(one.result.condition) or draw(one)
    )
    figure = (tmp_path / "figures/2-b-gamma.pdf").read_bytes()
    changed = made_up_condition("mixed", runs=1, seconds=10)
    write_report(compare([conditions[1], changed]), tmp_path)
    assert [condition.name for condition in drawn] == ["mixed"]
    assert (tmp_path / "figures/1-b-gamma.pdf").read_bytes() == figure
    text = subprocess.check_output(
        ["pdftotext", tmp_path / "figures/1-b-gamma.pdf", "-"], text=True
    )
    assert "rattling" in text
    assert b"/MediaBox [ 0 0 244.8 " in figure  # 86 mm

    (tmp_path / "figures/mine.png").touch()
    write_report(compare([made_up_condition("brief", runs=1, seconds=10)]), tmp_path)
    assert not (tmp_path / "figures/melting-1.pdf").exists()
    assert (tmp_path / "figures/mine.png").exists()


def test_analysis_needs_neither_the_tag_library_nor_opencv():
    script = """if True:
        import sys
        sys.modules["pupil_apriltags"] = sys.modules["cv2"] = None
        import smarticle_analysis.report, smarticle_lab.cli, smarticle_lab.cli.analyze
    """
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
