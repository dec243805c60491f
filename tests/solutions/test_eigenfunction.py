"""Eigenfunctions against closed forms, with their norm and phase, on every kind of problem and end."""

import pickle

import mpmath
import pytest
from digits import assert_digits, assert_function, reference_precision  # noqa: F401
from mpmath import besselj, cos, exp, mpf, pi, sin, sqrt

import sppspencil as spps
from sppspencil import SturmLiouville

LINE = ("-inf", "inf")


def test_it_has_the_digits_of_its_eigenvalue_at_any_global_precision():
    problem = SturmLiouville((0, "pi"))
    with mpmath.workdps(5):
        u = spps.eigenfunction(problem, spps.eigenvalues(problem, index=6, dps=100)[0])
        value, slope = pickle.loads(pickle.dumps(u))(1), u.derivative(1)
        assert u(0) == u("pi") == u("pi/7") == 0
        assert mpmath.mp.dps == 5
    assert_digits(value, sqrt(2 / pi) * sin(7), 100)
    assert_digits(slope, 7 * sqrt(2 / pi) * cos(7), 100)
    assert_digits(u("pi - 1e-500"), 7 * sqrt(2 / pi) * mpf("1e-500"), 100)


def test_more_digits_than_the_eigenvalue_has():
    problem = SturmLiouville((1, "exp(1)"), p="x", w="1/x", left="neumann")
    u = spps.eigenfunction(problem, spps.eigenvalues(problem, count=1, dps=5)[0], dps=50)
    assert_function(u, lambda x: sqrt(2) * cos(pi * mpmath.log(x) / 2), [1, 2], 50)


def test_a_constant_for_the_eigenvalue_0_with_a_sharp_weight():
    problem = SturmLiouville((-1, 1), w="1/(x**2 + 1/10000)", left="neumann", right="neumann")
    u = spps.eigenfunction(problem, 0, dps=20)
    assert_function(u, lambda x: 1 / sqrt(200 * mpmath.atan(100)), [-1, "0.3"], 20)


def test_si_units():
    problem = SturmLiouville((0, "1e-9"), p="6e-39")
    u = spps.eigenfunction(problem, spps.eigenvalues(problem, count=1, dps=20)[0], dps=20)
    assert_function(u, lambda x: sqrt(2 * 10**9) * sin(pi * x * 10**9), ["2e-10", "7e-10"], 20)


@pytest.mark.parametrize("n", [0, 5])
def test_hermite_functions_far_into_their_tails(n):
    u = spps.eigenfunction(SturmLiouville(LINE, V="x**2"), 2 * n + 1, dps=25)

    def exact(x):
        return mpmath.hermite(n, -x) * exp(-x * x / 2) / sqrt(2**n * mpmath.factorial(n) * sqrt(pi))

    assert_function(u, exact, [-60, -9, 0, 1, 12, 30], 25)
    assert_digits(u.derivative(30), mpmath.diff(exact, 30), 25)
    xs, values = u.sample(41)
    assert 3 < -xs[0] == xs[-1] < 8 and abs(values[0]) < 1e-3


def test_an_exponentially_small_tail_at_a_regular_end():
    u = spps.eigenfunction(SturmLiouville((0, 1), left=[300, 1], right=[300, 1]), -90000, dps=20)
    assert_function(u, lambda x: exp(-300 * x) * sqrt(600 / (1 - exp(-600))), [0, "0.5", 1], 20)


def test_hydrogen():
    problem = SturmLiouville((0, "inf"), V="2/x**2 - 2/x")
    u = spps.eigenfunction(problem, spps.eigenvalues(problem, index=0, dps=20)[0], dps=20)
    assert_function(u, lambda x: x * x * exp(-x / 2) / sqrt(24), [0, "1e-60", "0.2", 5, 900], 20)
    assert u.derivative(0) == 0


def test_a_bessel_function_of_fractional_order():
    order = mpf(1) / 3
    zero = mpmath.besseljzero(order, 2)
    u = spps.eigenfunction(SturmLiouville((0, 1), p="x", w="x", V="1/(9*x)"), 36, dps=20)
    exact = lambda x: sqrt(2) * besselj(order, zero * x) / abs(besselj(order + 1, zero))  # noqa: E731
    assert_function(u, exact, [0, "1e-9", "0.1", "0.8"], 20)
    with pytest.raises(spps.InputError, match="u' has no finite limit"):
        u.derivative(0)


