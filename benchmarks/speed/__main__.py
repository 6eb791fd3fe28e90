"""The command line of the speed benchmark. It needs Linux."""

import argparse
import json
import os
import re
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from tempfile import TemporaryDirectory

from . import report, suites
from .case import Case
from .runner import Runner

_SUITES = [module.name for module in iter_modules(suites.__path__)]


def _cases(suite: str, quick: bool) -> list[Case]:
    cases = import_module(f"{suites.__name__}.{suite}.cases")
    return cases.quick() if quick else cases.full()


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed")
    parser.add_argument("--quick", action="store_true", help="a few small cases")
    parser.add_argument("--peer", type=os.path.abspath, help="a Python that has isodistrreg")
    parser.add_argument("--alone", action="store_true", help="measure no rival")
    parser.add_argument("--suite", action="append", choices=_SUITES, help="all, if left out")
    parser.add_argument("--only", default="", metavar="REGEX", help="the cases to run, by name")
    parser.add_argument("--timeout", type=float, default=200, help="seconds for each process")
    parser.add_argument("--memory", type=float, default=8, help="GiB of address space for each")
    parser.add_argument("--json", type=Path, help="where to write the figures")
    parser.add_argument("--plot", type=Path, help="where to draw time against size")
    options = parser.parse_args()

    chosen = [
        (suite, case)
        for suite in options.suite or _SUITES
        for case in _cases(suite, options.quick)
        if re.search(options.only, case.name)
    ]
    if "IDRGRAPH_RAIN_CSV" not in os.environ and not options.quick:
        print("IDRGRAPH_RAIN_CSV is not set, so the rain data is left out.", file=sys.stderr)
        chosen = [(suite, case) for suite, case in chosen if "rain" not in case.name]
    if not chosen:
        parser.error("--only matches no case")
    results = {}
    with TemporaryDirectory() as scratch:
        memory = int(options.memory * 2**30)
        runner = Runner(Path(scratch), options.peer, not options.alone, options.timeout, memory)
        for suite, case in chosen:
            print(case.name, file=sys.stderr)
            results[case.name] = runner.run(suite, case)
            if options.json:
                options.json.write_text(json.dumps(results, indent=1))
    print(report.tables(results))
    if options.plot:
        report.plot(results, options.plot)
    if faults := [case.name for _, case in chosen if report.is_faulty(case, results[case.name])]:
        sys.exit(f"Failed or wrong: {'; '.join(faults)}")


if __name__ == "__main__":
    main()
