"""Solve seeded random hard problems, and judge every digit, error bound and count.

python benchmarks/stress.py            # seeds 0 to 999
python benchmarks/stress.py --far      # the same, of the families with features far from 0
python benchmarks/stress.py --high     # of those far up the spectrum, or behind deep barriers
python benchmarks/stress.py --open     # the same, of those with outgoing ends, radial systems and deltas
python benchmarks/stress.py --prove    # the checker judges every answer too, and says which it cannot
python benchmarks/stress.py 17 18 -v   # seed 17 alone, with its problem
"""

import argparse
import math
import random
import signal
import sys
import time
from collections import Counter

import mpmath
from certify_cases import judged_by_proof
from stress_far_problems import FAR_FAMILIES, Twins
from stress_high_problems import HIGH_FAMILIES, Ranked
from stress_open_problems import OPEN_FAMILIES
from stress_problems import FAMILIES, number

import sppspencil as spps

HANG_SECONDS = 120  # of CPU time, for the solver and its judge
FAULTS = ("wrong", "hang", "crash")
MOST_REFUSED = 0.01


def text(value, digits):
    return f"{mpmath.nstr(mpmath.re(value), digits)} + {mpmath.nstr(mpmath.im(value), digits)}*I"


def request(rng, trial, dps):
    """Options for `eigenvalues`. Edges pass through an eigenvalue, or very near it."""
    if trial.options or trial.is_whole:
        return trial.options or {}
    if trial.exact is None:
        return {"count": rng.randint(1, 8), "near": rng.choice([0, "3 + 2*I"])}
    if trial.has_index and rng.random() < 0.3:
        return {"index": rng.sample(range(20), 2)}
    lowest = sorted(trial.exact, key=abs)[: rng.choice([4, 8, 20])]
    one, other, digits = rng.choice(lowest), rng.choice(lowest), dps + 70
    nudge = trial.scale * rng.choice(
        [0, 0.3, rng.choice([1, -1]) * mpmath.mpf(10) ** -rng.randint(3, dps + 5)]
    )
    center = other + trial.scale * rng.choice([0.25, 0.5j, -0.3 - 0.1j])
    return rng.choice(
        [
            {"count": rng.choice([1, 2, 5, 12, 30])},
            {"count": rng.randint(1, 6), "near": text((one + other) / 2, digits)},
            {"region": spps.Disc(text(center, digits), text(abs(one - center) + nudge / 4, digits))},
            {"region": spps.Rectangle(text(one + nudge, digits), text(center, digits))},
        ]
    )


def outside_by(options, exact):
    """A function that is negative for the eigenvalues asked for, and else their distance from being so."""
    region = options.get("region")
    if isinstance(region, spps.Disc):
        center, radius = number(region.center), number(region.radius)
        return lambda z: abs(z - center) - radius
    if region:
        corners = number(region.z1), number(region.z2)
        (left, right), (bottom, top) = sorted(map(mpmath.re, corners)), sorted(map(mpmath.im, corners))
        return lambda z: max(left - z.real, z.real - right, bottom - z.imag, z.imag - top)
    if "count" in options:
        near = number(str(options.get("near", 0)))
        reach = sorted(abs(z - near) for z in exact)[options["count"] - 1]
        return lambda z: abs(z - near) - reach
    if "index" in options:
        chosen = [sorted(exact, key=mpmath.re)[k] for k in options["index"]]
        return lambda z: min(abs(z - value) for value in chosen)
    return lambda z: -1


def fault_in(spectrum, trial, options):
    """What is wrong, by the closed form; None if nothing is."""
    closeness = mpmath.mpf(10) ** -spectrum.dps
    left = [mpmath.mpmathify(z) for z in trial.exact]
    outside, rounding = outside_by(options, left), trial.scale * closeness * 1e-50
    for eigenvalue in spectrum:
        for _ in range(eigenvalue.multiplicity):
            exact = min(left, key=lambda z: abs(z - eigenvalue.value), default=mpmath.inf)
            if not abs(exact - eigenvalue.value) <= eigenvalue.error:
                return f"{eigenvalue!r} is {mpmath.nstr(abs(exact - eigenvalue.value), 3)} from an eigenvalue"
            size = abs(exact) if eigenvalue.value else trial.scale
            if eigenvalue.error > closeness * size:
                return f"{eigenvalue!r} has too few digits"
            if outside(exact) > 4 * closeness * max(size, trial.scale * closeness):
                return f"{eigenvalue!r} was not asked for"
            left.remove(exact)
    missed = [z for z in left if outside(z) <= rounding]
    if trial.is_whole:  # a zero that is on the axis to the digits asked is no eigenvalue
        height = mpmath.im if trial.problem.kind == "semiclassical" else mpmath.re
        missed = [z for z in missed if height(z) > 2 * closeness * abs(z)]
    return f"{mpmath.nstr(missed[0], 20)} was missed" if missed else None