def test_a_complex_exponent_at_a_singular_end():
    """Its phase is fixed at the middle, and its norm is checked by quadrature."""
    u = spps.eigenfunction(SturmLiouville((0, 1), V="(2 + I)/x**2"), 20, dps=15)
    with mpmath.workdps(25):
        order = sqrt(2.25 + 1j)
        zero = mpmath.findroot(lambda z: besselj(order, z), 4.5)

        def shape(x):
            return sqrt(x) * besselj(order, zero * x) / besselj(order, zero / 2)

        norm = sqrt(mpmath.quad(lambda x: abs(shape(x)) ** 2, [0, 1]))
        assert_function(u, lambda x: shape(x) / norm, ["1e-5", "0.8"], 15)


def test_a_legendre_polynomial_with_its_limits_at_both_ends():
    u = spps.eigenfunction(SturmLiouville((-1, 1), p="1 - x**2"), 6, dps=20)
    assert_function(u, lambda x: sqrt(2.5) * mpmath.legendre(2, x), [-1, "-0.99", "0.1", 1], 20)
    assert_function(u.derivative, lambda x: sqrt(2.5) * 3 * x, [-1, "0.9999999999", 1], 20)
    assert u.components(1)[1] == 0


def test_an_irregular_singular_end():
    u = spps.eigenfunction(SturmLiouville((0, "inf"), V="x**2 + 1/x**6 - 5/(4*x**2)"), 4, dps=15)
    norm = sqrt(mpmath.besselk(2, 2))
    assert_function(u, lambda x: x**1.5 * exp(-(x * x + 1 / (x * x)) / 2) / norm, ["0.03", 1, 15], 15)
    assert u(0) == 0


def test_a_complex_potential_on_the_line():
    u = spps.eigenfunction(SturmLiouville(LINE, V="(x + I)**2"), 1, dps=20)
    assert_function(u, lambda x: exp(-x * x / 2 - 1j * x) / pi**0.25, [-20, 0, 2], 20)


def test_a_pencil_has_the_plain_norm_and_one_function_at_a_defective_eigenvalue():
    problem = spps.DampedString((0, "pi"), a=1)
    entry = spps.eigenvalues(problem, near=-1, dps=20)[0]
    (u,) = spps.eigenfunction(problem, entry, dps=20).eigenspace
    assert entry.multiplicity == 2
    assert_function(u, lambda x: sqrt(2 / pi) * sin(x), [1], 20)
    assert_function(spps.eigenfunction(problem, 3j, dps=20), lambda x: sqrt(2 / pi) * sin(3 * x), [1], 20)


def test_both_functions_of_a_periodic_problem():
    first, second = spps.eigenfunction(SturmLiouville((0, "2*pi"), boundary="periodic"), 9, dps=30).eigenspace
    assert_function(first, lambda x: sin(3 * x) / sqrt(pi), [0, 1, 6], 30)
    assert_function(second, lambda x: cos(3 * x) / sqrt(pi), [0, 1, 6], 30)


def test_two_functions_are_made_orthogonal():
    problem = spps.System((0, "2*pi"), A=[["I*lam", "2*lam"], [0, "-I*lam"]], boundary="periodic")
    functions = spps.eigenfunction(problem, 1, dps=20).eigenspace
    first, second = (f.sample(9)[1][:-1] for f in functions)  # the trapezoid rule is exact here
    for f, g, exact in ((first, first, 1), (second, second, 1), (first, second, 0)):
        assert abs(mpmath.fdot(f.flat, g.flat, conjugate=True) * 2 * pi / 8 - exact) < 1e-19
    assert first[0][0] == 0 and first[0][1] > 0 and second[0][0] > 0


def test_a_simple_eigenvalue_of_a_twisted_problem():
    problem = SturmLiouville((0, 1), boundary=[["I", 0, -1, 0], [0, "I", 0, -1]])
    assert_function(spps.eigenfunction(problem, 2, dps=20), lambda x: exp(1j * pi * x / 2), [0, "0.4"], 20)


def test_two_wells_whose_eigenvalues_agree_to_all_digits():
    problem = SturmLiouville((-2, 2), V="Piecewise((1600, abs(x) < 1), (0, True))")
    (entry,) = spps.eigenvalues(problem, count=2, dps=15)
    even, odd = spps.eigenfunction(problem, entry, dps=15).eigenspace

    def kappa(k):
        return sqrt(1600 - k * k)

    k = mpmath.findroot(lambda k: k * mpmath.cot(k) + kappa(k) * mpmath.tanh(kappa(k)), 3.06)
    middle = sin(k) / mpmath.cosh(kappa(k))
    norm = sqrt(1 - sin(2 * k) / (2 * k) + middle**2 * (1 + mpmath.sinh(2 * kappa(k)) / (2 * kappa(k))))
    assert_digits(even(0), middle / norm, 15)
    assert odd(0) == 0
    assert_digits(-odd("1.5"), sin(k / 2) / norm, 15)


