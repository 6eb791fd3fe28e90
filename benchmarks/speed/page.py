"""The cases that docs/performance.md shows, and where their tables go."""

import re
from dataclasses import replace
from pathlib import Path

from .case import Case

# For each table, the suites that it draws on, and a pattern for the names of its cases.
_TABLES = {
    "boosting": {"learned": ""},
    "exact": {
        "fits": r"fit, n=[\d,]+, d=[12]$|fit, n=1,000, d=3|fit, rain, increasing|29,040",
        "queries": r"^(median|mean) of 100,000, n=10,000, d=1|fit \d+ rows",
        "survival": r"n=4,000",
    },
    "others": {
        "dense": r"(fit|CRPS), n=15,000|CRPS, 20 subsamples of 5,000|medians, n=100,000",
        "graphs": r"a DAG, n=3,000|layers.*100,000|5,000, n=50,000|two groups.*100,000"
        r"|(chain|sorted), n=1,000,000",
        "backtests": r"rolling|d=2",
    },
    "costs": {"costs": ""},
}


def tables(cases_of: dict[str, list[Case]]) -> dict[str, list[tuple[str, Case]]]:
    """Each case runs on its first count of threads alone, and beside its first rival."""
    return {
        title: [
            (suite, replace(case, threads=case.threads[:1], rivals=case.rivals[:1]))
            for suite, pattern in patterns.items()
            for case in cases_of[suite]
            if re.search(pattern, case.name)
        ]
        for title, patterns in _TABLES.items()
    }


def write(path: Path, title: str, table: str) -> None:
    """Replace the lines from the table's mark up to the next empty one."""
    mark = f"<!-- table: {title} -->\n\n"
    before, after = path.read_text().split(mark)
    path.write_text(before + mark + table + "\n\n" + after.partition("\n\n")[2])
