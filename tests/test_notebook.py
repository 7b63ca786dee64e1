"""The manual's notebook, and how results show themselves in one."""

import base64
import re
from dataclasses import replace

import nbformat
import pytest
from nbclient import NotebookClient

from made_up import made_up_condition
from samples import ROOT
from smarticle_analysis import Condition, Settings, analyze, compare
from smarticle_analysis.report import notebook

pytestmark = pytest.mark.slow

NOTEBOOK = ROOT / "docs/rattling.ipynb"
PNG = b"\x89PNG"
MARKUP, ESCAPED = "<b>x</b>", "&lt;b&gt;x&lt;/b&gt;"


def test_the_notebook_is_stored_without_outputs():
    stored = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(stored)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in stored.cells)


def test_the_notebook_shows_tables_and_figures_without_pyplot(tmp_path):
    book = nbformat.read(NOTEBOOK, as_version=4)
    book.cells += map(
        nbformat.v4.new_code_cell,
        [
            f"analyze(Condition({MARKUP!r}, control.runs))",
            "ordered.runs[0]",
            "import sys\nassert 'matplotlib.pyplot' not in sys.modules",
        ],
    )
    NotebookClient(book, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [out.data for cell in book.cells for out in cell.get("outputs", []) if "data" in out]

    tables = [data["text/html"] for data in shown if "text/html" in data]
    condition, result, comparison, named, run = tables
    assert all("<table>" in html for html in tables)
    assert "16 runs" in condition
    assert "Rattling predicts p_ss in drive A" in result
    assert base64.b64decode(re.search(r'base64,(.+?)"', result)[1]).startswith(PNG)
    assert "random: There is no gamma" in comparison
    assert ESCAPED in named and MARKUP not in named
    assert "<td>seed 0</td>" in run

    figures = [base64.b64decode(data["image/png"]) for data in shown if "image/png" in data]
    assert [png[:4] for png in figures] == [PNG] * 3
    assert list(tmp_path.iterdir()) == []


def test_names_and_notes_are_escaped_everywhere():
    runs = [replace(run, name=MARKUP) for run in made_up_condition(runs=2, seconds=60).runs]
    condition = Condition(MARKUP, runs, notes=[MARKUP])
    comparison = compare([condition, Condition(MARKUP, [])], workers=1)
    for html in (
        notebook.run_html(runs[0]),
        notebook.condition_html(condition),
        notebook.result_html(comparison.results[0]),
        notebook.comparison_html(comparison),
    ):
        assert ESCAPED in html and MARKUP not in html


def test_a_result_with_no_strobes_says_why_and_has_no_plot():
    result = analyze(made_up_condition(runs=1, seconds=20), Settings(transient=100))
    html = notebook.result_html(result)
    assert "There is no usable strobe" in html and "these data cannot tell" in html
    assert "<img" not in html and "None" not in html
