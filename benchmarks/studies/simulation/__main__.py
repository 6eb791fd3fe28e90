"""The command line of the simulation study."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from .methods import METHODS
from .published import SIZES
from .report import report
from .run import Design, run

DEFAULT_RESULTS = Path("build/studies")
QUICK_REPLICATES = 2
QUICK_TEST_CASES = 500


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"expected a positive integer, got {text!r}")
    return int(text)


def _replicate_counts(text: str) -> dict[str, int]:
    method, _, count = text.rpartition("=")
    if method and method not in METHODS:
        raise argparse.ArgumentTypeError(f"{method!r} is not one of {', '.join(METHODS)}")
    return dict.fromkeys([method] if method else METHODS, positive_integer(count))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.studies.simulation")
    parser.add_argument(
        "--methods",
        nargs="+",
        choices=list(METHODS),
        default=list(METHODS),
        metavar="METHOD",
        help=f"any of {', '.join(METHODS)} (default: all)",
    )
    parser.add_argument(
        "--results",
        type=Path,
        metavar="DIR",
        help=f"where finished work is kept, a file per method (default: {DEFAULT_RESULTS})",
    )
    parser.add_argument("--seed", type=int, default=0, help="seed of all random draws (default: 0)")
    defaults = " ".join(f"{name}={method.replicates}" for name, method in METHODS.items())
    parser.add_argument(
        "--replicates",
        nargs="+",
        type=_replicate_counts,
        default=[],
        metavar="[METHOD=]N",
        help=f"replicates of every method, or of one; later values win (default: {defaults})",
    )
    parser.add_argument("--jobs", type=int, default=1, help="processes, -1 for all (default: 1)")
    parser.add_argument(
        "--quick",
        action="store_true",
        help=f"{QUICK_REPLICATES} replicates of {SIZES[0]} rows and {QUICK_TEST_CASES} cases;"
        " keeps nothing unless --results is given",
    )
    return parser


def main(argv: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(argv)
    if options.quick:
        design = Design(SIZES[:1], QUICK_TEST_CASES, options.seed)
        replicates = dict.fromkeys(METHODS, QUICK_REPLICATES)
    else:
        design = Design(seed=options.seed)
        replicates = {name: method.replicates for name, method in METHODS.items()}
    for counts in options.replicates:
        replicates |= counts

    with TemporaryDirectory() as scratch:
        results = options.results or (Path(scratch) if options.quick else DEFAULT_RESULTS)
        scores = {
            method: run(method, replicates[method], design, results, options.jobs)
            for method in options.methods
        }
    print(report(scores, design))


if __name__ == "__main__":
    main()
