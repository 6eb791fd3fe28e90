"""Finished pieces of work, kept on disk so that an interrupted study can resume."""

import json
import sqlite3
from pathlib import Path
from typing import Any

Record = dict[str, Any]


class Store:
    """Numbered JSON records in named series, in one SQLite file.

    A record is written whole or not at all. A series is named after every setting that its
    records depend on, so runs with different settings never mix. The code is not such a setting:
    delete a method's file after changing the method.
    """

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._connection = sqlite3.connect(path, isolation_level=None)
        # With a write-ahead log, a commit is safe without waiting for the disk.
        self._connection.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
            "CREATE TABLE IF NOT EXISTS records"
            " (series TEXT, number INTEGER, record TEXT, PRIMARY KEY (series, number))"
        )

    def write(self, series: str, number: int, record: Record) -> None:
        self._connection.execute(
            "INSERT OR REPLACE INTO records VALUES (?, ?, ?)", (series, number, json.dumps(record))
        )

    def read(self, series: str) -> dict[int, Record]:
        rows = self._connection.execute(
            "SELECT number, record FROM records WHERE series = ? ORDER BY number", (series,)
        )
        return {number: json.loads(record) for number, record in rows}

    def close(self) -> None:
        self._connection.close()
