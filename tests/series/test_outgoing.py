"""Outgoing ends, against closed forms and matching equations."""

import gmpy2
import mpmath
import pytest
from digits import assert_digits, reference_precision  # noqa: F401
from mpmath import exp, findroot, mpc, mpf, sech, sqrt
from schwarzschild import continued_fraction
from support import assert_spectrum

import sppspencil as spps
from sppspencil.arithmetic.local import Circle, Obstacle
from sppspencil.errors import InputWarning
from sppspencil.problems.problem import survey_of
from sppspencil.series.characteristic import CharacteristicFunction

LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")
BOTH = {"left": "outgoing", "right": "outgoing"}
BARRIER = spps.Pencil(LINE, q="-h*sech(x)**2", r=[0, -1], parameters={"h": 0.5}, **BOTH)
SHELL = spps.Pencil(HALF_LINE, q="-g*DiracDelta(x - 1)", r=[0, -1], right="outgoing", parameters={"g": 5})


def modes(problem, center, radius, dps=12):
    return spps.eigenvalues(problem, region=spps.Disc(center, radius), dps=dps)


def test_a_pole_of_the_series_makes_no_mode_whether_or_not_its_residue_vanishes():
    assert_spectrum(modes(BARRIER.with_parameters(h=-2), "-1.5*I", 0.7), [-1j])
    assert_spectrum(modes(BARRIER.with_parameters(h="3/16"), "-I", 0.3), [-0.75j, -1.25j])


def test_a_residue_that_is_only_tiny_does_make_modes():
    """For h = -l (l + 1) they are i (l - n) and -i (l + 1 + n), unless l is whole."""
    found = modes(BARRIER.with_parameters(h="-2 - 1e-200"), "-2*I", 0.2)
    assert [(complex(mode.value), mode.multiplicity) for mode in found] == [(-2j, 2)]


def test_a_distant_well_leaves_a_residue_where_a_reflectionless_one_has_none():
    wells = spps.Pencil(HALF_LINE, q="2*sech(x)**2 + sech(x + 300)**2", r=[0, -1], right="outgoing")
    assert_spectrum(modes(wells, "-2*I", 0.1), [-2j])


def test_a_residue_that_cannot_be_decided_is_refused():
    with pytest.raises(spps.SppsError, match="too long or too small"):
        modes(BARRIER.with_parameters(h="-2 - 1e-6000"), "-2*I", 0.2)
    matrix = [[0, "1/(1 - x**2)"], ["-2 - (lam**2 - 2*I)**2/(1 - x**2)", 0]]
    with pytest.raises(spps.SppsError, match="poles that coincide"):
        modes(spps.System((-1, 1), A=matrix, **BOTH), 0, 0.2)


def test_a_tail_that_is_weak_from_its_start_keeps_its_poles():
    """V = c exp(-x) has modes where I_nu(2 sqrt c) = 0, for nu = -2 i k: so one beside each pole."""
    weak = spps.Pencil(HALF_LINE, q="-1e-60*exp(-x)", r=[0, -1], right="outgoing")
    assert_spectrum(modes(weak, "-2*I", 0.1), [-2j])


def test_a_compactified_equation_whose_first_derivative_holds_lam():
    matrix = [[0, 1], ["(1/2 - I*lam - lam**2)/(1 - x**2)", "2*x*(1 - I*lam)/(1 - x**2)"]]
    assert_spectrum(modes(spps.System((-1, 1), A=matrix, **BOTH), "0.5 - 1.5*I", 0.2), [0.5 - 1.5j])


def test_coulombs_tail_left_of_the_imaginary_axis_and_its_cut():
    coulomb = spps.Equation("u'' + (k**2 - (2 - 2*I)/x) u = 0", HALF_LINE, right="outgoing")
    assert_spectrum(modes(coulomb, "-1 - I", 0.1), [-1 - 1j])
    with pytest.raises(spps.SppsError, match="branch cut where .* negative imaginary"):
        modes(coulomb, "-I", 1e-3, dps=5)


