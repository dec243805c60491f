"""Zakharov-Shabat, semiclassical, Dirac and general systems against closed forms."""

import mpmath
import pytest
from mpmath import mp, mpf, pi, sqrt
from support import assert_spectrum

import sppspencil as spps
from sppspencil.problems.problem import survey_of
from sppspencil.problems.symmetry import is_self_adjoint_dirac

LINE = ("-inf", "inf")


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(80):
        yield


def box_eigenvalues(height, length):
    """The zeros of cos(k L) + lam sin(k L) / k with k**2 = height**2 - lam**2, one for each branch."""
    return [
        mpmath.findroot(
            lambda lam, n=n: length * sqrt(height**2 - lam**2) + mpmath.acos(lam / height) - n * pi,
            (0, height),
            solver="anderson",
        )
        for n in range(1, int(height * length / pi + 0.5) + 1)
    ]


@pytest.mark.parametrize(
    "problem",
    [
        spps.ZakharovShabat((0, 2), Q=5),
        spps.ZakharovShabat((-1, 1), Q="3 + 4*I"),
        spps.ZakharovShabat((-1, 1), Q="5e-12", P="5e12"),
        spps.ZakharovShabat(LINE, Q="5*Heaviside(1 - abs(x - 7))"),
        spps.ZakharovShabat((0, "inf"), Q="Piecewise((-5, x < 2), (0, True))"),
    ],
)
def test_a_box(problem):
    assert_spectrum(spps.eigenvalues(problem, dps=30), box_eigenvalues(mpf(5), 2))


def test_a_moving_box_is_far_from_the_real_axis():
    spectrum = spps.eigenvalues(spps.ZakharovShabat((0, 2), Q="5*exp(-80*I*x)"), dps=20)
    assert_spectrum(spectrum, [value + 40j for value in box_eigenvalues(mpf(5), 2)])


@pytest.mark.parametrize(
    ("height", "expected"),
    [("0.4", []), ("0.5", []), ("1.5", ["1"]), ("0.50001", ["0.00001"]), ("2.2", ["0.7", "1.7"])],
)
def test_sech_has_no_eigenvalue_on_the_axis(height, expected):
    assert_spectrum(spps.eigenvalues(spps.ZakharovShabat(LINE, Q=f"{height}*sech(x)"), dps=20), expected)


@pytest.mark.parametrize("shift", [0, "1/3"])
def test_a_chirped_sech_with_and_without_its_symmetry(shift):
    """Tovbis, Venakides and Zhou (2004): i (sqrt(1 - mu**2 / 4) - epsilon (n - 1/2))."""
    problem = spps.Semiclassical(LINE, A=f"-sech(x - {shift})", S=f"-log(cosh(x - {shift}))", epsilon="0.3")
    expected = [1j * (sqrt(3) / 2 - mpf("0.3") * (n - 0.5)) for n in (1, 2, 3)]
    assert_spectrum(spps.eigenvalues(problem, dps=15), expected)


def test_a_defocusing_or_empty_potential_has_no_eigenvalues():
    assert not spps.eigenvalues(spps.ZakharovShabat(LINE, Q="3*sech(x)", P="-3*sech(x)"), dps=15)
    assert not spps.eigenvalues(spps.ZakharovShabat((0, 1), Q=0), dps=15)


def test_count_stops_at_the_discrete_spectrum():
    problem = spps.ZakharovShabat((0, 2), Q=5)
    assert_spectrum(spps.eigenvalues(problem, count=1, near=9, dps=20), box_eigenvalues(mpf(5), 2)[:1])
    with pytest.raises(spps.SppsError, match="only 3") as caught:
        spps.eigenvalues(problem, count=5, dps=20)
    assert_spectrum(caught.value.found, box_eigenvalues(mpf(5), 2))


def test_a_slow_decay_says_what_can_be_had():
    """Q = 2 / (1 + x**2) would need a cut past 1e5 on the axis, but its eigenfunctions decay quickly."""
    problem = spps.ZakharovShabat(LINE, Q="2/(1 + x**2)")
    with pytest.raises(spps.SppsError, match="decays too slowly.*keeps off the axis"):
        spps.eigenvalues(problem, dps=30)
    region = spps.Rectangle("1 - I/4", "2 + I/4")
    cut = spps.eigenvalues(spps.ZakharovShabat((-60, 60), Q=problem.Q), region=region, dps=45)
    assert len(cut) == 1
    assert_spectrum(spps.eigenvalues(problem, region=region, dps=30), cut.values)


def test_the_whole_spectrum_under_an_algebraic_tail():
    potential = "2/(1 + x**2)**2"
    cut = spps.eigenvalues(spps.ZakharovShabat((-60, 60), Q=potential), region=spps.Disc(1, 0.5), dps=40)
    assert len(cut) == 1
    assert_spectrum(spps.eigenvalues(spps.ZakharovShabat(LINE, Q=potential), dps=25), cut.values)


