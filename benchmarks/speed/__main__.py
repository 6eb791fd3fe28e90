"""The speed benchmark. By default it gives the tables of docs/performance.md. It needs Linux."""

import argparse
import json
import os
import re
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from tempfile import TemporaryDirectory

from . import page, report, suites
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
    parser.add_argument("--suite", action="append", choices=_SUITES, help="all of its cases")
    parser.add_argument("--only", default="", metavar="REGEX", help="the cases to run, by name")
    parser.add_argument("--timeout", type=float, default=200, help="seconds for each process")
    parser.add_argument("--memory", type=float, default=8, help="GiB of address space for each")
    parser.add_argument("--json", type=Path, help="where to write the figures")
    parser.add_argument("--plot", type=Path, help="where to draw time against size")
    parser.add_argument("--page", type=Path, help="a page whose marked tables to replace")
    options = parser.parse_args()
    if options.page and (options.quick or options.suite or options.only):
        parser.error("--page needs whole tables: leave out --quick, --suite and --only")

    cases_of = {suite: _cases(suite, options.quick) for suite in options.suite or _SUITES}
    if options.quick or options.suite:
        tables = {suite: [(suite, case) for case in cases] for suite, cases in cases_of.items()}
    else:
        tables = page.tables(cases_of)
    results, faults = {}, []
    with TemporaryDirectory() as scratch:
        memory = int(options.memory * 2**30)
        runner = Runner(Path(scratch), options.peer, not options.alone, options.timeout, memory)
        for title, cases in tables.items():
            found = {}
            for suite, case in (each for each in cases if re.search(options.only, each[1].name)):
                if case.needs and case.needs not in os.environ:
                    print(f"{case.name}: left out, as {case.needs} is not set", file=sys.stderr)
                    continue
                print(case.name, file=sys.stderr)
                found[case.name] = results[case.name] = runner.run(suite, case)
                faults += [case.name] * report.is_faulty(case, found[case.name])
                if options.json:
                    options.json.write_text(json.dumps(results, indent=1))
            if found:
                print(report.table(found), end="\n\n", flush=True)
                if options.page:
                    page.write(options.page, title, report.table(found))
    if not results:
        parser.error("--only matches no case")
    if options.plot:
        report.plot(results, options.plot)
    if faults:
        sys.exit(f"Failed or wrong: {'; '.join(faults)}")


if __name__ == "__main__":
    main()
