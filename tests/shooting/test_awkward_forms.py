"""Formulas whose rational form could mislead: each has a part that is lost beside the others."""

import mpmath as mp
import pytest
from support import assert_spectrum

import sppspencil as spps
from sppspencil.arithmetic.precision import working_bits
from sppspencil.problems.problem import survey_of
from sppspencil.roots import finish
from sppspencil.shooting.mirror import mirror_of
from sppspencil.solver import search
from sppspencil.solver.mismatch import MismatchFunction
from sppspencil.solver.spectral_bound import spectral_bound

SL, LINE = spps.SturmLiouville, ("-inf", "inf")


@pytest.fixture(autouse=True)
def shooting_first(monkeypatch):
    monkeypatch.setattr(finish, "_is_secant_cheaper", lambda *_: True)
    monkeypatch.setattr(search, "_ONE_PASS_COST", 0)


@pytest.mark.parametrize("second", ["sech(x - 250)", "1e200*((1 + 1e-200)*sech(x - 120) - sech(120 - x))"])
def test_a_distant_pulse_is_not_taken_for_part_of_a_tail(second):
    """A sech(x) has the eigenvalue A - 1/2, and these two overlap by under 1e-30."""
    pulses = spps.ZakharovShabat(LINE, Q=f"1.2*sech(x) + 0.9*{second}")
    found = spps.eigenvalues(pulses, region=spps.Rectangle("0.3 - 0.1*I", "0.8 + 0.1*I"), dps=10)
    assert_spectrum(found, [mp.mpf("0.4"), mp.mpf("0.7")], known_digits=14)


def _assert_as_by_series(written, plain, dps, monkeypatch):
    found = spps.eigenvalues(SL((0, 1), V=written), count=1, dps=dps)
    monkeypatch.setattr(finish, "_is_secant_cheaper", lambda *_: False)
    (expected,) = spps.eigenvalues(SL((0, 1), V=plain), count=1, dps=dps + 40)
    assert_spectrum(found, [expected.value], known_digits=dps + 35)


def _is_mirrored(problem):
    with working_bits(200):
        return mirror_of(MismatchFunction(survey_of(problem)), 100) is not None


def test_a_thin_layer_at_one_end_is_not_mirrored():
    """The first order of perturbation theory; the second is under 1e-50."""
    layer = SL((0, 1), V="1 + 1e-20*exp(1000*(x - 1))")
    with mp.workdps(60):
        expected = 1 + mp.pi**2 + mp.mpf("1e-20") * 4 * mp.pi**2 / (1000 * (1000**2 + 4 * mp.pi**2))
    assert_spectrum(spps.eigenvalues(layer, count=1, dps=32), [expected], known_digits=50)


@pytest.mark.parametrize(
    ("interval", "potential", "is_even"),
    [
        ((0, 1), "1 + exp(1000*(x - 1)) + exp(-1000*x)", True),
        ((0, 1), "1 + exp(1000*(x - 1)) + 2*exp(-1000*x)", False),
        ((0, 2), "sech(x - 1)**2", True),
        ((0, 1), "1/(x*(1 - x))", True),
        ((0, "pi"), "2/sin(x)**2", True),
        (LINE, "(x - 32)**2", True),
        (LINE, "-2*sech(x)**2 - sech(x - 220)**2", False),
    ],
)
def test_evenness_is_judged_on_the_whole_interval(interval, potential, is_even):
    assert _is_mirrored(SL(interval, V=potential)) == is_even


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("(1 - cos(x))/sin(x)**2", "1/(1 + cos(x))"),
        ("tanh(x)/sinh(x)", "sech(x)"),
        ("sinh(x)**3/(sinh(3*x) - 3*sinh(x))", "1/4"),
    ],
)
def test_a_removable_pole_at_an_end(written, plain, monkeypatch):
    _assert_as_by_series(written, plain, 30, monkeypatch)


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("1e170*((x + 1 + 1e-170)**2 - (x + 1)**2)", "2*x + 2"),
        ("1e180*((x + 1 + 1e-200)**2 - (x + 1)**2)", "2e-20*(x + 1)"),
    ],
)
def test_a_formula_that_cancels_keeps_its_digits(written, plain, monkeypatch):
    _assert_as_by_series(written, plain, 50, monkeypatch)


@pytest.mark.filterwarnings("error")
def test_potentials_whose_ratio_overflows_doubles():
    """Only the product P Q matters, which is that of 2 sech(x), with the eigenvalues 1/2 and 3/2."""
    problem = spps.ZakharovShabat(LINE, Q="1e-200*sech(x)", P="4e200*sech(x)")
    with working_bits(200):
        real, below, above = spectral_bound(MismatchFunction(survey_of(problem)))
    assert 1.5 < real < 2.5 and -10 < below <= 0 <= above < 10
