"""Open ends of systems, any power at an end, endless kinks, and the advice for what stays out."""

import gmpy2
import mpmath
import pytest
from digits import assert_digits, reference_precision  # noqa: F401
from hypothesis import given, settings, strategies as st
from mpmath import besseljzero, exp, mpf, pi, sin, sqrt
from support import assert_spectrum

import sppspencil as spps
from sppspencil.formulas.evaluate import value_at
from sppspencil.formulas.parser import parse
from sppspencil.formulas.sector import Sector
from sppspencil.problems.problem import survey_of
from sppspencil.series.characteristic import CharacteristicFunction

LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")


def test_the_ground_state_of_dirac_and_coulomb():
    atom = spps.System(HALF_LINE, A=[["1/x", "1 + lam + 0.6/x"], ["1 - lam - 0.6/x", "-1/x"]])
    (level,) = found = spps.eigenvalues(atom, region=spps.Disc(0.79, 0.05), dps=10)
    assert_spectrum(found, ["0.8"])
    mode, gamma, rate = spps.eigenfunction(atom, level, dps=10), mpf("0.8"), mpf("0.6")
    norm = sqrt(mpmath.gamma(2 * gamma + 1) / (2 * rate) ** (2 * gamma + 1) * 10 / 9)
    for x in (mpf(1) / 1024, 2, 150):
        for value, share in zip(mode(x), (1, -mpf(1) / 3), strict=True):
            assert_digits(value, share * x**gamma * exp(-rate * x) / norm, 10)


def test_a_systems_continuous_spectrum_and_oscillatory_end_are_refused():
    with pytest.raises(spps.SppsError, match="continuous spectrum, which starts at lam = -?1 and"):
        spps.eigenvalues(spps.Dirac(LINE, v=0, mass=1), count=1, near=2)
    with pytest.raises(spps.InputError, match="oscillatory"):
        spps.eigenvalues(spps.Dirac((0, 1), v="-0.5/x", mass=1), count=1)


@pytest.mark.parametrize("unit", ["1", "1e-80"])
def test_a_high_bump_far_behind_a_systems_barrier(unit):
    """y2 = exp(-x), so y1(0) is minus the integral of A12 exp(-2 x)."""
    upper = f"{unit}*(1 + 1e61*exp(-(x - 70)**2))"
    system = spps.System(HALF_LINE, A=[[1, upper], [0, -1]], left=["lam", unit])
    integral = mpf(1) / 2 + mpf(10) ** 61 * sqrt(pi) * exp(-139)
    assert_spectrum(spps.eigenvalues(system, region=spps.Disc(0, 3), dps=12), [1 / integral])


def test_a_system_that_is_of_second_order_only_beside_its_end():
    """At lam = 1, y1 = exp(-3 x) there. A start that forgot Liouville's term would be the other solution."""
    trace = "Piecewise((1, x < 1), (0, True))"
    matrix = [[trace, "exp(-4*x)"], ["(lam - 4)*exp(4*x)", trace]]
    system = spps.System(HALF_LINE, A=matrix, left=[3, 1])
    assert_spectrum(spps.eigenvalues(system, region=spps.Disc(1, 0.25), dps=10), [1])


def test_a_system_with_an_irrational_power():
    system = spps.System((0, 1), A=[[0, 1], ["-lam*x**0.37", "-2/x"]])
    with mpmath.workdps(40):
        exact = (besseljzero(1 / mpf("2.37"), 1) * mpf("1.185")) ** 2
    assert_spectrum(spps.eigenvalues(system, region=spps.Disc(12, 2), dps=10), [exact])


def test_equal_exponents_beside_an_irrational_power():
    problem = spps.SturmLiouville((0, 1), p="x", w="x**0.37")
    with mpmath.workdps(40):
        exact = (besseljzero(0, 1) * mpf("0.685")) ** 2
        at_the_end = sqrt(mpf("1.37")) / mpmath.besselj(1, besseljzero(0, 1))
    assert_spectrum(found := spps.eigenvalues(problem, index=0, dps=10), [exact])
    assert_digits(spps.eigenfunction(problem, found[0], dps=10)(0), at_the_end, 10)


def test_an_infinite_end_where_solutions_go_like_powers():
    problem = spps.SturmLiouville((1, "inf"), w="1/x**4")
    assert_spectrum(found := spps.eigenvalues(problem, index=0, dps=10), [pi**2])
    assert_digits(spps.eigenfunction(problem, found[0], dps=10)(1000), sqrt(2) * 1000 * sin(pi / 1000), 10)


def test_a_core_that_no_sample_reaches():
    """Inside, u = sqrt(x) K_nu(c / x); outside, sqrt(x) J_±nu(k x). They match to about c**2."""
    nu, core = mpf(1) / 100, mpf(10) ** -100

    def part(order, k):
        return mpmath.gamma(1 + order) ** 2 * (core * k / 4) ** -order * mpmath.besselj(order, k)

    def mismatch(k):
        return part(nu, k) - part(-nu, k)

    problem = spps.SturmLiouville((0, 1), V="-0.2499/x**2 + 1e-200/x**4")
    with mpmath.workdps(40):
        exact = mpmath.findroot(mismatch, 2.42) ** 2
    assert_spectrum(spps.eigenvalues(problem, region=spps.Disc(5.86, 0.01), dps=6), [exact])


