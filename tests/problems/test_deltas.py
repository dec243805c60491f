"""DiracDelta in a potential, a weight or a damping. The answers solve the matching equations."""

import mpmath
import pytest
from digits import assert_digits, reference_precision  # noqa: F401
from hypothesis import given, settings, strategies as st
from mpmath import cos, exp, findroot, mpf, pi, sin, sqrt
from support import assert_spectrum

import sppspencil as spps

LINE = ("-inf", "inf")
TWO_BEADS = spps.SturmLiouville((0, 3), w="DiracDelta(x - 1) + DiracDelta(x - 2)")


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(1, 50), st.integers(-9, 9), st.sampled_from([1, -1, 3]))
def test_an_attractive_delta_binds_one_state(strength, place, slope):
    well = spps.SturmLiouville(LINE, V=f"-{strength}*DiracDelta({slope}*(x - {place}))")
    assert_spectrum(spps.eigenvalues(well, index=0, dps=20), [-((mpf(strength) / slope / 2) ** 2)])


def test_beads_on_a_string_without_mass():
    assert_spectrum(spps.eigenvalues(TWO_BEADS, index=[0, 1], dps=30), [1, 3])
    with pytest.raises(spps.SppsError, match="only 2 lie within"):
        spps.eigenvalues(TWO_BEADS, count=3, dps=10)
    assert spps.characteristic(TWO_BEADS, order=3).coefficients == (3, -4, 1, 0)


def test_kronig_and_penney_by_index():
    comb = spps.SturmLiouville((-1, 1), V="3*cos(x)*DiracDelta(x)", boundary="periodic")
    even = [findroot(lambda k: 2 * k * sin(k) - 3 * cos(k), guess) ** 2 for guess in (1, 3.5)]
    assert_spectrum(spps.eigenvalues(comb, index=range(4), dps=30), [*even, pi**2, 4 * pi**2])


def test_a_dashpot():
    string = spps.DampedString((-1, 1), a="DiracDelta(x)/2")  # even modes have 2 coth(lam) = -1
    expected = [sign * pi * 1j / 2 - mpmath.atanh(mpf(1) / 2) for sign in (1, -1)] + [pi * 1j, -pi * 1j]
    assert_spectrum(spps.eigenvalues(string, count=4, dps=30), expected)


def test_the_flux_jumps_and_a_bead_counts_in_the_norm():
    mode = spps.eigenfunction(TWO_BEADS, 1.1, dps=20)
    assert_digits(mode(1.5), 1 / sqrt(2), 20)
    assert_digits(mode.derivative(0.5), 1 / sqrt(2), 20)
    assert_digits(mode.derivative(2), -1 / sqrt(2), 20)


def test_a_delta_adds_no_length_to_the_norm():
    pencil = spps.Pencil(LINE, q="2*DiracDelta(x)", r=[0, 1])
    (entry,) = spps.eigenvalues(pencil, region=spps.Disc(1, 0.1), dps=15)
    assert_digits(spps.eigenfunction(pencil, entry)(-2), exp(-2), 15)


def test_a_delta_outside_the_interval_or_in_an_equation():
    assert_spectrum(
        spps.eigenvalues(spps.SturmLiouville((0, "pi"), V="DiracDelta(x - 4)"), index=0, dps=10), [1]
    )
    assert_spectrum(
        spps.eigenvalues(spps.Equation("-u'' - 2*DiracDelta(x)*u = lam*u", LINE), index=0, dps=10), [-1]
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"p": "1 + DiracDelta(x)"}, "p: DiracDelta has no meaning there"),
        ({"V": "DiracDelta(x)**2"}, "V: DiracDelta may only be a term"),
        ({"V": "DiracDelta(x)*DiracDelta(2*x)"}, "V: DiracDelta may only be a term"),
        ({"V": "DiracDelta(x**2 - 1/4)"}, "V: .* linear in x"),
        ({"w": "1 + DiracDelta(x - 1)"}, "w: .* at the end x = 1"),
        ({"V": "sign(x)*DiracDelta(x)"}, "V: .* jumps or is undefined"),
        ({"V": "sign(2*x**2 - 1)*DiracDelta(x - sqrt(1/2))"}, "V: .* jumps or is undefined"),
        ({"V": "1e50*(DiracDelta(x - 0.3) - DiracDelta(x - 0.3 - 1e-100))"}, "too near"),
        ({"V": "DiracDelta(x)/x"}, "V: .* jumps or is undefined"),
        ({"left": [1, "DiracDelta(lam)"]}, "left: .*depends on x alone"),
    ],
)
def test_what_has_no_meaning_is_refused(keys, cause):
    with pytest.raises(spps.InputError, match=cause):
        spps.SturmLiouville((-1, 1), **keys)


