import csv
import dataclasses
import io
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import lfen
from lfen.report.canvas import render
from lfen.report.comparison import comparison
from lfen.report.rows import Row, summary_sheet, summary_table
from lfen.report.sheets import strategy_sheet, trace_sheet
from lfen.report.simplex import CORNERS, simplex

SCRIPT, FORMULA, MATHS, ESCAPE = "<script>a()</script>", "=SUM(A1)", r"$\bad{$ 港", "\x1b[2J\u202e"


@pytest.fixture
def odd(result):
    return dataclasses.replace(
        result,
        title=SCRIPT,
        leader=MATHS,
        leader_actions=(SCRIPT, FORMULA),
        followers=(ESCAPE, "@home"),
    )


def cells(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def texts(figure):
    svg = ElementTree.fromstring(render(figure, "svg"))
    return [element.text for element in svg.iter("{http://www.w3.org/2000/svg}text")]


def test_probabilities_are_shown_in_full_and_unplayed_actions_are_not(result):
    close = dataclasses.replace(result, leader_strategy=(0.750000000001, 0.249999999999))
    for view in (str(close), close._repr_html_(), strategy_sheet(close).decode()):
        assert "0.750000000001" in view
        assert "Raid warehouse" in view
        assert "Raid docks" not in view


def test_doubts_are_spelt_out(result):
    doubtful = dataclasses.replace(
        result, guarantee_only=True, confirmation="disagreed", notes=("Mind the gap.",)
    )
    for view in (str(doubtful), doubtful._repr_html_()):
        assert "not the exact worst case" in view
        assert "DISAGREED" in view
        assert "Mind the gap." in view


def test_names_stay_text_on_the_terminal(odd):
    assert r"\x1b[2J\u202e" in str(odd)
    assert "\x1b" not in str(odd) + summary_table([Row(0, {}, "failed", reason=ESCAPE)])


def test_names_stay_text_in_spreadsheets_and_numbers_stay_numbers(odd):
    rows = cells(strategy_sheet(odd))
    assert [rows[1][0], rows[2][2], rows[4][0]] == [MATHS, f"'{FORMULA}", "'@home"]
    assert float(cells(trace_sheet(odd))[-1][2]) == odd.value < 0
    jobs = [Row(0, {"x": "-1"}, "failed", reason=FORMULA), Row(1, {"x": "-a"}, "failed")]
    _, first, second = cells(summary_sheet(jobs))
    assert [first[1], first[-1], second[1]] == ["-1", f"'{FORMULA}", "'-a"]


def test_names_stay_text_in_figures(odd):
    assert {SCRIPT, FORMULA, f"Commitment of {MATHS}"} <= set(texts(odd.plot()))


def test_a_browser_shows_names_as_text_and_fetches_nothing(odd, game, tmp_path):
    odd.report(tmp_path, game)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert re.findall(r'(?:src|href)="(\w+)', page) == ["data"] * 4
    pdf = (tmp_path / "figures/simplex.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Type3" not in pdf
    if (browser := shutil.which("chromium")) is None:
        pytest.skip("chromium is not installed")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    address = (tmp_path / "report.html").as_uri()
    dom = subprocess.run([browser, *flags, address], capture_output=True, timeout=120).stdout
    assert b">&lt;script&gt;a()&lt;/script&gt;</th>" in dom


def test_a_report_without_a_solution_drops_older_figures(empty, tmp_path):
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/cases.pdf").touch()
    empty.report(tmp_path)
    assert "nothing was verified" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not list((tmp_path / "figures").iterdir())


def test_many_actions_share_one_bar(result):
    names = tuple(f"target {n}" for n in range(50))
    wide = dataclasses.replace(result, leader_actions=names, leader_strategy=(0.02,) * 50)
    bars = wide.plot().axes[0].containers[0]
    assert len(bars) < 15
    assert sum(bar.get_width() for bar in bars) == pytest.approx(1)
    assert "target 49" in str(wide)


def test_the_simplex_figure_shows_the_cliff(result, game):
    worst, best, star = result.plot("simplex", game).axes[0].lines
    assert np.interp([0.4, 0.7, 0.8], *worst.get_data()) == pytest.approx([-9.4, -8.2, -4.2])
    assert np.interp(0.4, *best.get_data()) == pytest.approx(-0.4)
    assert star.get_xydata().tolist() == [[result.leader_strategy[0], result.value]]


def test_each_corner_of_the_triangle_has_its_actions_colour(result):
    points = np.array([(a, b, 8 - a - b) for a in range(9) for b in range(9 - a)]) / 8
    three = dataclasses.replace(result, leader_actions=("a", "b", "c"), leader_strategy=None)
    figure = simplex(three, points, points.argmax(axis=1) * 1.0, points.argmax(axis=1) * 1.0)
    (canvas := FigureCanvasAgg(figure)).draw()
    pixels, axes = np.asarray(canvas.buffer_rgba())[::-1], figure.axes[0]
    for action, corner in enumerate(0.7 * CORNERS + 0.3 * CORNERS.mean(axis=0)):
        x, y = axes.transData.transform(corner).astype(int)
        assert pixels[y, x] / 255 == pytest.approx(axes.images[0].to_rgba(action), abs=0.01)


def test_a_figure_that_cannot_be_drawn_says_why(result, empty, game):
    for call, message in [
        (lambda: result.plot("pie"), "give one of"),
        (lambda: result.plot("simplex"), "needs game="),
        (lambda: result.plot("simplex", game.with_leader(0)), "another game"),
        (empty.plot, "nothing to draw"),
    ]:
        with pytest.raises(lfen.InputError, match=message):
            call()


def test_the_comparison_averages_seeds_and_marks_warm_caches():
    jobs = [
        Row(0, {"method": "a", "seed": "0"}, "feasible", value=1.0, cache_hits=0),
        Row(1, {"method": "a", "seed": "1"}, "feasible", value=3.0, cache_hits=7),
        Row(2, {"method": "b", "seed": "0"}, "failed"),
    ]
    figure = comparison(jobs)
    assert [line.get_xydata().tolist() for line in figure.axes[0].lines] == [
        [[1, 0]],
        [[3, 0]],
        [[2, 0]],
    ]
    assert "b (1 without a value)" in texts(figure)
    assert figure._repr_png_().startswith(b"\x89PNG")
