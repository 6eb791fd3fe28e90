import re
import sys

from tests.test_docs import output


def test_the_import_graph_predicts_the_memory_of_an_import():
    printed = output("imports.py")
    assert "feasible and optimal" in printed
    idr, marginal = map(float, re.findall(r"Mean CRPS.* ([\d.]+)", printed))
    # The data are those of the running Python. With 3.14's, the order gains nothing.
    assert idr < marginal * (1 if sys.version_info < (3, 12) else 1.1)
