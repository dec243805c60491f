"""Solve and prove the cases, and print the CPU seconds of each step.

python benchmarks/certify_cases.py                      # all that are regular, on a finite interval
python benchmarks/certify_cases.py mathieu klaus-shaw   # or some, by name
"""

import argparse
import sys
import time
from pathlib import Path

import sppspencil as spps

CASES = Path(__file__).resolve().parents[1] / "tests" / "cases"


def cases_in_scope():
    paths = sorted([*CASES.glob("regular/*.toml"), *CASES.glob("systems/*.toml")])
    problems = {path.stem: spps.load_problem(path) for path in paths}
    return {name: p for name, p in problems.items() if not any("inf" in end for end in p.interval)}


def main():
    cases = cases_in_scope()
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="CASE", help=f"any of {', '.join(cases)}")
    names = parser.parse_args().names or list(cases)
    for name in sorted(set(names) - cases.keys()):
        parser.error(f"there is no case {name!r} in scope; see --help")
    print("| case | entries | digits | solve | proof | result |\n|---|---|---|---|---|---|")
    failures = 0
    for name in names:
        start = time.process_time()
        spectrum = spps.eigenvalues(cases[name])
        solved = time.process_time()
        try:
            spps.certify(cases[name], spectrum)
            result = "proved"
        except spps.SppsError as error:
            failures += 1
            result = str(error)
        seconds = f"{solved - start:.1f} | {time.process_time() - solved:.1f}"
        print(f"| {name} | {len(spectrum)} | {spectrum.dps} | {seconds} | {result} |", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
