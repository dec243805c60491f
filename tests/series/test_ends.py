"""Singular and infinite ends, and eigenvalues by index, against closed forms."""

import mpmath
import pytest
from mpmath import mp, mpf
from support import assert_spectrum

import sppspencil as spps
from sppspencil import SturmLiouville

LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")
WELL = SturmLiouville(LINE, V="-6*sech(x)**2")


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(70):
        yield


def bessel_zeros(order):
    return [mpmath.besseljzero(order, n) for n in (1, 2, 3)]


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (SturmLiouville((0, 1), p="x", w="x"), lambda: [j**2 for j in bessel_zeros(0)]),
        (SturmLiouville((0, 1), V="-1/(4*x**2)"), lambda: [j**2 for j in bessel_zeros(0)]),
        (
            SturmLiouville((0, 1), V="(1/9 - 1/4)/(1 - x)**2"),
            lambda: [j**2 for j in bessel_zeros(mpf(1) / 3)],
        ),
        (SturmLiouville((0, 1), V="(2 - 1/4)/x**2"), lambda: [j**2 for j in bessel_zeros(mpmath.sqrt(2))]),
        (SturmLiouville((0, 1), w="1/x"), lambda: [j**2 / 4 for j in bessel_zeros(1)]),
        (SturmLiouville((0, 1), w="x**(-3/2)"), lambda: [j**2 / 16 for j in bessel_zeros(2)]),
        (SturmLiouville((0, 1), w="sqrt(x)"), lambda: [(1.25 * j) ** 2 for j in bessel_zeros(mpf(2) / 5)]),
        (SturmLiouville((0, "pi"), V="sin(x)/x - sinc(x)"), lambda: [1, 4, 9]),
        (SturmLiouville((0, "pi"), V="2/sin(x)**2"), lambda: [4, 9, 16]),
        (SturmLiouville((-1, 1), p="1 - x**2", V="4/(1 - x**2)"), lambda: [6, 12, 20]),
        (SturmLiouville(LINE, V="x**2"), lambda: [1, 3, 5]),
        (SturmLiouville(LINE, V="(x - 50)**2"), lambda: [1, 3, 5]),
        (SturmLiouville(LINE, V="1e40*x**2"), lambda: [k * 10**20 for k in (1, 3, 5)]),
        (SturmLiouville(LINE, V="I*x**2"), lambda: [k * mpmath.expjpi(0.25) for k in (1, 3, 5)]),
        (SturmLiouville(LINE, p="exp(-x**2)", w="exp(-x**2)"), lambda: [0, 2, 4]),
        (SturmLiouville(HALF_LINE, p="x*exp(-x)", w="exp(-x)"), lambda: [0, 1, 2]),
        (SturmLiouville(HALF_LINE, V="x"), lambda: [-mpmath.airyaizero(n) for n in (1, 2, 3)]),
        (SturmLiouville(HALF_LINE, V="x**2 + 2/x**2"), lambda: [5, 9, 13]),
        (
            SturmLiouville(LINE, V="16*(exp(-2*x) - 2*exp(-x)) + 16"),
            lambda: [16 - (3.5 - n) ** 2 for n in range(3)],
        ),
    ],
)
def test_the_lowest_three(problem, expected):
    assert_spectrum(spps.eigenvalues(problem, count=3, dps=25), expected())


def test_an_irregular_end_behind_a_barrier():
    """u = x**(3/2) exp(-x**2/2 - 1/(2 x**2)) has no zero, so it is the ground state."""
    problem = SturmLiouville(HALF_LINE, V="x**2 + 1/x**6 - 5/(4*x**2)")
    assert_spectrum(spps.eigenvalues(problem, index=0, dps=20), [4])


def test_a_coulomb_tail():
    problem = SturmLiouville(HALF_LINE, V="2/x**2 - 2/x")
    assert_spectrum(spps.eigenvalues(problem, index=[0, 7], dps=20), [-mpf(1) / 4, -mpf(1) / 81])
    with pytest.raises(spps.SppsError, match="accumulate"):
        spps.eigenvalues(problem, count=1, dps=10)