def test_a_soliton_with_both_components_in_its_tails():
    y = spps.eigenfunction(
        spps.ZakharovShabat(LINE, Q="sech(x)"), spps.Eigenvalue("0.5", "0.0", "1e-9"), dps=15
    )
    for x in (0, -3, 200):
        for ours, sign in zip(y(x), (1, -1), strict=True):
            assert_digits(ours, sign * exp(-sign * mpf(x) / 2) * mpmath.sech(x) / sqrt(2 * pi), 15)


def test_a_box_on_the_line_has_free_tails():
    """Inside the box v2 is sin(k x), with k = lam = 3 pi/4."""
    problem = spps.ZakharovShabat(LINE, Q="Piecewise((3*pi/sqrt(8), (x > 0) & (x < 1)), (0, True))")
    y, k = spps.eigenfunction(problem, 2, dps=20), 3 * pi / 4
    norm = sqrt(1 / k + 2 * mpmath.quad(lambda x: 2 * sin(k * x) ** 2, [0, 1]))
    assert y(-5)[1] == y(5)[0] == 0
    assert_digits(y(-5)[0], exp(-5 * k) / norm, 20)
    assert_digits(y(5)[1], -exp(-4 * k) / norm, 20)
    assert 3 < y.sample(2)[0][1] < 5


def test_a_dirac_system():
    y = spps.eigenfunction(spps.Dirac((0, "pi"), v=0, mass=0), 2, dps=20)
    for ours, exact in zip(y(1) + y.derivative(1), (-sin(2), cos(2), -2 * cos(2), -2 * sin(2)), strict=True):
        assert_digits(ours, exact / sqrt(pi), 20)


def test_refusals():
    problem = SturmLiouville((0, "pi"))
    other = spps.eigenvalues(SturmLiouville((0, 3)), count=1, dps=15)[0]
    with pytest.raises(spps.InputError, match="eigenvalue: it is not an eigenvalue of this problem"):
        spps.eigenfunction(problem, other, dps=15)
    with pytest.raises(spps.InputError, match="eigenvalue: 2 eigenvalues are equally near"):
        spps.eigenfunction(problem, 2.5, dps=15)
    with pytest.raises(spps.InputError, match="eigenvalue: expected a number"):
        spps.eigenfunction(problem, spps.eigenvalues(problem, count=2, dps=15), dps=15)


def test_a_function_whose_p_undoes_the_decay_neither_underflows_nor_fades():
    """u = 1, although the normal form's solution falls by 4e7 e-foldings as far as x = 8e7."""
    u = spps.eigenfunction(SturmLiouville((0, "inf"), p="exp(-x)", w="exp(-x)", left="neumann"), -1, dps=5)
    assert_digits(u(200), 1, 5)
    with pytest.raises(spps.InputError, match="e-foldings of p"):
        u(8 * 10**7)
    assert 13 < u.sample(2)[0][1] < 25  # exp(-x/2) = 1e-3 at 13.8


def test_a_function_that_does_not_fade_has_no_plain_norm():
    problem = spps.Pencil((0, "inf"), p="exp(-x)", r=["-exp(-x)", "-exp(-x)"], left="neumann")
    with pytest.raises(spps.SppsError, match="not square integrable at the right end"):
        spps.eigenfunction(problem, spps.eigenvalues(problem, region=spps.Disc(0, 0.1), dps=5)[0], dps=5)


def test_samples_step_back_from_an_end_without_a_limit():
    u = spps.solution(SturmLiouville((0, 1), p="x"), 0, x0=1, y0=(0, 1), dps=10)  # log x
    xs, values = u.sample(3)
    assert list(xs) == [0.125, 0.5, 1]
    assert_digits(values[0], -mpmath.log(8), 10)


def test_a_regular_end_can_be_reached_from_a_singular_one_with_an_irrational_power():
    weight = "x**(1 + 2*sqrt(2))"
    u = spps.eigenfunction(spps.SturmLiouville((0, 1), p=weight, w=weight), 19, dps=5)
    assert u(1) == 0 and u.derivative(1) < 0


def test_the_middle_of_an_even_problem_is_an_exact_zero_at_no_higher_accuracy():
    box = SturmLiouville(("-pi/2", "pi/2"))
    even, odd = (spps.eigenfunction(box, value, dps=15) for value in (1, 4))
    assert odd(0) == 0 == even.derivative(0)
    assert_digits(even(0), sqrt(2 / pi), 15)
    assert_digits(odd.derivative(0), -2 * sqrt(2 / pi), 15)
    assert len(odd._factors) == len(even._factors) == 1


def test_conditions_that_are_nearly_symmetric_leave_a_small_value_in_the_middle():
    box = SturmLiouville((-1, 1), right=[1, "1e-40"])  # to first order, it is (-1, 1 + 1e-40)
    assert_digits(spps.eigenfunction(box, 10, dps=15)(0), pi * mpf("1e-40") / 2, 15)
