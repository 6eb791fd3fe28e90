"""Runs the sides of a case, each under a cap on time and memory."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .case import Case

OURS = {2: "2 threads", 1: "1 thread"}
ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Runner:
    scratch: Path
    peer: str | None
    rivals: bool
    timeout: float
    memory: int

    def run(self, suite: str, case: Case) -> dict[str, dict[str, Any]]:
        """The figures of each side. Any side's error but the first is its distance from that."""
        np.savez(self.scratch / "data.npz", **case.data())
        sides = {OURS[count]: ("ours", case.work, count) for count in case.threads}
        for rival in case.rivals if self.rivals else ():
            if rival != "peer":
                sides[rival] = ("others", rival, case.threads[0])
            elif self.peer:
                sides[rival] = ("peer", case.work, case.threads[0])
        results = {side: self._measure(suite, case, *request) for side, request in sides.items()}
        first, *rest = results.values()
        expected = first.pop("answer", None)
        for found in rest:
            answer = found.pop("answer", None)
            if answer is not None and expected is not None:
                found["error"] = float(abs(answer - expected).max()) if answer.size else None
        return results

    def _measure(
        self, suite: str, case: Case, module: str, function: str, n_jobs: int
    ) -> dict[str, Any]:
        request = {"module": f"suites.{suite}.{module}", "function": function, "n_jobs": n_jobs}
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
