"""Ends that have a series of their own, where a tiny number or a missing power of lam could mislead."""

import mpmath
import pytest
from digits import reference_precision  # noqa: F401
from support import assert_spectrum

import sppspencil as spps

SL = spps.SturmLiouville


def test_a_system_in_the_fourth_power_of_lam_is_not_aliased_on_a_disc_about_0():
    """y1 = sin(lam**2 x)."""
    system = spps.System((0, 1), A=[["1/x", 1], ["-lam**4", "-1/x"]])
    roots = [mpmath.sqrt(mpmath.pi) * unit for unit in (1, -1, 1j, -1j)]
    assert_spectrum(spps.eigenvalues(system, region=spps.Disc(0, 2), dps=15), roots)


@pytest.mark.parametrize(
    "problem",
    [
        SL((0, 1), p="x", w="x", V="x*exp(x)*exp(-x)*(cos(x)**2 + sin(x)**2) + 1e-160/x"),
        spps.System((0, 1), A=[[1, "1/x"], ["x*(1 - lam) + 1e-160/x", 1]]),
    ],
)
def test_a_singular_term_too_small_to_show_in_the_measured_order(problem):
    """Both are Bessel's equation of order 1e-80."""
    with mpmath.workdps(130):
        expected = 1 + mpmath.findroot(lambda z: mpmath.besselj(mpmath.mpf("1e-80"), z), 2.4) ** 2
    assert_spectrum(spps.eigenvalues(problem, region=spps.Disc(6.8, 0.5), dps=90), [expected])


def test_a_formula_that_cancels_to_high_order_at_the_end():
    """The fraction is 1, so u is the Riccati-Bessel function that vanishes where tan k = k."""
    one = "(2*sin(x/2)*cos(x/2) - x + x**3/6)/(sin(x) - x + x**3/6)"
    k = mpmath.findroot(lambda k: mpmath.tan(k) - k, 4.49)
    assert_spectrum(spps.eigenvalues(SL((0, 1), V=f"2*{one}/x**2"), region=spps.Disc(20, 2), dps=15), [k**2])


def test_a_potential_that_only_looks_singular():
    """The 1e-90 moves the eigenvalue of 2/x**2 by about as little."""
    k = mpmath.findroot(lambda k: mpmath.tan(k) - k, 4.49)
    smoothed = SL((0, 1), V="2/(x + 1e-90)**2")
    assert_spectrum(spps.eigenvalues(smoothed, region=spps.Disc(20, 2), dps=10), [k**2])


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (SL((0, 1), V="(-1/4 - 1e-200)/x**2"), "oscillatory"),
        (
            spps.System((0, 1), A=[["1/x", "lam + (1 + 1e-400)/x"], ["-(1 + 1e-400)/x", "-1/x"]]),
            "oscillatory",
        ),
        (SL((0, 1), p="x + 1e-100", w="x"), "tiny number that smooths"),
        (spps.System((0, 1), A=[["2/(x + 1e-160)", "lam"], ["-lam", "-2/(x + 1e-160)"]]), "that smooths"),
        (spps.System((0, 1), A=[["1/x + 1/(x + 1e-160)", "lam"], ["-lam", "-2/x"]]), "that smooths"),
    ],
)
def test_what_only_looks_like_a_regular_singular_end_is_refused(problem, cause):
    with pytest.raises(spps.SppsError, match=cause):
        spps.eigenvalues(problem, region=spps.Disc(20, 2), dps=15)