@pytest.mark.parametrize("options", [{"count": 3}, {"index": [0, 1, 2]}, {"region": spps.Disc(0, 5)}])
def test_the_continuous_spectrum_is_named_and_never_returned(options):
    with pytest.raises(spps.SppsError, match="continuous spectrum, which starts at lam = 0") as caught:
        spps.eigenvalues(WELL, dps=15, **options)
    assert_spectrum(caught.value.found, [-4, -1])


def test_a_weakly_bound_state():
    problem = SturmLiouville(LINE, V="-1.001*2.001*sech(x)**2")
    assert_spectrum(spps.eigenvalues(problem, index=1, dps=15), ["-1e-6"])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"interval": (0, 1), "V": "-1/x**2"}, "oscillatory"),
        ({"interval": (0, 1), "w": "1/x**2"}, "depends on lam"),
        ({"interval": (0, 1), "p": "x", "w": "x", "left": "dirichlet"}, "no meaning"),
        ({"interval": LINE, "V": "x**2", "boundary": "periodic"}, "boundary"),
        ({"interval": HALF_LINE, "V": "-x**4"}, "oscillatory"),
    ],
)
def test_ends_that_are_refused(keys, cause):
    with pytest.raises(spps.SppsError, match=cause):
        spps.eigenvalues(SturmLiouville(**keys), count=1, dps=15)


@pytest.mark.parametrize(
    ("keys", "indices", "expected"),
    [
        ({}, [0, 3, 1000], [1, 16, 1001**2]),
        ({"p": -1, "w": -1}, [0, 3], [1, 16]),
        ({"left": "neumann"}, [0, 50], [0.25, 50.5**2]),
        ({"left": [3, 1], "right": [3, 1]}, [0, 1, 20], [-9, 1, 400]),
        ({"boundary": "periodic"}, [0, 1, 2, 99], [0, 4, 4, 100**2, 100**2]),
        ({"boundary": "antiperiodic"}, [0, 3], [1, 1, 9, 9]),
        ({"V": "-1e6"}, [0, 999, 1000], [1 - 10**6, 0, 2001]),
    ],
)
def test_by_index(keys, indices, expected):
    spectrum = spps.eigenvalues(SturmLiouville((0, "pi"), **keys), index=indices, dps=20)
    assert_spectrum(spectrum, expected)
    assert all(any(0 <= k - e.index < e.multiplicity for e in spectrum) for k in indices)


def test_a_high_index_on_the_line():
    assert_spectrum(spps.eigenvalues(SturmLiouville(LINE, V="x**2"), index=300, dps=20), [601])


@pytest.mark.parametrize(
    "problem",
    [
        spps.DampedString((0, 1), a=1),
        SturmLiouville((0, 1), V="I*x"),
        SturmLiouville((-1, 1), w="x"),
        SturmLiouville((0, 1), right=["lam", 1]),
        spps.ZakharovShabat((0, 1), Q=3),
    ],
)
def test_index_says_why_it_does_not_apply(problem):
    with pytest.raises(spps.InputError, match="index: .* but .*use count"):
        spps.eigenvalues(problem, index=0)


def test_a_damped_string_on_the_line():
    """With a = 1 and q = -x**2 the pencil is the oscillator: lam**2 + 2 lam = -(2 n + 1)."""
    spectrum = spps.eigenvalues(spps.Pencil(LINE, q="-x**2", r=[2, 1]), count=4, dps=20)
    assert_spectrum(spectrum, [-1, -1, -1 + 1j * mpmath.sqrt(2), -1 - 1j * mpmath.sqrt(2)])


def test_a_hanging_chain():
    spectrum = spps.eigenvalues(spps.DampedString((0, 1), a=0, c="x"), count=2, dps=20)
    assert_spectrum(spectrum, [sign * 0.5j * bessel_zeros(0)[0] for sign in (1, -1)])


def test_a_radial_problem_in_si_units():
    problem = SturmLiouville(HALF_LINE, p="1e-38", V="-2e-28/x")
    assert_spectrum(spps.eigenvalues(problem, index=[0, 1], dps=20), ["-1e-18", "-2.5e-19"])


