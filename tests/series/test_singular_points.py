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


def test_a_singular_term_too_small_to_show_in_the_measured_order():
    """Bessel's equation of order 1e-80."""
    problem = SL((0, 1), p="x", w="x", V="x*exp(x)*exp(-x)*(cos(x)**2 + sin(x)**2) + 1e-160/x")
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


def test_a_p_that_only_seems_to_vanish():
    """u = a J0(t) + b Y0(t), where t = 2 sqrt(lam p). Without the 1e-130, b would be 0."""

    def cross(lam):
        near, far = (2 * mpmath.sqrt(lam * p) for p in (mpmath.mpf("1e-130"), 1))
        return mpmath.besselj(0, near) * mpmath.bessely(0, far) - mpmath.besselj(0, far) * mpmath.bessely(
            0, near
        )

    assert_spectrum(
        spps.eigenvalues(SL((0, 1), p="x + 1e-130"), count=1, dps=15), [mpmath.findroot(cross, 1.46)]
    )


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (SL((0, 1), V="(-1/4 - 1e-200)/x**2"), "oscillatory"),
        (
            spps.System((0, 1), A=[["1/x", "lam + (1 + 1e-400)/x"], ["-(1 + 1e-400)/x", "-1/x"]]),
            "oscillatory",
        ),
        (spps.System((0, 1), A=[[1, "1/x"], ["x*(1 - lam) + 1e-160/x", 1]]), "part too slowly"),
        (spps.System((0, 1), A=[["2/(x + 1e-160)", "lam"], ["-lam", "-2/(x + 1e-160)"]]), "search stopped"),
        (spps.System((0, 1), A=[["1/x + 1/(x + 1e-160)", "lam"], ["-lam", "-2/x"]]), "that smooths"),
    ],
)
def test_what_only_looks_like_a_regular_singular_end_is_refused(problem, cause):
    with pytest.raises(spps.SppsError, match=cause):
        spps.eigenvalues(problem, region=spps.Disc(20, 2), dps=15)
