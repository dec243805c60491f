"""The contract for a single value, as an assertion."""

import mpmath
import pytest

REFERENCE_DPS = 150  # closed forms are evaluated at this, far above the digits that are asked for


@pytest.fixture(autouse=True)
def reference_precision():
    with mpmath.workdps(REFERENCE_DPS):
        yield


def assert_digits(value, exact, dps):
    """A relative error of at most 10**-dps; a real number must come as an mpf, and 0 as 0."""
    assert isinstance(value, mpmath.mpc if mpmath.im(exact) else mpmath.mpf), value
    assert abs(value - exact) <= abs(exact) * mpmath.mpf(10) ** -dps, (value, exact)


def assert_function(function, formula, points, dps):
    for x in points:
        assert_digits(function(x), formula(mpmath.mpf(x)), dps)
