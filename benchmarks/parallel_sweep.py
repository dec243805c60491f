"""The speed of a sweep on two processes over its speed on one. It needs two idle cores.

python benchmarks/parallel_sweep.py [POINTS]
"""

import sys
import time
from fractions import Fraction

import sppspencil as spps

MATHIEU = spps.SturmLiouville((0, "pi"), V="2*s*cos(2*x)", parameters={"s": 1})


def timed(values, jobs):
    start = time.perf_counter()
    result = spps.sweep(MATHIEU, "s", values, count=10, dps=50, jobs=jobs)
    return result, time.perf_counter() - start


def main(points=40):
    values = [Fraction(k + 1, 4) for k in range(points)]
    timed(values[:1], 1)  # so that neither run pays for the imports
    (serial, one), (parallel, two) = timed(values, 1), timed(values, 2)
    if not serial.complete or parallel != serial:
        sys.exit("the two sweeps differ, or a point failed")
    print(f"Mathieu, {points} points, 10 eigenvalues, 50 digits")
    print(f"one process {one:.2f} s, two processes {two:.2f} s: {one / two:.2f} times the speed")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