def test_a_complex_well_beside_its_continuous_spectrum():
    """V = -s (s + 1) sech(x)**2 has the eigenvalues -(s - n)**2 where Re(s - n) > 0."""
    problem, s = SturmLiouville(LINE, V="-(1.1 + I)*(2.1 + I)*sech(x)**2"), mpmath.mpc("1.1", 1)
    beside = spps.eigenvalues(problem, region=spps.Disc("1 - I/5", "1/8"), dps=30)
    assert_spectrum(beside, [-((s - 1) ** 2)])
    with pytest.raises(spps.SppsError, match="continuous spectrum, which starts at lam = 0") as caught:
        spps.eigenvalues(problem, region=spps.Rectangle("-1 - 3*I", "1/2 + I/2"), dps=15)
    assert_spectrum(caught.value.found, [-(s**2)])


def test_a_square_well_and_a_robin_half_line():
    well = SturmLiouville(LINE, V="3 - pi**2/8*Heaviside(1 - abs(x))")  # k tan k = kappa at k = pi / 4
    assert_spectrum(spps.eigenvalues(well, index=0, dps=40), [3 - mpmath.pi**2 / 16])
    assert_spectrum(spps.eigenvalues(SturmLiouville(HALF_LINE, left=[3, 1]), count=1, dps=40), [-9])


def test_a_potential_without_a_limit_is_named():
    with pytest.raises(spps.SppsError, match="has no limit"):
        spps.eigenvalues(SturmLiouville(LINE, V="2 + cos(x)"), index=0, dps=15)


@pytest.mark.parametrize(
    ("potential", "expected"),
    [("(x - 1000)**2", [1, 3]), ("-6*sech(x - 300)**2", [-4, -1]), ("x**2 + 2*I*x", [2, 4])],
)
def test_a_well_anywhere_on_the_line(potential, expected):
    assert_spectrum(spps.eigenvalues(SturmLiouville(LINE, V=potential), count=2, near=-5, dps=15), expected)


def test_jumps_far_from_the_origin():
    well = SturmLiouville(LINE, V="-pi**2/8*Heaviside(1 - (x - 2000)**2)")
    assert_spectrum(spps.eigenvalues(well, index=0, dps=15), [-(mpmath.pi**2) / 16])


def test_jumps_without_end_are_refused_in_a_weight():
    with pytest.raises(spps.InputError, match="still has jumps"):
        SturmLiouville(HALF_LINE, w="2 + sign(sin(x/50))")


def test_a_varying_p_on_a_very_long_scale():
    hermite = SturmLiouville(LINE, p="1e50*exp(-(x/1e25)**2)", w="exp(-(x/1e25)**2)")
    assert_spectrum(spps.eigenvalues(hermite, index=[1, 2], dps=15), [2, 4])


def test_a_point_far_below_the_spectrum():
    assert_spectrum(spps.eigenvalues(SturmLiouville((0, "pi")), count=2, near="-1e12", dps=20), [1, 4])


@pytest.mark.parametrize("sign", [1, -1])
def test_an_index_is_counted_through_long_barriers(sign):
    oscillator = SturmLiouville((-30, 30), p=sign, V=f"{sign}*x**2", w=sign)  # the walls change e**-900
    assert_spectrum(spps.eigenvalues(oscillator, index=[0, 7], dps=20), [1, 15])


@pytest.mark.parametrize(
    ("equation", "interval", "n"),
    [
        ("y'' - 2 x y' + 2 lam y = 0", LINE, 0),
        ("y'' - 2 x y' + 2 lam y = 0", LINE, 2),
        ("x y'' + (1 - x) y' + lam y = 0", HALF_LINE, 0),
    ],
)
def test_a_tiny_disc_keeps_its_eigenvalue_where_p_varies_widely(equation, interval, n):
    """Hermite's and Laguerre's polynomials. A cut moves the zero by far more than this radius."""
    found = spps.eigenvalues(spps.Equation(equation, interval), region=spps.Disc(n, "1e-25"), dps=25)
    assert_spectrum(found, [n])


def test_a_written_condition_that_the_principal_solution_breaks_gets_a_warning():
    hermite = spps.Equation("y'' - 2 x y' + 2 lam y = 0", LINE, conditions="y(-inf) = y(inf) = 0")
    with pytest.warns(UserWarning, match="principal solution is taken whatever the condition says"):
        assert_spectrum(spps.eigenvalues(hermite, index=1, dps=10), [1])
