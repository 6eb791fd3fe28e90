"""The command line of the comparison of forecasts."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import idrgraph as ig

from . import forecasts, regression, report
from .datasets import STANDARD_SPLITS
from .methods import METHODS
from .store import Store


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.quality")
    parser.add_argument("data", type=Path, nargs="?", help="the folder of the public data")
    parser.add_argument("--quick", action="store_true", help="one small simulation")
    parser.add_argument("--results", type=Path, help="a file to keep results in, and resume from")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--splits", type=int, default=STANDARD_SPLITS, help="of each public table")
    parser.add_argument("--only", nargs="+", help="the data to run, such as yacht or forecasts")
    options = parser.parse_args(argv)
    store = Store(options.results)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ig.SparseOrderWarning)
        if options.data and not options.quick and "forecasts" in (options.only or ["forecasts"]):
            forecasts.run(options.data, store)
        for job in regression.quick_jobs() if options.quick else regression.jobs(options.data):
            if job.number < options.splits and job.data in (options.only or [job.data]):
                print(job.data, job.number, file=sys.stderr)
                regression.run(job, options.methods, store)
    print(*report.tables(store), sep="\n\n")


if __name__ == "__main__":
    main()
