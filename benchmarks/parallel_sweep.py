"""The speed of a sweep on two processes over its speed on one. It needs two idle cores.

python benchmarks/parallel_sweep.py [POINTS]
"""

import sys
import time
from fractions import Fraction
from statistics import median

import sppspencil as spps

REPEATS = 5
MATHIEU = spps.SturmLiouville((0, "pi"), V="2*s*cos(2*x)", parameters={"s": 1})


def timed(values, jobs):
    start = time.perf_counter()
    result = spps.sweep(MATHIEU, "s", values, count=10, dps=50, jobs=jobs)
    return result, time.perf_counter() - start


def speedup(values):
    # Two processes go first, or they would inherit the fits that the serial run has cached.
    (parallel, two), (serial, one) = timed(values, 2), timed(values, 1)
    if not serial.complete or parallel != serial:
        sys.exit("the two sweeps differ, or a point failed")
    return one / two


def main(points=40):
    timed([1], 1)  # so that no run pays for the imports
    shifts = [Fraction(repeat + 1, 64) for repeat in range(REPEATS)]  # so that no repeat finds cached fits
    ratios = sorted(speedup([Fraction(k, 4) + shift for k in range(points)]) for shift in shifts)
    print(f"Mathieu, {points} points, 10 eigenvalues, 50 digits")
    print(
        f"two processes give {median(ratios):.2f} times the speed, from {ratios[0]:.2f} to {ratios[-1]:.2f}"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