@pytest.mark.parametrize(
    ("potential", "is_stretched"),
    [
        ("2/x**2 - 3/(x**2*(1 - log(x)))", True),
        ("2/(x + 1e-100)**2", True),
        ("2*exp(-2.0001*log(x))", True),
        ("2/x**2 + log(x)/x", False),
        ("2/sin(x)**2", False),
    ],
)
def test_frobenius_is_left_only_where_the_leading_term_is_no_plain_power(potential, is_stretched):
    function = CharacteristicFunction(survey_of(spps.SturmLiouville((0, 1), V=potential)))
    assert function.ends[0].has_series != is_stretched


def test_a_steep_power_at_a_regular_end_keeps_its_condition():
    problem = spps.SturmLiouville((0, 1), p="x**0.99", w="x**0.99", left="neumann")
    zero = mpmath.findroot(lambda z: mpmath.besselj(mpf("-0.005"), z), 2.4)
    assert_spectrum(spps.eigenvalues(problem, index=0, dps=10), [zero**2])


@pytest.mark.parametrize("power", ["0.77", "0.73"])  # the first is within 1e-3 of 10/13
def test_u_that_starts_at_0_beside_a_steep_power_has_no_false_zeros(power):
    problem, rate = spps.SturmLiouville((0, 1), w=f"x**-{power}"), 2 - mpf(power)
    with mpmath.workdps(40):
        exact = (besseljzero(1 / rate, 1) * rate / 2) ** 2
    assert_spectrum(spps.eigenvalues(problem, index=0, dps=10), [exact])


def test_a_steep_well_below_a_continuous_spectrum():
    """V is made so that u = x exp(-x**1.27 / 1.27) solves the equation for lam = -1 up to x = 1."""
    inside = "x**0.54 - 2.27*x**-0.73 - 1"
    problem = spps.SturmLiouville(HALF_LINE, V=f"Piecewise(({inside}, x < 1), (0, True)) - DiracDelta(x - 1)")
    assert_spectrum(spps.eigenvalues(problem, index=0, dps=10), [-1])


def test_a_staircase_against_the_same_in_a_box():
    whole, box = (spps.SturmLiouville(ends, V="floor(abs(x))**2") for ends in (LINE, (-8, 8)))
    assert_spectrum(
        spps.eigenvalues(whole, index=0, dps=10), spps.eigenvalues(box, index=0, dps=15).values, 14
    )


def test_endless_kinks_may_stand_only_in_a_potential():
    with pytest.raises(spps.InputError, match="p: it still has jumps or kinks"):
        spps.SturmLiouville(LINE, p="2 + sign(sin(x))", V="x**2")


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(-9, 9), st.integers(1, 9), st.floats(0.1, 3), st.floats(0.5, 30))
def test_a_sector_with_bounds_holds_no_pole(real, imag, angle, start):
    if Sector(start, angle).bounds(parse(f"1/((x - {real})**2 + {imag}**2)", {})):
        assert mpmath.arg(mpmath.mpc(real - start, imag)) > angle


@pytest.mark.parametrize(
    ("formula", "good", "bad"),
    [("exp(-x**2)", 0.7, 0.9), ("x**2*exp(-x)", 1.5, 1.6), ("exp(-x)*cos(x)", 0.7, 0.9)],
)
def test_a_sector_ends_where_the_formula_starts_to_grow(formula, good, bad):
    expr = parse(formula, {})
    assert Sector(3, good).bounds(expr) and not Sector(3, bad).bounds(expr)
    assert abs(value_at(expr, gmpy2.rect(gmpy2.mpfr(1000), gmpy2.mpfr(bad)))) > 1e9


def test_the_advice_for_rayleighs_equation():
    with pytest.raises(spps.InputError, match="fix lam"):
        spps.System(LINE, A=[[0, 1], ["1 - 2*sech(x)**2*tanh(x)/(tanh(x) - lam)", 0]])
    with pytest.raises(spps.InputError, match="fix lam"):
        spps.SturmLiouville(LINE, V="-2*sech(x)**2*tanh(x)/(tanh(x) - lam)")
    assert_spectrum(spps.eigenvalues(spps.SturmLiouville(LINE, V="-2*sech(x)**2"), index=0, dps=10), [-1])


def test_the_advice_for_a_pole_inside_and_for_another_limit_circle_condition():
    with pytest.raises(spps.InputError, match="inside the interval; end the interval there"):
        spps.SturmLiouville((-1, 1), V="-3/(16*x**2)")
    with pytest.raises(spps.InputError, match="divide u by"):
        spps.eigenvalues(spps.SturmLiouville((0, 1), V="-3/(16*x**2)", left="neumann"), index=0)
    principal = spps.SturmLiouville((0, 1), V="-3/(16*x**2)")
    other = spps.SturmLiouville((0, 1), p="sqrt(x)", w="sqrt(x)", left="neumann")
    for problem, order in ((principal, 0.25), (other, -0.25)):
        zero = mpmath.findroot(lambda z, order=order: mpmath.besselj(order, z), 2.4)
        assert_spectrum(spps.eigenvalues(problem, index=0, dps=10), [zero**2])