def test_a_tail_between_powers_and_exponentials_has_that_cut_too():
    stretched = spps.Pencil(HALF_LINE, q="-3*exp(-sqrt(x + 1))", r=[0, -1], right="outgoing")
    end = CharacteristicFunction(survey_of(stretched)).ends[1]
    end.require_analytic(Circle(gmpy2.mpc(0.5, -1), gmpy2.mpfr(0.1)))
    with pytest.raises(Obstacle, match="branch cut where .* negative imaginary"):
        end.require_analytic(Circle(gmpy2.mpc(0.05, -1), gmpy2.mpfr(0.1)))


def test_a_nuclear_potential_is_followed_far_below_the_axis():
    nucleus = spps.SturmLiouville(HALF_LINE, V="-50/(1 + exp((x - 3)/0.6)) + 8*erf(x)/x", right="outgoing")
    end = CharacteristicFunction(survey_of(nucleus)).ends[1]
    assert end.cut(Circle(gmpy2.mpc(6, -9), gmpy2.mpfr(0.1)), 60).way.degrees > 30


def test_a_horizon_with_an_irrational_power():
    """In t = -log(x) it is V = 9 exp(-c t), whose outgoing wave is a Bessel function of order -2 i k / c."""
    problem = spps.Pencil((0, 1), p="x", q="-9*x**0.37", r=[0, "-1/x"], left="outgoing")
    rate = mpf("1.37")
    with mpmath.workdps(40):
        k = findroot(lambda k: mpmath.hyp0f1(1 - 2j * k / rate, 9 / rate**2), mpc(1.6, -1.9))
    assert_spectrum(modes(problem, complex(k), 0.01, dps=8), [k])


def test_a_horizon_with_a_logarithm_has_rays():
    problem = spps.Pencil((0, 1), p="x", q="9*log(x)", r=[0, "-1/x"], left="outgoing")
    end = CharacteristicFunction(survey_of(problem)).ends[0]
    assert end.cut(Circle(gmpy2.mpc(2, -1), gmpy2.mpfr(0.1)), 60).way.degrees > 0


@pytest.mark.parametrize(
    ("problem", "leaves", "comes_in"),
    [
        (spps.DampedString(HALF_LINE, a=0.1, right="outgoing"), -1j, 1j),
        (spps.Pencil(HALF_LINE, q=-1, r=[0, -1], right="outgoing"), 4 - 1j, -4 - 1j),
        (spps.DampedString(HALF_LINE, a=0, b="1 + 0.01*I", right="outgoing"), None, 1j),
        (spps.DampedString(HALF_LINE, a=0, b="1 - 0.01*I", right="outgoing"), 1j, None),
        (spps.Pencil(HALF_LINE, q=12, r=[0, 1], right="outgoing"), 2.5 + 0.5j, None),  # a leaky guide
    ],
)
@pytest.mark.filterwarnings("error::sppspencil.errors.InputWarning")
def test_a_warning_where_the_rule_takes_the_wave_that_comes_in(problem, leaves, comes_in):
    if leaves:
        assert not modes(problem, leaves, 0.01, dps=5)
    if comes_in:
        with pytest.warns(InputWarning, match="a wave that comes in"):
            modes(problem, comes_in, 0.01, dps=5)


def test_a_disc_on_which_a_rays_cone_barely_holds_is_forecast_as_dear():
    sphere = spps.Pencil((1, "inf"), q="-10.64/x**2", r=[0, -1], right="outgoing")
    end = CharacteristicFunction(survey_of(sphere)).ends[1]
    large, half = (end.cut(Circle(gmpy2.mpc(1.6, -1.4), gmpy2.mpfr(r)), 60) for r in (0.85, 0.42))
    assert large.seconds > 8 * half.seconds


def test_a_wavenumber_that_grows():
    assert_spectrum(modes(spps.SturmLiouville(LINE, V="-x**2", **BOTH), "-3*I", 0.5), [-3j])