def test_the_papers_objects_refuse_a_delta():
    with pytest.raises(spps.InputError, match="DiracDelta"):
        spps.formal_powers(TWO_BEADS, order=3)
    with pytest.raises(spps.InputError, match="Q: DiracDelta"):
        spps.ZakharovShabat((-1, 1), Q="DiracDelta(x)")


def test_a_periodic_scattering_problem_has_zeros_on_both_sides_of_the_axis():
    wave = spps.Semiclassical((0, "2*pi"), A=1, epsilon=0.8, boundary="antiperiodic")
    roots = [sqrt(mpmath.mpc((mpf("0.8") * k) ** 2 - 1)) for k in (mpf(1) / 2, mpf(3) / 2)]
    expected = [sign * root for root in roots for sign in (1, 1, -1, -1)]
    assert_spectrum(spps.eigenvalues(wave, region=spps.Disc(0, 1), dps=20), expected)
    with pytest.raises(spps.InputError, match="without boundary"):
        spps.scattering(wave, 1)
    with pytest.raises(spps.InputError, match="say which eigenvalues"):
        spps.eigenvalues(wave)


@pytest.mark.parametrize(
    "problem",
    [
        spps.SturmLiouville((0, 2), w="1 + g*DiracDelta(x - 1)", parameters={"g": 1}),
        spps.SturmLiouville((-1, 1), V="-g*DiracDelta(x)", boundary="periodic", parameters={"g": 1}),
        spps.SturmLiouville((0, "inf"), V="2/x**2 - 5*g*DiracDelta(x - 1)", parameters={"g": 1}),
    ],
)
def test_a_proof_sees_the_delta(problem):
    spectrum = spps.eigenvalues(problem, index=0, dps=10)
    assert spps.certify(problem, spectrum).complete_proved
    with pytest.raises(spps.SppsError, match="not proved"):
        spps.certify(problem.with_parameters(g="1.000001"), spectrum)


def test_a_delta_as_the_weight_of_an_inner_product():
    mode = spps.eigenfunction(TWO_BEADS, 1.1, dps=15)
    assert_digits(spps.inner(mode, mode, weight="1 + 3*DiracDelta(x - 1)"), mpf(5) / 6 + 1.5, 15)


@pytest.mark.filterwarnings("ignore:V. a test cancels")
@pytest.mark.parametrize(
    "spike", ["1e30/2*sech(1e30*(x - 0.7))**2", "1e100*Heaviside(x - 0.7)*Heaviside(0.7 + 1e-100 - x)"]
)
def test_a_spike_far_finer_than_the_digits_acts_as_a_delta(spike):
    with mpmath.workdps(50):
        a, b = mpmath.mpf("0.7"), mpmath.mpf("1.3")
        k = mpmath.findroot(lambda k: k * mpmath.sin(2 * k) + mpmath.sin(k * a) * mpmath.sin(k * b), 1.77)
        expected = [k**2]
    assert_spectrum(spps.eigenvalues(spps.SturmLiouville((0, 2), V=spike), count=1, dps=10), expected)
