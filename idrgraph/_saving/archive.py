"""The file format: an uncompressed ZIP archive of one JSON document and its .npy arrays."""

import io
import json
import math
import os
import struct
import tokenize
import zipfile
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from idrgraph._saving.state import FORMAT, Fields, ModelFileError, PickleOnly, State, check_format
from idrgraph._support.version import RELEASE

_DOCUMENT = "idrgraph.json"
# Types that mean the same on every platform, which long double does not.
_DTYPES = {"|b1", "|i1", "|u1", "<f4", "<f8"} | {f"<{k}{size}" for k in "iu" for size in (2, 4, 8)}
# What zipfile, json and NumPy's header parser raise for bytes that they cannot read.
_UNREADABLE = (
    zipfile.BadZipFile,
    struct.error,
    tokenize.TokenError,
    SyntaxError,
    ValueError,
    TypeError,
    LookupError,
    ArithmeticError,
    EOFError,
    RuntimeError,
)


class Writer:
    """Splits a state into a document and arrays. Refuses, before any writing, what cannot be."""

    def __init__(self, kind: str, state: State) -> None:
        self._arrays: list[NDArray[Any]] = []
        encoded = self._encode(state)
        document = {"format": FORMAT, "release": RELEASE, "kind": kind, "state": encoded}
        self._document = json.dumps(document, allow_nan=False, separators=(",", ":"))

    def write(self, file: IO[bytes]) -> None:
        # A bare ZipInfo has a fixed date, so that a model always gives the same bytes.
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(zipfile.ZipInfo(_DOCUMENT), self._document)
            for number, array in enumerate(self._arrays):
                with archive.open(zipfile.ZipInfo(f"{number}.npy"), "w", force_zip64=True) as entry:
                    np.lib.format.write_array(entry, array, version=(1, 0), allow_pickle=False)

    def _encode(self, value: Any) -> Any:
        if isinstance(value, PickleOnly):
            raise TypeError(f"This model cannot be saved: {value.reason}, or use pickle.")
        if isinstance(value, np.ndarray):
            array = value.astype(value.dtype.newbyteorder("<"), order="C", copy=False)
            if array.dtype.str not in _DTYPES:
                raise TypeError(f"A state cannot hold an array of {array.dtype}.")
            self._arrays.append(array)
            return {"$array": len(self._arrays) - 1}
        if type(value) is dict and all(type(key) is str and key[:1] != "$" for key in value):
            return {key: self._encode(item) for key, item in value.items()}
        if type(value) is list:
            return [self._encode(item) for item in value]
        if type(value) is float and not math.isfinite(value):
            return {"$float": repr(value)}
        if value is None or type(value) in (bool, int, float, str):
            return value
        raise TypeError(f"A state cannot hold {value!r}, of type {type(value).__name__}.")


class Reader:
    """Reads a file. Entries are stored plain and read once, so memory is linear in its size."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._size = file.seek(0, os.SEEK_END)
        self._unread = self._size

    def read(self) -> tuple[str, int, State]:
        """The kind of model, its format and its state."""
        try:
            with zipfile.ZipFile(self._file) as self._archive:
                self._entries = {entry.filename: entry for entry in self._archive.infolist()}
                return self._document()
        except ModelFileError:
            raise
        except _UNREADABLE as error:
            raise ModelFileError(
                f"It is truncated, damaged, or was not written by save() ({error})."
            ) from error

    def _document(self) -> tuple[str, int, State]:
        with self._archive.open(self._claim(_DOCUMENT)) as entry:
            document = Fields(entries := json.loads(entry.read()), "file")
        check_format(version := document.integer("format", low=1), entries.get("release"))
        state = self._decode(document.state("state"))
        document.require(type(state) is dict, "its state is not a record")
        return document.text("kind"), version, state | {"release": entries.get("release")}

    def _claim(self, name: str) -> zipfile.ZipInfo:
        entry = self._entries.pop(name, None)
        if entry is None:
            raise ValueError(f"it has no entry {name[:40]!r}")
        if entry.compress_type != zipfile.ZIP_STORED or entry.compress_size != entry.file_size:
            raise ValueError(f"the entry {name!r} is compressed")
        self._unread -= entry.file_size
        if self._unread < 0 or not 0 <= entry.header_offset < self._size:
            raise ValueError(f"the entry {name!r} does not fit in the file")
        return entry

    def _decode(self, value: Any) -> Any:
        if type(value) is list:
            return [self._decode(item) for item in value]
        if type(value) is not dict:
            return value
        if "$array" in value:
            return self._array(f"{value['$array']}.npy")
        if "$float" in value:
            return float(value["$float"])
        return {key: self._decode(item) for key, item in value.items()}

    def _array(self, name: str) -> NDArray[Any]:
        # Read whole, so that its checksum has passed before its header is parsed.
        data = self._archive.read(self._claim(name))
        header = io.BytesIO(data)
        if np.lib.format.read_magic(header) != (1, 0):
            raise ValueError(f"the entry {name!r} is not in version 1.0 of .npy")
        shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(header)
        if dtype.str not in _DTYPES or fortran_order or min(shape, default=0) < 0:
            raise ValueError(f"the entry {name!r} is not a plain array of numbers")
        # The header's shape is never trusted with an allocation: it must fit the bytes present.
        return np.frombuffer(data, dtype, offset=header.tell()).reshape(shape)
