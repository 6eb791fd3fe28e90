import json
import os
import pickle
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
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
            # These two pass through functions whose last bit depends on the platform.
            room = 1e-9 if name in ("crossfit", "postprocess") else 0
            np.testing.assert_allclose(answers(model, name), expected, rtol=0, atol=room)
            assert type(model) is not ig.Model or model.verify().ok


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
        (b'"format":', b'"format":10', "format 10.*Upgrade"),
        (b'"kind":"model"', b'"kind":"os.system"', "does not know"),
        (b'"layout":"places"', b'"layout":"nodes"', "inconsistent"),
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


@pytest.mark.parametrize("label", [frozenset(np.array([1, 2])), frozenset(np.array(["a", "b"]))])
def test_labels_that_hold_numpy_scalars(tmp_path, label):
    X = {"key": pd.Series([label, frozenset(), label])}
    ig.fit(X, [1, 5, 3], order=ig.Nominal()).save(tmp_path / "model")
    assert ig.load(tmp_path / "model").predict(X).mean().tolist() == [2, 5, 2]


def test_every_flipped_bit_of_a_large_arrays_header_is_refused(tmp_path):
    path = tmp_path / "model"
    ig.fit(np.arange(2000.0), np.zeros(2000)).save(path)
    whole = path.read_bytes()
    header = whole.index(b"\x93NUMPY")
    for place in range(header, header + 80):
        for bit in (0, 1, 4, 7):
            path.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << bit]) + whole[place + 1 :])
            with pytest.raises(ValueError, match="damaged"):
                ig.load(path)


def test_a_header_that_does_not_parse_is_refused_though_its_checksum_holds(tmp_path):
    path = tmp_path / "model"
    build("line").save(path)
    rewrite(path, lambda e: e.update({"0.npy": e["0.npy"].replace(b"}", b"(", 1)}))
    with pytest.raises(ValueError, match="damaged"):
        ig.load(path)


@pytest.mark.skipif(not hasattr(os, "seteuid"), reason="needs POSIX permissions")
def test_a_write_protected_file_is_left_alone():
    model, user = build("line"), os.geteuid()
    with TemporaryDirectory() as folder:
        path = Path(folder, "model")
        model.save(path)
        path.write_bytes(b"old")
        path.chmod(0o444)
        path.parent.chmod(0o777)
        os.seteuid(user or 65534)  # Root may write anything.
        try:
            with pytest.raises(PermissionError, match="model"):
                model.save(path)
        finally:
            os.seteuid(user)
        assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], b"old")


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid(), reason="needs root")
def test_the_owner_group_and_mode_are_kept(tmp_path):
    path = tmp_path / "model"
    path.touch(0o640)
    os.chown(path, 1234, 5678)
    build("line").save(path)
    status = path.stat()
    assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (1234, 5678, 0o640)


def test_a_newer_file_or_pickle_names_the_release_that_it_needs(tmp_path):
    path, model = tmp_path / "model", build("line")
    model.save(path)
    document = json.loads(zipfile.Path(path, "idrgraph.json").read_text())
    assert document["release"] == ig.__version__
    newer = json.dumps(document | {"format": 99, "release": "7.1.0"})
    rewrite(path, lambda entries: entries.update({"idrgraph.json": newer}))
    with pytest.raises(ValueError, match=r"format 99.*to 7\.1\.0"):
        ig.load(path)
    restore, (kind, _, state) = model.__reduce__()
    assert state["release"] == ig.__version__
    with pytest.raises(ValueError, match=r"format 99.*to 7\.1\.0"):
        restore(kind, 99, state | {"release": "7.1.0"})


@pytest.mark.parametrize("name", ["models/", "models/.", "models/..", "a/b/"])
def test_a_path_that_names_a_missing_folder_makes_no_file(tmp_path, name):
    with pytest.raises(OSError, match="name of a file"):
        build("line").save(f"{tmp_path}/{name}")
    assert not list(tmp_path.iterdir())
