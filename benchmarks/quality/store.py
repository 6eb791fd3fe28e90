"""Results on disk, a line each, so that a run that was stopped goes on where it was."""

import json
from collections.abc import Callable
from pathlib import Path

Result = dict[str, float]


class Store:
    """Without a path, it keeps results for this run only."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.results: dict[tuple[str, str, int], Result] = {}
        for line in path.read_text().splitlines() if path and path.exists() else []:
            try:
                data, method, number, result = json.loads(line)
            except json.JSONDecodeError:
                continue  # The run was stopped in the middle of this line.
            self.results[data, method, number] = result

    def fill(self, data: str, method: str, number: int, measure: Callable[[], Result]) -> None:
        if (data, method, number) in self.results:
            return
        result = self.results[data, method, number] = measure()
        if self._path:
            with self._path.open("a") as file:
                file.write("\n" + json.dumps([data, method, number, result]))

    def series(self, data: str, method: str, name: str) -> dict[int, float]:
        """One figure, by the number of the split."""
        found = self.results.items()
        return {key[2]: result[name] for key, result in found if key[:2] == (data, method)}
