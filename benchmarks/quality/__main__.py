"""The command line of the comparison in high dimensions."""

import argparse
import sys
import time
import warnings
from collections.abc import Sequence

import idrgraph as ig

from ..tables import markdown_table, mean_and_error
from .datasets import Split, datasets
from .methods import CANDIDATES, OTHERS, mean_crps, validation


def compare(data: Split) -> tuple[dict[str, str], dict[str, str], list[str]]:
    """Each method's mean CRPS and seconds, and how our choice does against the forest."""
    scores, seconds = {}, {}
    for name, method in (CANDIDATES | OTHERS).items():
        start = time.perf_counter()
        scores[name] = ig.scores.crps(method(data), data.y_new)
        seconds[name] = f"{time.perf_counter() - start:.1f}"
    inner = validation(data)
    choice = min(CANDIDATES, key=lambda name: mean_crps(CANDIDATES[name](inner), inner))
    ours, forest = scores[choice], scores["quantile forest"]
    verdict = [choice, f"{ours.mean():.4f}", f"{forest.mean():.4f}", mean_and_error(ours - forest)]
    return {name: f"{each.mean():#.4g}" for name, each in scores.items()}, seconds, verdict


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.high_dimensions")
    parser.add_argument("--quick", action="store_true", help="one small simulation")
    parser.add_argument("--seed", type=int, default=1, help="of the data (default: 1)")
    options = parser.parse_args(argv)
    warnings.simplefilter("ignore", ig.SparseOrderWarning)
    results = {}
    for name, make in datasets(options.quick, options.seed).items():
        results[name] = compare(make())
        print(name, *results[name][2], sep="  ", file=sys.stderr)
    header = ["data", "our choice", "its CRPS", "forest", "difference"]
    print(markdown_table(header, [[name, *found[2]] for name, found in results.items()]))
    for part, title in enumerate(["CRPS", "seconds"]):
        rows = [[m, *(found[part][m] for found in results.values())] for m in CANDIDATES | OTHERS]
        print("", markdown_table([title, *results], rows), sep="\n")


if __name__ == "__main__":
    main()
