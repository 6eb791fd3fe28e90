"""Runs every Python block of the manual. A text block right after one is what it must print."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import idrgraph as ig

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```\n)?", re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, tmp_path, monkeypatch, capsys):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    monkeypatch.chdir(tmp_path)
    for code, expected in EXAMPLE.findall(text):
        exec(code, names)
        assert capsys.readouterr().out == expected
    plt.close("all")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()


def test_the_reference_lists_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = [*ig.__all__, *ig.scores.__all__, *ig.plot.__all__]
    for kind in (getattr(ig, name) for name in ig.__all__):
        if isinstance(kind, type) and not issubclass(kind, BaseException):
            names += [name for name in dir(kind) if not name.startswith("_")]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text)] == []


def test_the_figures_can_be_drawn(tmp_path):
    runpy.run_path(str(ROOT / "docs" / "figures" / "draw.py"))["draw_all"](tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {
        "forecast.png",
        "orders.png",
        "diagnosing.png",
        "evaluation.png",
    }


def output(script, *arguments):
    command = [sys.executable, str(ROOT / "examples" / script), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def example(*arguments):
    return [float(score) for score in re.findall(r"Mean CRPS.* ([\d.]+)", output(*arguments))]


def test_the_prices_example(data_folder):
    assert example("prices.py", str(data_folder / "epex.csv.gz"), "--idr-only") == [9.752]


def test_the_rain_example(rain_csv):
    assert example("rain.py", rain_csv) == [0.6797, 0.7522]
