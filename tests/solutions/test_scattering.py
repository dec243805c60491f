"""Scattering data against the closed forms for a box and for A sech x."""

import pickle

import mpmath
import pytest
from digits import assert_digits, reference_precision  # noqa: F401
from mpmath import cos, exp, gamma, mpf, pi, rgamma, sinc, sqrt

import sppspencil as spps
from sppspencil import ZakharovShabat

LINE = ("-inf", "inf")
SECH = ZakharovShabat(LINE, Q="2.25*sech(x)")


def box(lam, p=2, q=2, start=1, end=4):
    """a and b for constant P and Q on [start, end]."""
    length, k = end - start, sqrt(p * q - lam**2)
    a = (cos(k * length) + lam * length * sinc(k * length)) * exp(-lam * length)
    return a, -q * length * sinc(k * length) * exp(lam * (start + end))


def sech_a(lam):
    return gamma(lam + 0.5) ** 2 * rgamma(lam + 2.75) * rgamma(lam - 1.75)


def tidy(value):
    return value.real if abs(value.imag) < abs(value) * mpf("1e-100") else value


@pytest.mark.parametrize("lam", [0, 0.5, 3j, 1 + 2j, -2 + 1j, 40])
@pytest.mark.parametrize(
    "problem",
    [
        ZakharovShabat((1, 4), Q=2),
        ZakharovShabat((1, "inf"), Q="2*Heaviside(4 - x)"),
        ZakharovShabat(LINE, Q="Piecewise((2, (x > 1) & (x < 4)), (0, True))"),
    ],
    ids=["finite", "half-line", "line"],
)
def test_a_box(problem, lam):
    data, lam = spps.scattering(problem, lam, dps=40), mpmath.mpmathify(lam)
    a, b = map(tidy, box(lam))
    assert_digits(data.a, a, 40)
    assert_digits(data.b, b, 40)
    assert_digits(data.reflection, b / a, 40)
    assert_digits(data.a_prime, tidy(mpmath.diff(lambda z: box(z)[0], lam)), 40)


@pytest.mark.parametrize(("p", "q"), [("-2", "2"), ("1e-80", "1e-80"), ("0", "3"), ("3", "0")])
def test_p_need_not_be_the_conjugate_of_q(p, q):
    data = spps.scattering(ZakharovShabat((1, 4), P=p, Q=q), 1, dps=15)
    with mpmath.workdps(400):
        exact = lambda z: [tidy(value) for value in box(z, mpf(p), mpf(q))]  # noqa: E731
        assert_digits(data.a, exact(mpf(1))[0], 15)
        assert_digits(data.b, exact(mpf(1))[1], 15)
        assert_digits(data.a_prime, mpmath.diff(lambda z: exact(z)[0], 1) if mpf(p) * mpf(q) else 0, 15)


def test_an_eigenvalue_of_a_box_at_any_global_precision():
    problem = ZakharovShabat((1, 4), Q=2)
    with mpmath.workdps(5):
        entry = spps.eigenvalues(problem, dps=10)[-1]
        data = pickle.loads(pickle.dumps(spps.scattering(problem, entry, dps=40)))
        values = data.a, data.b, data.norming_constant, data.residue
        assert mpmath.mp.dps == 5
    lam = mpmath.findroot(lambda z: box(z)[0], entry.value)
    b, slope = box(lam)[1], mpmath.diff(lambda z: box(z)[0], lam)
    for ours, exact in zip(values, (0, b, b, b / slope), strict=True):
        assert_digits(ours, exact, 40)
    with pytest.raises(spps.SppsError, match="has a pole"):
        _ = data.reflection


@pytest.mark.parametrize("lam", [3j, 0.125 + 1j])
def test_sech_on_and_near_the_axis(lam):
    data, lam = spps.scattering(SECH, lam, dps=20), mpmath.mpc(lam)
    assert_digits(data.a, sech_a(lam), 20)
    assert_digits(data.a_prime, mpmath.diff(sech_a, lam), 20)
    assert_digits(data.b, tidy(-mpmath.sin(2.25 * pi) / cos(pi * lam)), 20)


@pytest.mark.parametrize(("lam", "sign"), [(1.75, -1), (0.75, 1)])
def test_the_bound_states_of_a_shifted_sech(lam, sign):
    data = spps.scattering(ZakharovShabat(LINE, Q="2.25*sech(x - 1)"), lam, dps=15)
    assert_digits(data.norming_constant, sign * exp(2 * lam), 15)
    assert_digits(data.residue, sign * exp(2 * lam) / mpmath.diff(sech_a, lam), 15)
    with pytest.raises(spps.SppsError, match="does not decay fast enough towards the right"):
        _ = data.b


@pytest.mark.parametrize(
    "problem",
    [
        ZakharovShabat(LINE, Q="(2 + x)*exp(I*x**2 - x**2)"),
        ZakharovShabat(("-inf", 0), Q="exp(3*x)"),
        spps.Semiclassical((-2, 2), A="sech(x)", S="x**2", epsilon="1/3"),
    ],
)
def test_a_and_b_lie_on_the_sphere_on_the_axis(problem):
    data = spps.scattering(problem, "0.6" if problem.kind == "semiclassical" else "0.6*I", dps=25)
    assert abs(abs(data.a) ** 2 + abs(data.b) ** 2 - 1) < 2e-25


def test_the_semiclassical_convention():
    data = spps.scattering(spps.Semiclassical((1, 4), A=1, epsilon="1/2"), "1 + I", dps=20)
    exact = lambda lam: box(-2j * lam, -2j, 2j)  # noqa: E731
    assert_digits(data.b, exact(mpmath.mpc(1, 1))[1], 20)
    assert_digits(data.a_prime, mpmath.diff(lambda z: exact(z)[0], 1 + 1j), 20)


def test_refusals():
    with pytest.raises(spps.InputError, match="problem: it has no scattering data"):
        spps.scattering(spps.Pencil((0, 1), r=[1]), 1)
    with pytest.raises(spps.InputError, match="lam: it is not an eigenvalue"):
        _ = spps.scattering(ZakharovShabat((1, 4), Q=2), 1, dps=15).norming_constant
    with pytest.raises(spps.SppsError, match=r"dps: .* too slowly .* about \d+ digits can be had"):
        spps.scattering(ZakharovShabat(LINE, Q="1/(1 + x**2)**5"), "I", dps=50)
