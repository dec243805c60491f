"""Integrals of eigenfunctions, and functions of arrays."""

import pickle

import mpmath
import numpy as np
import pytest
from mpmath import mpf, pi, sqrt

import sppspencil as spps

STRING = spps.SturmLiouville((0, "pi"))


@pytest.fixture(scope="module")
def ground():
    return spps.eigenfunction(spps.SturmLiouville(("-inf", "inf"), V="x**2"), 1, dps=12)


def assert_close(value, exact, dps):
    with mpmath.workdps(dps + 20):
        assert abs(value - exact()) <= abs(exact()) * mpf(10) ** -dps


def test_matrix_elements_of_a_string():
    first, second = (spps.eigenfunction(STRING, lam, dps=30) for lam in (1, 4))
    assert_close(spps.inner(first, second, weight="x"), lambda: -16 / (9 * pi), 30)
    assert_close(spps.inner(second.derivative, second.derivative), lambda: 4, 30)
    assert_close(spps.inner(first, first, {"values": [0, 1], "join": "constant"}), lambda: 0.5, 30)
    assert spps.inner(first, second) == 0


def test_the_first_factor_is_conjugated():
    wave = spps.solution(spps.Dirac((0, 1), v=0, mass=0), 2, y0=(1, 1j), dps=20)
    assert_close(spps.inner(wave, wave, "I*x"), lambda: 1j, 20)


@pytest.mark.parametrize(
    ("weight", "exact"),
    [
        ("x**2", lambda: 0.5),
        ("exp(4x)", lambda: mpmath.exp(4)),
    ],
)
def test_the_whole_line(ground, weight, exact):
    assert_close(spps.inner(ground, ground, weight), exact, 12)


def test_a_singular_end_and_the_equations_own_variable():
    atom = spps.eigenfunction(spps.Equation("-u'' - 2/r u = E u", (0, "inf")), -1, dps=8)
    assert_close(spps.inner(atom, atom, "1/r^2"), lambda: 2, 8)
    with pytest.raises(spps.SppsError, match="weight: the integral does not converge at x = 0"):
        spps.inner(atom, atom, "1/r^3")


@pytest.mark.parametrize(
    ("weight", "exact"),
    [("1 + exp(x^2 - (x - 30)^2)", lambda: 2), ("exp(-400x)", lambda: mpmath.exp(40000))],
)
def test_a_weight_makes_a_peak_far_down_a_tail(ground, weight, exact):
    assert_close(spps.inner(ground, ground, weight), exact, 12)


def test_a_narrow_weight_on_a_solution():
    one = spps.solution(spps.SturmLiouville((0, 1)), 0, y0=(1, 0), dps=6)
    assert_close(spps.inner(one, one, "1 + 1e4 exp(-1e8 (x - 1/3)^2)"), lambda: 1 + sqrt(pi), 6)


def test_convergence_that_no_bound_shows_gets_a_warning(ground):
    with pytest.warns(UserWarning, match="weight: no bound shows that the integral converges"):
        spps.inner(ground, ground, "exp(x^4/1000)")
    slow = spps.solution(spps.SturmLiouville((0, "inf")), "-1/10000", y0=(1, "-1/100"), dps=6)
    with pytest.warns(UserWarning, match="no bound shows"):
        assert_close(spps.inner(slow, slow), lambda: 50, 6)


def test_a_growing_wave_converges_only_under_a_weight():
    leaky = spps.Pencil(("-inf", "inf"), q="-2 DiracDelta(x)", r=[0, -1], left="outgoing", right="outgoing")
    u = spps.eigenfunction(leaky, "-I", dps=6)  # exp|x|
    assert_close(spps.inner(u, u, "exp(-3|x|)"), lambda: 2, 6)
    with pytest.raises(spps.SppsError, match="does not converge at an infinite end"):
        spps.inner(u, u)


def test_too_many_waves_are_refused_at_once():
    u = spps.solution(STRING, 10**18, dps=6)
    with pytest.raises(spps.InputError, match=r"about 3.1e\+09 radians"):
        spps.inner(u, u)


def test_mpmaths_quadrature_over_the_line(ground):
    with mpmath.workdps(12):
        assert abs(mpmath.quad(lambda x: (x * ground(x)) ** 2, [-mpmath.inf, mpmath.inf]) - 0.5) < 1e-11
    assert ground("1e40") == 0
    assert_close(ground(150), lambda: mpmath.exp(-11250) / pi**0.25, 12)


def test_bad_input(ground):
    with pytest.raises(spps.InputError, match=r"v: it lives on \[0, pi\] and u on \[-inf, inf\]"):
        spps.inner(ground, spps.eigenfunction(STRING, 1))
    with pytest.raises(spps.InputError, match="u: expected an eigenfunction"):
        spps.inner(np.sin, ground)


def test_arrays_of_x():
    sine, x = spps.solution(STRING, 1, dps=30), np.linspace(0, 3, 6).reshape(2, 3)
    assert sine(x).dtype == float and np.allclose(sine(x), np.sin(x), 0, 1e-15)
    assert np.allclose(sine.components(x), np.stack([np.sin(x), np.cos(x)], axis=-1), 0, 1e-15)
    assert_close(sine.derivative(["pi/6", 1])[0], lambda: sqrt(3) / 2, 30)


def test_arrays_of_lam():
    k = np.linspace(0, 2, 3)
    data, rate = spps.scattering(spps.ZakharovShabat((0, 1), Q=1), 1j * k), np.hypot(1, k)
    assert np.allclose(abs(data.b), np.sin(rate) / rate, 0, 1e-14) and data.a.dtype == complex
    assert len(data) == 3 and pickle.loads(pickle.dumps(data))[1].a == data[1].a


def test_far_down_a_tail_a_value_keeps_its_digits(ground):
    assert_close(ground(1000), lambda: mpmath.exp(-500000) / pi**0.25, 12)
    soliton = spps.eigenfunction(spps.ZakharovShabat(("-inf", "inf"), Q="sech(x)"), "1/2", dps=12)
    first, second = soliton(3000)  # (exp(-x/2), -exp(x/2)) sech(x) / sqrt(2 pi)
    assert_close(abs(first), lambda: mpmath.exp(-4500) * mpmath.sqrt(2 / pi), 12)
    assert_close(abs(second), lambda: mpmath.exp(-1500) * mpmath.sqrt(2 / pi), 12)
