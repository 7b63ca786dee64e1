"""Names in any script are legible in figures. Any warning of a missing glyph fails a test."""

import subprocess
import sys
import unicodedata

import pytest

from smarticle_analysis.report.canvas import plain, plot_with, save_figure
from smarticle_analysis.saving.outputs import Outputs


def titled(name):
    return plot_with(lambda axes: axes.set_title(plain(name)))


def test_chinese_japanese_and_korean_are_drawn(tmp_path):
    name = "随机驱动 ランダム 무작위"
    figure = titled(unicodedata.normalize("NFD", name).replace(" ", "\t"))
    assert figure.axes[0].get_title() == name
    figure.savefig(tmp_path / "as a user would.png")
    save_figure(figure, "", Outputs(tmp_path, "test"), "one")
    pdf = tmp_path / "figures" / "one.pdf"
    if sys.platform == "win32":
        pytest.skip("Poppler's pdffonts is not installed on Windows")
    assert "LastResort" not in subprocess.check_output(["pdffonts", pdf], text=True)


def test_a_character_in_no_font_is_given_by_its_code(tmp_path, monkeypatch):
    monkeypatch.setattr("smarticle_analysis.report.fonts._installed", list)
    with pytest.warns(UserWarning, match="Install one"):
        figure = titled("é 日")
    assert figure.axes[0].get_title() == "é [U+65E5]"
    save_figure(figure, "", Outputs(tmp_path, "test"), "one")
