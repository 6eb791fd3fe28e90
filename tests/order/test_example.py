from tests.test_docs import example


def test_the_import_graph_predicts_the_memory_of_an_import():
    idr, marginal = example("imports.py")
    assert idr < marginal
