"""Eigenvalues that are finished by shooting, against closed forms. The series may not step in."""

import math

import mpmath as mp
import pytest
from gmpy2 import mpc, mpfr
from hypothesis import given, settings, strategies as st
from support import assert_spectrum

import sppspencil as spps
from sppspencil.arithmetic.local import Circle
from sppspencil.arithmetic.precision import from_mpmath, log2_abs, working_bits
from sppspencil.problems.problem import survey_of
from sppspencil.roots import finish
from sppspencil.series.rational_form import rational_form
from sppspencil.series.spans import spans_of
from sppspencil.shooting import mesh
from sppspencil.shooting.mirror import mirror_of
from sppspencil.shooting.step import State
from sppspencil.solver.mismatch import MismatchFunction

SL, LINE, HALF_LINE = spps.SturmLiouville, ("-inf", "inf"), (0, "inf")
DPS = 120


@pytest.fixture
def only_shooting(monkeypatch):
    finished = finish.finished

    def required(*arguments):
        assert (cluster := finished(*arguments))
        return cluster

    monkeypatch.setattr(finish, "_is_secant_cheaper", lambda *_: True)
    monkeypatch.setattr(finish, "finished", required)


def _euler(k):
    return mp.mpf(1) / 4 + (k * mp.pi / mp.log(2)) ** 2


def _bessel_zero(order, k):
    return mp.findroot(lambda z: mp.besselj(order, z), float(mp.besseljzero(float(order), k)))


SOLVABLE = {
    "a pole nearby": (SL((1, 2), w="1/x**2"), {"count": 2}, lambda: [_euler(1), _euler(2)]),
    "the same, fitted": (SL((1, 2), w=lambda x: 1 / x**2), {"count": 2}, lambda: [_euler(1), _euler(2)]),
    "a barrier at both ends": (SL(LINE, V="(x - 1/3)**2"), {"index": [0, 3]}, lambda: [1, 7]),
    "a complex barrier": (SL(LINE, V="x**2 + 2*I*x"), {"count": 2}, lambda: [2, 4]),
    "hydrogen": (
        SL(HALF_LINE, V="2/x**2 - 1/x"),
        {"index": [0, 1]},
        lambda: [mp.mpf(-1) / 16, mp.mpf(-1) / 36],
    ),
    "equal exponents": (SL((0, 1), p="x", w="x"), {"count": 1}, lambda: [_bessel_zero(0, 1) ** 2]),
    "a root of x": (
        SL((0, 1), w="sqrt(x)"),
        {"count": 1},
        lambda: [(1.25 * _bessel_zero(mp.mpf(2) / 5, 1)) ** 2],
    ),
    "two singular ends": (SL((-1, 1), p="1 - x**2", V="1/(1 - x**2)"), {"count": 2}, lambda: [2, 6]),
    "a trigonometric pole": (SL((0, "pi"), V="2/sin(x)**2"), {"count": 2}, lambda: [4, 9]),
    "a factor in p": (SL(HALF_LINE, p="x*exp(-x)", w="exp(-x)"), {"index": [1, 2]}, lambda: [1, 2]),
    "exponential tails": (SL(LINE, V="-(35/4)*sech(x)**2"), {"index": [0, 1]}, lambda: [-6.25, -2.25]),
    "Morse": (SL(LINE, V="9*(exp(-2*x) - 2*exp(-x))"), {"index": [0, 1]}, lambda: [-6.25, -2.25]),
    "a jump in the matrix": (
        spps.DampedString((0, 1), a=1, breakpoints=["1/3"]),
        {"count": 2},
        lambda: [-1 + sign * 1j * mp.sqrt(mp.pi**2 - 1) for sign in (1, -1)],
    ),
    "Bloch": (
        SL((0, 1), boundary=[["I", 0, -1, 0], [0, "I", 0, -1]]),
        {"count": 2},
        lambda: [(mp.pi / 2) ** 2, (3 * mp.pi / 2) ** 2],
    ),
    "a moving soliton": (
        spps.ZakharovShabat(LINE, Q="2*sech(x - 1)*exp(-3*I*x)"),
        {"region": spps.Rectangle("0.2 - 2*I", "2 + 2*I")},
        lambda: [0.5 + 1.5j, 1.5 + 1.5j],
    ),
    # Tovbis, Venakides and Zhou (2004): i (sqrt(1 - mu**2/4) - epsilon (n + 1/2)), here with mu = 1.
    "a chirp": (
        spps.Semiclassical(LINE, A="-sech(x)", S="-log(cosh(x))", epsilon="1/2"),
        {},
        lambda: [1j * (mp.sqrt(3) / 2 - (n + 0.5) / 2) for n in range(2)],
    ),
}


