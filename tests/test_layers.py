import ast
from graphlib import TopologicalSorter
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "idrgraph"
LAYERS = ["_core", "_support", "_saving", "_input", "_order", "_graph", "_forecast", "_idr"]
LAYERS += ["scores", "_learners", "_methods", "plot", "types", "sklearn", "xarray"]


def imports():
    found = {}
    for path in PACKAGE.rglob("*.py"):
        name = ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
        nodes = [
            n for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, ast.ImportFrom)
        ]
        found[name] = {
            n.module.removeprefix("idrgraph.") for n in nodes if n.module.startswith("idrgraph.")
        }
    del found["__init__"]
    return found


def test_imports_point_back_along_the_layers_and_form_no_cycle():
    graph = imports()
    for name, modules in graph.items():
        if name.startswith("_saving.migrations.") and not name.endswith("__init__"):
            continue  # Nothing imports these until an old state is met.
        layer = LAYERS.index(name.split(".")[0])
        assert all(LAYERS.index(module.split(".")[0]) <= layer for module in modules), name
    assert set(TopologicalSorter(graph).static_order()) >= set(graph)
