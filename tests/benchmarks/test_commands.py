from dataclasses import replace

import pytest

from benchmarks.quality import __main__ as quality
from benchmarks.studies import survival
from benchmarks.studies.precipitation import __main__ as precipitation
from benchmarks.studies.simulation import __main__ as simulation
from benchmarks.studies.simulation.methods import METHODS


def rows_of(text):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    return [row for row in rows if row]


def test_the_quick_simulation_puts_every_method_near_the_ideal_forecast(capsys):
    simulation.main(["--quick"])
    rows = [row for row in rows_of(capsys.readouterr().out) if row[1] == "500"]
    assert len(rows) == 4 * len(METHODS)
    assert all(-0.03 < float(row[5].split()[0]) < 0.3 for row in rows)


def test_the_simulation_resumes_after_an_interruption(tmp_path, monkeypatch):
    calls, idr = [], METHODS["idr"]

    def score(replicate):
        calls.append(replicate.seed)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return idr.score(replicate)

    monkeypatch.setitem(METHODS, "idr", replace(idr, score=score))
    arguments = ["--quick", "--methods", "idr", "--results", str(tmp_path)]
    with pytest.raises(KeyboardInterrupt):
        simulation.main(arguments)
    simulation.main(arguments)
    assert len(calls) == 4 * 2 + 1


def test_the_quick_precipitation_study(rain_csv, capsys, tmp_path):
    precipitation.main([rain_csv, "--quick", "--plot", str(tmp_path / "plot.png")])
    scores = {row[0]: float(row[1].split()[0]) for row in rows_of(capsys.readouterr().out)[2:]}
    assert scores.pop("ensemble") == 0.7522
    assert len(scores) == 7
    assert all(0.6 < score < 0.75 for score in scores.values())


def test_the_quick_comparison_of_forecasts_and_that_it_resumes(capsys, tmp_path, monkeypatch):
    arguments = ["--quick", "--results", str(tmp_path / "results")]
    quality.main(arguments)
    printed = capsys.readouterr().out
    scores = {row[1]: float(row[3].split()[0]) for row in rows_of(printed)[2:9]}
    assert set(scores) == set(quality.METHODS)
    assert scores["crossfit"] < scores["forest"]
    assert max(scores.values()) < 1.5 * scores["crossfit"]
    monkeypatch.setitem(quality.METHODS, "crossfit", None)
    quality.main(arguments)
    assert capsys.readouterr().out == printed


def test_the_quick_survival_study(capsys):
    survival.main(["--quick"])
    rows = {row[0]: row[1:] for row in rows_of(capsys.readouterr().out)}
    assert float(rows["recursive, on Cox's risk"][0]) < float(rows["Kaplan-Meier"][0])
    recursive, weighted, ignored = (float(cell.split()[0]) for cell in rows["independent of x"])
    assert max(recursive, weighted) < ignored / 2
