"""What the tests share: the catalogue of cases, and the contract as an assertion."""

import json
import tomllib
from pathlib import Path

import mpmath

from sppspencil.problems.kinds import KINDS

CASES = Path(__file__).parent / "cases"


def case_problem(name):
    """The problem of a case such as "regular/mathieu", with its [find] table."""
    keys = tomllib.loads((CASES / f"{name}.toml").read_text(), parse_float=str)
    return KINDS[keys.pop("kind")](**keys)


def case_answer(name):
    return json.loads((CASES / f"{name}.json").read_text())


def assert_spectrum(spectrum, expected, known_digits=None, scale=1):
    """Check values, errors and multiplicities. `expected` repeats each multiple eigenvalue.

    Compute `expected` to well over `spectrum.dps` digits, or say how many are known.
    """
    with mpmath.workdps(spectrum.dps + 40):
        left = [mpmath.mpmathify(value) for value in expected]
        found = [eigenvalue for eigenvalue in spectrum for _ in range(eigenvalue.multiplicity)]
        assert len(found) == len(left), f"found {[complex(e.value) for e in found]}"
        for eigenvalue in found:
            exact = left.pop(min(range(len(left)), key=lambda k: abs(left[k] - eigenvalue.value)))
            size = abs(exact) or mpmath.mpf(scale)
            unknown = size * mpmath.mpf(10) ** -(known_digits or spectrum.dps + 15)
            assert abs(eigenvalue.value - exact) <= eigenvalue.error + unknown, (eigenvalue, exact)
            assert eigenvalue.error <= size * mpmath.mpf(10) ** -spectrum.dps, eigenvalue
