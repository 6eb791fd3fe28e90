"""An order graph on one screen."""

import textwrap
from html import escape
from typing import Self

import numpy as np

from idrgraph._graph import antichains
from idrgraph._graph.advice import advice_on
from idrgraph._graph.comparability import FactorEffect, comparability, factor_effects
from idrgraph._graph.nodes import Nodes
from idrgraph._graph.queries import Coverage
from idrgraph._saving import Fields, State, pickled_as
from idrgraph._support.text import html_table, text_table

_MOST_FACTORS = 8
# Past this many cover edges, the flow that gives the exact width takes more than a few seconds.
_MOST_EDGES = 2_000_000
_ROWS_FOR_GROWTH = 100
_PARTS = ("facts", "header", "factors", "advice")


@pickled_as("summary")
class Summary:
    """The result of `OrderGraph.summary`: text when printed, and HTML in a notebook."""

    def __init__(self, nodes: Nodes, coverage: Coverage | None) -> None:
        layer = antichains.layer_of_node(nodes)
        size, height = nodes.poset.size, int(layer.max()) + 1
        minimal, maximal = nodes.is_extreme(upwards=False), nodes.is_extreme(upwards=True)
        has_hubs = nodes.has_large_hubs
        is_quick = nodes.is_planar or (not has_hubs and nodes.n_edges <= _MOST_EDGES)
        if is_quick:
            width = len(nodes.dilworth[0])
            width_text = f"{width:,}"
        else:
            width = max(np.bincount(layer).max(), maximal.sum())
            width_text = f"{width:,} to {size - height + 1:,} (bounds; width() is exact)"
        self._facts = [
            ["rows", f"{nodes.n_rows:,}"],
            ["nodes", f"{size:,}"],
            ["cover edges", "not counted (n_edges does)" if has_hubs else f"{nodes.n_edges:,}"],
            ["comparable pairs", str(comparability(nodes))],
            ["width (largest antichain)", width_text],
            ["height (longest chain)", f"{height:,}"],
            ["components", f"{len(antichains.components(nodes)):,}"],
            [
                "minimal, maximal, isolated",
                " / ".join(f"{flags.sum():,}" for flags in (minimal, maximal, minimal & maximal)),
            ],
        ]
        if is_quick and nodes.n_rows >= _ROWS_FOR_GROWTH:
            exponent = antichains.width_growth(nodes, 0).exponent
            self._facts.append(["growth of width (estimated)", f"n^{max(exponent, 0):.2f}"])
        if coverage is not None:
            fractions = " / ".join(f"{fraction:.1%}" for fraction in coverage)
            self._facts.append(["cases bounded on 2, 1, 0 sides", fractions])
        effects = factor_effects(nodes)
        self._advice = advice_on(nodes, width, effects)
        effects.sort(key=lambda effect: (not effect.runs_against, -effect.cost.value))
        self._header, self._factors = _factor_table(effects)

    def __repr__(self) -> str:
        tables = (
            text_table(["Order graph", ""], self._facts),
            text_table(self._header, self._factors),
        )
        return "\n\n".join([*tables, *(textwrap.fill(line, 80) for line in self._advice)])

    def _repr_html_(self) -> str:
        tables = (
            html_table(["Order graph", ""], self._facts),
            html_table(self._header, self._factors),
        )
        return "".join([*tables, *(f"<p>{escape(line)}</p>" for line in self._advice)])

    def _state(self) -> State:
        return {name: getattr(self, f"_{name}") for name in _PARTS}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        summary, fields = cls.__new__(cls), Fields(state, "summary")
        vars(summary).update({f"_{name}": fields.items(name) for name in _PARTS})
        return summary


def _factor_table(effects: list[FactorEffect]) -> tuple[list[str], list[list[str]]]:
    cost = "pairs it costs" + ("" if all(e.cost.exact for e in effects) else " (±0.4%)")
    rows = [
        [e.name, f"{e.cost.value:.1%}", "-" if np.isnan(e.association) else f"{e.association:+.2f}"]
        for e in effects[:_MOST_FACTORS]
    ]
    if len(effects) > _MOST_FACTORS:
        rows.append([f"and {len(effects) - _MOST_FACTORS:,} more", "", ""])
    return ["factor", cost, "association with y"], rows
