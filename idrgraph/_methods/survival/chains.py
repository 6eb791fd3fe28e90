"""What the recursive fit and the hazard-rate fit share: a chain, and floating-point arithmetic."""

from idrgraph._graph import Nodes


def require_chain(nodes: Nodes, what: str, remedy: str) -> None:
    if not nodes.poset.is_chain:
        raise ValueError(
            f"{what} needs totally ordered rows (a chain), but some rows of X are not comparable "
            f"under this order. Reduce X to one column, such as a risk score, or {remedy}."
        )


def no_certificate(what: str) -> ValueError:
    return ValueError(
        f"verify checks that a fit minimises the CRPS, and {what} is defined by a recursion "
        "instead. It applies to idrgraph.fit, and to fit_censored with method='weighted'."
    )
