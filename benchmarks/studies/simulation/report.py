"""The scores beside the paper's, a table per scenario."""

import numpy as np

from ...tables import markdown_table, mean_and_error
from .methods import METHODS
from .published import PUBLISHED_CRPS, SIZES
from .run import Cell, Design, Scores
from .scenarios import SCENARIOS

HEADER = ("method", "n", "replicates", "CRPS", "paper", "excess", "paper's excess", "seconds")
LEGEND = """\
Mean CRPS ± standard error over replicates of {cases:,} test cases each.
The excess is the CRPS less that of the ideal forecast on the same cases. That cancels most of the
noise of the cases, so it is the column to compare between methods with different replicate counts.
Seconds are the median time to fit, predict and score one replicate on one thread."""


def report(scores: dict[str, dict[Cell, Scores]], design: Design) -> str:
    sections = [LEGEND.format(cases=design.test_cases)]
    for scenario in SCENARIOS:
        rows = [
            _row(method, scenario, size, cells[scenario, size])
            for method, cells in scores.items()
            for size in design.sizes
        ]
        sections += [f"## {scenario.capitalize()}", markdown_table(HEADER, rows)]
    return "\n\n".join(sections)


def _row(method: str, scenario: str, size: int, scores: Scores) -> list[str]:
    published = PUBLISHED_CRPS[scenario][method][SIZES.index(size)]
    published_ideal = PUBLISHED_CRPS[scenario]["ideal"][SIZES.index(size)]
    return [
        METHODS[method].label,
        f"{size:,}",
        str(len(scores.crps)),
        mean_and_error(scores.crps),
        f"{published:.3f}",
        mean_and_error(scores.crps - scores.ideal),
        f"{published - published_ideal:.3f}",
        f"{np.median(scores.seconds):.3f}",
    ]