def test_a_gaussian_tail_against_its_darboux_partner():
    """W**2 + W' and W**2 - W' have the same resonances, and W = 2 exp(-x**2) makes them mirror images too."""
    plain = spps.Pencil(LINE, q="-4*exp(-2*x**2) - 4*x*exp(-x**2)", r=[0, -1], **BOTH)
    dirac = spps.System(LINE, A=[["-2*exp(-x**2)", "lam"], ["-lam", "2*exp(-x**2)"]], **BOTH)
    found, other = (modes(problem, "2.2 - 0.6*I", 0.5) for problem in (plain, dirac))
    assert len(found) == 1
    assert_spectrum(found, other.values, known_digits=12)


def test_a_delta_shell_its_function_and_the_tasks():
    k = findroot(lambda k: 2j * k - 5 * (1 - exp(2j * k)), mpc(2.7, -0.2))
    (mode,) = modes(SHELL, 2.7, 0.3, dps=20)
    assert_spectrum(modes(SHELL, -2.7, 0.3), [-k.conjugate()])
    assert_digits(spps.eigenfunction(SHELL, mode, dps=20)(30), mpmath.sin(k) / k * exp(29j * k), 20)
    assert [verdict.status for verdict in spps.verify(SHELL, [complex(k), 4 - 0.2j])] == [
        "confirmed",
        "spurious",
    ]
    swept = spps.sweep(SHELL, "g", [4, 5], region=spps.Disc(2.7, 0.4), dps=15)
    assert abs(swept.points[1].values[0] - k) < 1e-14
    with pytest.raises(spps.SppsError, match="not proved: an end is outgoing"):
        spps.certify(SHELL, modes(SHELL, 2.7, 0.3))


def test_a_mode_is_1_at_the_reference_point():
    mode = spps.eigenfunction(BARRIER, modes(BARRIER, "0.5 - 0.5*I", 0.01)[0], dps=10)
    assert_digits(mode(6), sech(6) ** (-1j * mpc(0.5, -0.5)), 10)


def test_a_damped_string_keeps_its_conjugate_pairs():
    string = spps.DampedString(HALF_LINE, a=0, b="Piecewise((4, x < 1), (1, True))", right="outgoing")
    first, second = spps.eigenvalues(string, count=2, dps=20)
    assert first.value == second.value.conjugate()
    assert_digits(second.value, mpc(-mpmath.atanh(mpf(1) / 2), mpmath.pi / 2) / 2, 20)


def test_the_benchmarks_continued_fraction_vanishes_at_the_published_mode():
    assert (
        abs(continued_fraction(mpc("0.3736716844", "-0.0889623157"), 200))
        < 1e-8
        < abs(continued_fraction(sqrt(mpc("0.13", "-0.07")), 200))
    )


def test_messages_name_the_outgoing_condition():
    closed = spps.Pencil(LINE, q="-sech(x)**2/2", r=[0, -1])
    with pytest.warns(UserWarning, match='left = "outgoing" and right = "outgoing"'):
        assert not modes(closed, "0.5 - 0.5*I", 0.1)
    with pytest.raises(spps.InputError, match='left = "outgoing"'):
        modes(spps.Pencil((2, 9), p="1 - 2/x", r=[0, "-1/(1 - 2/x)"]), 1, 0.1)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (spps.SturmLiouville((0, 1), right="outgoing"), "this end is regular"),
        (spps.SturmLiouville(HALF_LINE, V="cos(x)", right="outgoing"), "has a limit"),
        (spps.SturmLiouville((0, 1), p="x", w="x", left="outgoing"), "no horizon"),
        (spps.SturmLiouville(HALF_LINE, right="outgoing"), "branch cut, which starts at lam = 0"),
    ],
)
def test_what_is_refused(problem, cause):
    with pytest.raises(spps.SppsError, match=cause):
        modes(problem, -1, 0.01)
