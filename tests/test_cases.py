"""The catalogue of problems with known answers. Each answer names its source."""

import mpmath
import pytest
from support import CASES, assert_spectrum, case_answer, case_problem

import sppspencil as spps

NAMES = sorted(f"{path.parent.name}/{path.stem}" for path in CASES.glob("*/*.toml"))


@pytest.mark.parametrize("name", NAMES)
def test_case(name):
    spectrum, answer = spps.eigenvalues(case_problem(name)), case_answer(name)
    rows = answer["eigenvalues"]
    with mpmath.workdps(answer["digits"] + 20):
        expected = [mpmath.mpc(row["real"], row["imag"]) for row in rows]
        assert [e.multiplicity for e in spectrum] == [row.get("multiplicity", 1) for row in rows]
        in_order = [min(expected, key=lambda exact: abs(exact - value)) for value in spectrum.values]
        assert in_order == expected
    repeated = [value for value, e in zip(expected, spectrum, strict=True) for _ in range(e.multiplicity)]
    assert_spectrum(spectrum, repeated, answer["digits"] - 1, answer.get("scale", 1))