def test_a_potential_that_does_not_decay_is_refused():
    with pytest.raises(spps.SppsError, match="does not decay"):
        spps.eigenvalues(spps.ZakharovShabat(LINE, Q="tanh(x)"), dps=15)


def test_dirac_with_a_constant_potential():
    spectrum = spps.eigenvalues(spps.Dirac((0, "pi"), v=1, mass=2), region=spps.Disc(1, 3), dps=30)
    assert_spectrum(spectrum, [-1] + [1 + sign * sqrt(4 + n**2) for n in (1, 2) for sign in (1, -1)])


def test_a_system_with_a_trace():
    problem = spps.System((-1, 1), A=[["5*lam + x**2", "lam"], ["-lam", "5*lam + x**2"]])
    assert_spectrum(spps.eigenvalues(problem, count=5, dps=30), [n * pi / 2 for n in range(-2, 3)])


def test_a_tall_pulse():
    assert_spectrum(
        spps.eigenvalues(spps.ZakharovShabat(LINE, Q="12*sech(x)"), dps=15), [n + 0.5 for n in range(12)]
    )


def test_a_wave_in_a_denominator():
    spectrum = spps.eigenvalues(spps.ZakharovShabat(LINE, Q="sech(x)/exp(6*I*x)"), dps=10)
    assert_spectrum(spectrum, [0.5 + 3j])


def test_an_unbounded_potential_asks_for_a_rectangle():
    with pytest.raises(spps.SppsError, match="give a rectangle"):
        spps.eigenvalues(spps.ZakharovShabat((0, 1), Q="2.5/sqrt(x)"), dps=15)


def test_a_fast_carrier_is_not_taken_for_a_constant():
    spectrum = spps.eigenvalues(spps.ZakharovShabat((0, 1), Q="4*exp(-256*pi*I*x)"), dps=8)
    assert_spectrum(spectrum, [value + 128j * pi for value in box_eigenvalues(mpf(4), 1)])


@pytest.mark.parametrize(
    ("problem", "is_real"),
    [
        (spps.Dirac(LINE, v=0, mass="tanh(x)"), True),
        (spps.System((0, 1), A=[["x", "1 + lam"], ["1 - 2*lam", "-x"]], left=[1, 2]), True),
        (spps.System((0, 1), A=[[1, "lam"], ["-lam", 0]], boundary="periodic"), False),
        (spps.System((0, 1), A=[["lam", "lam"], ["-lam", "-lam"]]), False),
        (spps.Dirac((0, 1), v=0, energy=1), False),
        (spps.Dirac((0, 1), v="I*x", mass=1), False),
        (spps.Dirac((0, 1), v=0, mass=1, left=[1, "I"]), False),
        (spps.Dirac((0, 1), v=0, mass=1, left=[1, "lam"]), False),
        (spps.Dirac(LINE, v="sech(x)", mass=1, left="outgoing", right="outgoing"), False),
    ],
)
def test_only_a_self_adjoint_system_is_searched_on_the_real_axis_alone(problem, is_real):
    assert is_self_adjoint_dirac(survey_of(problem)) == is_real


def test_the_levels_of_a_kink_in_the_mass():
    kink = spps.Dirac(LINE, v=0, mass="2.5*tanh(x)")  # E**2 = n (5 - n)
    spectrum = spps.eigenvalues(kink, region=spps.Disc(0, 2.2), dps=15)
    assert [float(level) for level in spectrum] == [-2, 0, 2]


def test_count_follows_the_real_axis_to_a_level_just_under_the_mass():
    well = spps.Dirac((0, "inf"), v="Piecewise((-0.04, x < 1/2), (0, True))", mass=1, left="neumann")

    def mismatch(energy):
        inside = energy + mpf("0.04")
        slope = sqrt((inside - 1) / (inside + 1)) * mpmath.tan(sqrt(inside**2 - 1) / 2)
        return slope - sqrt((1 - energy) / (1 + energy))

    exact = mpmath.findroot(mismatch, (mpf("0.999"), mpf("0.9999")), solver="anderson")
    (level,) = spps.eigenvalues(well, count=1, dps=15)
    assert exact > 0.999
    assert abs(level.value - exact) <= level.error < 1e-15


def test_the_nearest_real_eigenvalues_to_a_point_far_off_the_axis():
    oscillator = spps.Dirac(LINE, v=0, mass="2*x")  # E**2 = 4 n
    assert spps.eigenvalues(oscillator, count=1, near="1 + 1000*I", dps=15).values == (0, 2)