def fault_by_twin(spectrum, trial):
    """What the twin contradicts, if anything. An index must be the value's rank in a region of the twin."""
    if "index" in trial.options:
        top = spectrum[-1].value + mpmath.mpf(10) ** (2 - spectrum.dps) * abs(spectrum[-1].value)
        region = spps.Rectangle(trial.floor, text(top, spectrum.dps + 5))
        listed = spps.eigenvalues(trial.twin, region=region, dps=spectrum.dps)
        copies = [e for e in listed for _ in range(e.multiplicity)]
        others = list(dict.fromkeys(copies[k] for k in trial.options["index"] if k < len(copies)))
    else:
        others = list(spps.eigenvalues(trial.twin, dps=spectrum.dps, **trial.options))
    if len(others) != len(spectrum):
        return f"{len(spectrum)} eigenvalues, but its twin has {len(others)}"
    for own in spectrum:
        other = min(others, key=lambda e: abs(e.value - own.value))
        if abs(own.value - other.value) > own.error + other.error or own.multiplicity != other.multiplicity:
            return f"{own!r}, but its twin has {other!r}"
    return None


def judged(seed, is_verbose=False, families=FAMILIES, is_proving=False):
    """The outcome (right, wrong or refused) of one problem, and a line about it."""
    rng = random.Random(seed)
    wish = round(math.exp(rng.uniform(math.log(5), math.log(rng.choice([50, 50, 700])))))
    with mpmath.workdps(2 * min(wish, 500) + 150):
        trial = families[seed % len(families)](rng)
        dps = min(wish, trial.most_digits)
        options = request(rng, trial, dps)
        if is_verbose:
            print(trial.problem, options, f"dps={dps}", flush=True)
        try:
            spectrum = spps.eigenvalues(trial.problem, dps=dps, **options)
            fault = fault_by_twin(spectrum, trial) if isinstance(trial, Twins) else None
        except spps.SppsError as error:
            return "refused", str(error)
        needs_proof = not isinstance(trial, Twins) and trial.exact is None
        if not isinstance(trial, Twins) and not needs_proof:
            fault = (
                trial.fault_in(spectrum) if isinstance(trial, Ranked) else fault_in(spectrum, trial, options)
            )
        if fault or not (needs_proof or is_proving):
            return ("wrong", fault) if fault else ("right", "")
        verdict, reason = judged_by_proof(trial.problem, spectrum)
        return "wrong" if verdict == "wrong" or (reason and needs_proof) else "right", reason


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("first", nargs="?", type=int, default=0)
    parser.add_argument("stop", nargs="?", type=int, default=1000)
    parser.add_argument("-v", action="store_true", help="print each problem and its time")
    parser.add_argument("--far", action="store_true", help="draw problems with features far from 0")
    parser.add_argument("--high", action="store_true", help="draw problems far up the spectrum")
    parser.add_argument("--open", action="store_true", help="draw outgoing ends, radial systems and deltas")
    parser.add_argument("--prove", action="store_true", help="let the checker judge every answer too")
    arguments, outcomes, slowest = parser.parse_args(), Counter(), 0.0
    others = {"far": FAR_FAMILIES, "high": HIGH_FAMILIES, "open": OPEN_FAMILIES}
    families = next((families for flag, families in others.items() if getattr(arguments, flag)), FAMILIES)

    def give_up(*_):
        raise TimeoutError

    signal.signal(signal.SIGPROF, give_up)
    for seed in range(arguments.first, arguments.stop):
        start = time.process_time()
        signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
        try:
            outcome, detail = judged(seed, arguments.v, families, arguments.prove)
        except Exception as error:
            outcome, detail = "hang" if isinstance(error, TimeoutError) else "crash", repr(error)
        outcomes[outcome] += 1
        seconds = time.process_time() - start
        slowest = max(slowest, seconds)
        if outcome != "right" or detail or arguments.v or seconds > HANG_SECONDS / 10:
            print(
                f"{seed} {families[seed % len(families)].__name__}: {outcome} in {seconds:.1f} s {detail}",
                flush=True,
            )
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(", ".join(f"{outcomes[name]} {name}" for name in ("right", "refused", *FAULTS)))
    print(f"{time.process_time():.0f} s in all; the slowest took {slowest:.0f} s")
    return int(
        any(outcomes[name] for name in FAULTS) or outcomes["refused"] >= MOST_REFUSED * outcomes.total()
    )


if __name__ == "__main__":
    sys.exit(main())
