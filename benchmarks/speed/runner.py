"""Runs the sides of a case, each under a cap on time and memory."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .cases import Case

THREADS = 2
ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Runner:
    scratch: Path
    peer: str | None
    rivals: bool
    timeout: float
    memory: int

    def run(self, case: Case) -> dict[str, dict[str, Any]]:
        """The figures of each side. Any side's error but our own is its distance from us."""
        np.savez(self.scratch / "data.npz", **case.data())
        results = {"ours": self._measure(case, "ours", case.work, THREADS)}
        expected = results["ours"].pop("answer", None)
        sides = {"one thread": ("ours", case.work, 1)}
        for rival in case.rivals if self.rivals else ():
            if rival != "peer":
                sides[rival] = ("others", rival, THREADS)
            elif self.peer:
                sides[rival] = ("peer", case.work, THREADS)
        for side, request in sides.items():
            results[side] = found = self._measure(case, *request)
            answer = found.pop("answer", None)
            if answer is not None and expected is not None:
                found["error"] = float(abs(answer - expected).max()) if answer.size else None
        return results

    def _measure(self, case: Case, module: str, function: str, n_jobs: int) -> dict[str, Any]:
        request = {"module": module, "function": function, "n_jobs": n_jobs}
        request |= {"options": case.options, "memory": self.memory}
        (self.scratch / "request.json").write_text(json.dumps(request))
        python = str(self.peer) if module == "peer" else sys.executable
        # Only the benchmarks are put on the path, so that idrgraph is the installed one.
        if not (link := self.scratch / "benchmarks").exists():
            link.symlink_to(ROOT / "benchmarks")
        try:
            done = subprocess.run(
                [python, "-m", "benchmarks.speed.worker"],
                cwd=self.scratch,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                capture_output=True,
                text=True,
                timeout=self.timeout,
            )
        except subprocess.TimeoutExpired:
            return {"failure": f"over {self.timeout:g} s"}
        if done.returncode:
            print(done.stderr[-1000:], file=sys.stderr)
            return {"failure": "failed"}
        result = json.loads((self.scratch / "result.json").read_text())
        return result | {"answer": np.load(self.scratch / "answer.npy")}
