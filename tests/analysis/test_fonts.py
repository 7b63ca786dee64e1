"""Names in any script are legible in figures. Any warning of a missing glyph fails a test."""

import subprocess
import sys
import unicodedata

import pytest

from smarticle_analysis.report.canvas import drawn, plain, save


def titled(name):
    return drawn(lambda axes: axes.set_title(plain(name)))


def test_chinese_japanese_and_korean_are_drawn(tmp_path):
    name = "随机驱动 ランダム 무작위"
    figure = titled(unicodedata.normalize("NFD", name).replace(" ", "\t"))
    assert figure.axes[0].get_title() == name
    figure.savefig(tmp_path / "as a user would.png")
    _, pdf = save(figure, tmp_path / "figure")
    if sys.platform == "win32":
        pytest.skip("Poppler's pdffonts is not installed on Windows")
    assert "LastResort" not in subprocess.check_output(["pdffonts", pdf], text=True)


def test_a_character_in_no_font_is_given_by_its_code(tmp_path, monkeypatch):
    monkeypatch.setattr("smarticle_analysis.report.fonts._installed", list)
    with pytest.warns(UserWarning, match="Install one"):
        figure = titled("é 日")
    assert figure.axes[0].get_title() == "é [U+65E5]"
    save(figure, tmp_path / "figure")
