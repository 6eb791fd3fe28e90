import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import idrgraph as ig
from benchmarks.quality import __main__ as quality
from benchmarks.quality.monotone import __main__ as monotone
from benchmarks.quality.monotone import methods, tables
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


def test_a_raw_table_is_scored_beside_a_rival_that_is_kept(capsys, tmp_path, monkeypatch, rng):
    table = pd.DataFrame({"debt": rng.normal(size=1600), "job": rng.choice(["a", "b", None], 1600)})
    chance = 1 / (1 + np.exp(-table["debt"] - 3 * (table["job"] == "a") + 2))
    table["Status"] = np.where(rng.random(1600) < chance, "bad", "good")
    (tmp_path / "tables").mkdir()
    table.to_csv(tmp_path / "tables" / "loans.csv.gz", index=False)
    monkeypatch.setitem(tables.GROUPS["raw"], "loans", tables.Table("Status", "debt"))

    def truth(new):
        good = 1 - 1 / (1 + np.exp(-new["debt"] - 3 * (new["job"] == "a") + 2))
        return ig.Forecast.from_cdf([0, 1], np.c_[good, np.ones(len(new))])

    monkeypatch.setitem(methods.METHODS, "subag", lambda *_: truth)
    arguments = ["raw", "--tables", "loans", "--data", str(tmp_path), "--cache", str(tmp_path)]
    monotone.main([*arguments, "--methods", "subag"])
    printed = capsys.readouterr().out
    test = np.random.default_rng(0).permutation(1600)[1200:]
    hits = np.where(table["Status"] == "bad", chance, 1 - chance)[test]
    rival = json.loads((tmp_path / "rivals.jsonl").read_text())[3]
    ratios = np.mean((1 - hits) ** 2) / rival["crps"], -np.log(hits).mean() / rival["log loss"]
    assert [row[1] for row in rows_of(printed)[2:4]] == [f"{ratio:.3f}" for ratio in ratios]
    assert all(0.9 < ratio < 1.02 for ratio in ratios)
    monkeypatch.setitem(methods.METHODS, "LightGBM", None)
    monotone.main([*arguments, "--methods", "subag"])
    assert capsys.readouterr().out == printed


def test_the_quick_survival_study(capsys):
    survival.main(["--quick"])
    rows = {row[0]: row[1:] for row in rows_of(capsys.readouterr().out)}
    assert float(rows["three directions"][0]) < float(rows["Kaplan-Meier"][0])
    consistent, weighted, _ = (float(cell.split()[0]) for cell in rows["2,000 rows, a 4 x 3 grid"])
    assert consistent < weighted / 2
