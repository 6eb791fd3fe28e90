import json
import os
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

import idrgraph as ig
from tests.saving.models import NAMES, answers, build

FORMATS = sorted(Path(__file__).parent.glob("format-*"))


@pytest.mark.parametrize("name", NAMES)
def test_every_kind_comes_back_bit_for_bit(name, tmp_path):
    model = build(name)
    model.save(tmp_path / "first")
    for again in (ig.load(tmp_path / "first"), pickle.loads(pickle.dumps(model))):
        assert type(again) is type(model)
        assert getattr(again, "order", None) == getattr(model, "order", None)
        assert answers(again, name) == answers(model, name)
        again.save(tmp_path / "second")
        assert (tmp_path / "second").read_bytes() == (tmp_path / "first").read_bytes()


@pytest.mark.parametrize("folder", FORMATS, ids=lambda path: path.name)
def test_files_and_pickles_of_every_released_format_open(folder):
    pickled = pickle.loads((folder / "models.pickle").read_bytes())
    for name, expected in json.loads((folder / "answers.json").read_text()).items():
        for model in (ig.load(folder / f"{name}.idr"), pickled[name]):
            assert answers(model, name) == expected
            assert not isinstance(model, ig.Model) or model.verify().ok


def test_the_present_format_has_its_fixtures():
    assert FORMATS[-1].name == f"format-{ig._saving.FORMAT}"


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    change(entries)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in entries.items():
            archive.writestr(name, data)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"format":1', b'"format":2', "format 2.*Upgrade"),
        (b'"kind":"model"', b'"kind":"os.system"', "does not know"),
        (b'"layout":"runs"', b'"layout":"nodes"', "inconsistent"),
        (b'"weights":{"$array":2}', b'"weights":null', "inconsistent"),
    ],
)
def test_newer_and_inconsistent_files(tmp_path, old, new, message):
    path = tmp_path / "model"
    build("line").save(path)
    rewrite(path, lambda e: e.update({"idrgraph.json": e["idrgraph.json"].replace(old, new)}))
    with pytest.raises(ValueError, match=message):
        ig.load(path)


def test_loading_unpickles_nothing(tmp_path):
    path = tmp_path / "model"
    build("line").save(path)
    np.save(tmp_path / "objects.npy", np.array([{}], dtype=object))
    rewrite(path, lambda e: e.update({"0.npy": (tmp_path / "objects.npy").read_bytes()}))
    with pytest.raises(ValueError, match="not a plain array"):
        ig.load(path)
    path.write_bytes(pickle.dumps(build("line")))
    with pytest.raises(ValueError, match="not written by save"):
        ig.load(path)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "model"
    build("line").save(path)
    before = path.read_bytes()

    def disk_full(descriptor):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="No space"):
        build("table").save(path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)