@pytest.mark.parametrize("name", SOLVABLE)
def test_closed_forms(name, only_shooting):
    problem, request, exact = SOLVABLE[name]
    with mp.workdps(DPS + 30):
        expected = exact()
    assert_spectrum(spps.eigenvalues(problem, dps=DPS, **request), expected)


def test_multipliers_that_are_cut_keep_a_thousand_digits(only_shooting):
    assert_spectrum(spps.eigenvalues(SL(LINE, V="x**2/9"), index=1, dps=1000), [1])


def test_each_well_of_an_uneven_pair_is_matched_in_itself(only_shooting):
    """Without tunnelling, which is under 1e-60 here, each parabola keeps its own levels."""
    wells = SL(LINE, V="Piecewise(((x + 14)**2, x < 0), (4*(x - 12)**2 + 1/2, True))")
    assert_spectrum(spps.eigenvalues(wells, index=range(3), dps=40), [1, 2.5, 3], known_digits=55)


@settings(max_examples=16, deadline=None, derandomize=True)
@given(st.complex_numbers(max_magnitude=400), st.integers(60, 400), st.booleans())
def test_a_value_is_within_its_error(lam, bits, is_fitted):
    problem = SL((1, 2), w="sqrt(x)" if is_fitted else "1/x**2", right=[1, 1])
    with working_bits(1000):
        point = mpc(lam + 1) if lam.imag else mpfr(lam.real + 1)
        shot = MismatchFunction(survey_of(problem)).pointwise(Circle(point, mpfr(1e-9)), 400)
        shot(point, 400)
        (rough, error), (sharp, _) = shot(point, bits), shot(point, 400)
        assert log2_abs(rough - sharp) <= error + 1e-9 and error < log2_abs(sharp) - bits + 40


def _form(problem):
    with working_bits(200):
        return rational_form(spans_of(survey_of(problem))[0], 100)


@pytest.mark.parametrize(
    "potential",
    [
        "2*cos(2*x)",
        "4*cos(x)**2 - 2",
        "2*cos(x)^2 - 2*sin(x)^2",
        "exp(2*I*x) + exp(-2*I*x)",
        "2*sin(2*x + pi/2)",
    ],
)
def test_the_recurrence_does_not_depend_on_the_spelling(potential):
    problem = SL((0, "pi"), V=potential)
    assert [len(equation.denominator) for equation in _form(problem).between(0, 0.25)] == [3, 5]
    with working_bits(200):
        assert mirror_of(MismatchFunction(survey_of(problem)), 100)


@pytest.mark.parametrize(
    "potential", ["x*sin(x)", "sin(x) + sin(pi*x)", "exp(x)*cos(x)", "exp(-x**2)", "sin(x + 1e-40*x**2)"]
)
def test_other_formulas_have_no_short_recurrence(potential):
    assert _form(SL((0, 1), V=potential)) is None


@pytest.mark.parametrize("keys", [{"V": "cos(2*x) + 1e-25*cos(x)"}, {"V": "cos(2*x)", "left": "neumann"}])
def test_a_nearly_even_problem_is_not_mirrored(keys):
    with working_bits(200):
        assert mirror_of(MismatchFunction(survey_of(SL((0, "pi"), **keys))), 100) is None


def _airy_ratio(lam):
    """u / u' at x = 1 for u'' = (3000 x - lam) u and u(0) = 0."""
    rate = mp.cbrt(3000)
    first, last = -lam / rate**2, rate - lam / rate**2
    value, slope = (
        mp.airyai(first) * mp.airybi(last, n) - mp.airybi(first) * mp.airyai(last, n) for n in (0, 1)
    )
    return value / (rate * slope)


@pytest.mark.parametrize("is_fitted", [False, True])
def test_a_growth_that_doubles_cannot_see_counts_in_the_error(is_fitted, monkeypatch):
    """In doubles V - lam is 0 here, though the solution grows by 36 e-foldings."""
    if is_fitted:
        monkeypatch.setattr(mesh, "rational_form", lambda *_: None)
    with working_bits(600), mp.workprec(600):
        (span,), lam = spans_of(survey_of(SL((0, 1), V="1e21 + 3000*x"))), mpfr(10**21 + 7)
        state = State(mpfr(0), mpfr(1), -math.inf)
        for step in mesh.steps_across(span, 0, 1, complex(lam), 100):
            state = step.carry(state, lam, 100, 1)
        wronskian = (state.y1 - from_mpmath(_airy_ratio(7)) * state.y2) * state.y2
        assert log2_abs(wronskian) <= state.error < state.weight - 100
