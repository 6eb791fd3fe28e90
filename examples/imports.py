"""How much memory will an import take? The standard library's own imports are the order.

A module loads what it imports, so it should cost no less. That is all the model is told.
"""

import ast
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np

import idrgraph as ig

LIBRARY = Path(sysconfig.get_path("stdlib"))
# These do something when they are imported, or need a screen.
SKIPPED = {"antigravity", "this", "idlelib", "tkinter", "turtle", "turtledemo"}
FOLDS = 5


def imported_by(source: Path) -> set[str]:
    """The packages that a file imports at its top level."""
    names = []
    for statement in ast.parse(source.read_bytes()).body:
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom) and statement.module and not statement.level:
            names.append(statement.module)
    return {name.partition(".")[0] for name in names}


def objects_allocated(module: str) -> int | None:
    """By its import in a fresh Python; None if it does not run on this system."""
    count = "sys.getallocatedblocks()"
    code = f"import sys; before = {count}; import {module}; print({count} - before)"
    run = subprocess.run([sys.executable, "-I", "-S", "-c", code], capture_output=True, check=False)
    return None if run.returncode else int(run.stdout)


sources = {
    name: path
    for name in sorted(sys.stdlib_module_names - SKIPPED)
    for path in (LIBRARY / f"{name}.py", LIBRARY / name / "__init__.py")
    if path.exists() and not name.startswith("_")
}
# The pair (name, name) keeps a module that imports nothing in the graph.
edges = [
    (used, name) for name, path in sources.items() for used in sorted({name, *imported_by(path)})
]
order = ig.FromGraph(edges)

costs = {name: cost for name in sources if (cost := objects_allocated(name)) is not None}
modules, y = np.array(list(costs)), np.array(list(costs.values())) / 1000
model = ig.fit(modules, y, order=order)
graph = model.graph
print(graph.summary(), model.verify(), sep="\n\n")
chain = (modules[graph.node_of_row == node][0] for node in graph.longest_chain())
print("\nA longest chain:", " < ".join(chain))

# A module that is left out is still in the graph, so its neighbours there bound its forecast.
fold = np.arange(len(y)) % FOLDS
print("\nOn modules that were left out, in thousands of objects:")
for name, candidate in (("IDR", order), ("the marginal", ig.Ignored())):
    scores = np.empty(len(y))
    for left_out in (fold == k for k in range(FOLDS)):
        fitted = ig.fit(modules[~left_out], y[~left_out], order=candidate)
        scores[left_out] = ig.scores.crps(fitted.predict(modules[left_out]), y[left_out])
    print(f"Mean CRPS of {name + ':':13} {scores.mean():.2f}")
