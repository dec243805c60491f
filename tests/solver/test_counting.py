"""The two ways of counting eigenvalues, and what `index` makes of them."""

import mpmath
import pytest
from digits import reference_precision  # noqa: F401
from gmpy2 import mpfr
from support import assert_spectrum

import sppspencil as spps
from sppspencil import SturmLiouville
from sppspencil.arithmetic.precision import working_bits
from sppspencil.problems.problem import survey_of
from sppspencil.solver import brackets, counting
from sppspencil.solver.comparison import count_bounds
from sppspencil.solver.mismatch import MismatchFunction

LINE = ("-inf", "inf")


@pytest.mark.parametrize(
    ("problem", "lam", "count"),
    [
        (SturmLiouville((0, "pi")), 99.5, 9),
        (SturmLiouville((0, "pi"), left=[3, 1], right=[3, 1]), -8, 1),
        (SturmLiouville(LINE, V="x**2"), 20, 10),
        (SturmLiouville((0, "inf"), V="2/x**2 - 2/x"), -1 / 10.5**2, 9),
        (SturmLiouville(LINE, V="-2e20/sqrt(pi)*exp(-(1e20*x)**2)"), -0.5, 1),  # -2 delta(x) has only -1
    ],
)
def test_the_comparison_closes_in_on_the_count(problem, lam, count):
    with working_bits(600):
        for least, most, is_sampled in count_bounds(MismatchFunction(survey_of(problem)), mpfr(lam), 1):
            assert least <= count <= most and not is_sampled
            if least == most:
                return
    pytest.fail(f"the bounds stopped at {least} to {most}")


@pytest.mark.parametrize("keys", [{"V": "x"}, {"V": lambda x: x}, {"V": "x", "boundary": "periodic"}])
def test_a_count_that_loses_zeros_is_caught(keys, monkeypatch):
    """The same loss at every lam, as beside an end, which the search between two counts cannot see."""
    true_count = counting.count_below
    monkeypatch.setattr(counting, "count_below", lambda *args: true_count(*args) - 2)
    with pytest.raises(spps.SppsError, match="bounds on the coefficients give"):
        spps.eigenvalues(SturmLiouville((0, "pi"), **keys), index=5, dps=10)


def inverse_square_level(order, index):
    """For V = -(order**2 + 1/4)/x**2 on (1, inf), it is -k**2 where K(i order, k) = 0."""
    with mpmath.workdps(28):
        order = mpmath.mpf(order)
        guess = mpmath.log(2) + (mpmath.loggamma(1 + 1j * order).imag - (index + 1) * mpmath.pi) / order
        root = mpmath.findroot(lambda t: mpmath.besselk(1j * order, mpmath.exp(t)).real, guess)
        return -mpmath.exp(2 * root)


def test_bound_states_under_an_inverse_square_tail():
    spectrum = spps.eigenvalues(SturmLiouville((1, "inf"), V="-1.25/x**2"), index=range(6), dps=10)
    assert_spectrum(spectrum, [inverse_square_level(1, index) for index in range(6)])


def test_a_tail_that_only_just_binds():
    problem, lowest = SturmLiouville((1, "inf"), V="-0.29/x**2"), inverse_square_level("0.2", 0)
    assert_spectrum(spps.eigenvalues(problem, index=0, dps=10), [lowest])
    with pytest.raises(spps.SppsError, match="accumulate") as caught:
        spps.eigenvalues(problem, count=1, dps=10)
    assert_spectrum(caught.value.found, [lowest])


def test_one_bound_state_too_many_under_an_inverse_square_tail():
    """u = exp(-k x) (1 + 1/(k x)) meets the condition only for k = 2."""
    problem = SturmLiouville((1, "inf"), V="2/x**2", left=[7, 3])
    with pytest.raises(spps.SppsError, match="only 1 bound state") as caught:
        spps.eigenvalues(problem, index=[0, 1], dps=10)
    assert_spectrum(caught.value.found, [-4])


def test_a_well_that_holds_a_million_levels():
    problem = SturmLiouville(LINE, V="-1000000*1000001*sech(x)**2")
    assert_spectrum(spps.eigenvalues(problem, index=[0, 2], dps=15), [-(10**12), -(999998**2)])


@pytest.fixture
def counts(monkeypatch):
    """The values of N that are paid for."""
    values, paid = {}, counting.Counter.__call__
    monkeypatch.setattr(counting.Counter, "__call__", lambda n, lam: values.setdefault(lam, paid(n, lam)))
    return values


@pytest.mark.parametrize("share", [0.4, 2.5])
def test_a_high_index_takes_few_counts_though_wkb_is_far_off(share, counts, monkeypatch):
    estimate = brackets.estimated_count
    monkeypatch.setattr(brackets, "estimated_count", lambda *args: share * estimate(*args))
    assert_spectrum(spps.eigenvalues(SturmLiouville((0, "pi")), index=99_999, dps=15), [10**10])
    assert len(counts) < 10


def test_a_bracket_is_narrowed_where_doubles_cannot_tell_its_ends_apart(counts):
    spectrum = spps.eigenvalues(SturmLiouville((0, "pi"), V="1e24"), index=20_000, dps=25)
    assert_spectrum(spectrum, [10**24 + 20_001**2])
    assert sum(abs(count - 20_000) <= 256 for count in counts.values()) >= 2


@pytest.mark.parametrize("potential", ["-2*sech(x)**2", "-2*DiracDelta(x)"])
def test_near_may_be_a_bound_state_itself(potential):
    assert_spectrum(spps.eigenvalues(SturmLiouville(LINE, V=potential), near=-1, count=1, dps=15), [-1])


def test_the_tiny_panels_beside_a_rough_end_add_no_zeros():
    """V > 0 puts every eigenvalue above pi**2."""
    with working_bits(200):
        function = MismatchFunction(survey_of(SturmLiouville((0, 1), V="erf(x + 1)*x**-0.73")))
        assert counting.count_below(function, mpfr(-10), 1) == 0


def test_the_nearest_bound_state_needs_no_count_beside_the_threshold(monkeypatch):
    monkeypatch.delattr(counting.Counter, "closest")
    well = SturmLiouville(LINE, V="-2*DiracDelta(x)")
    assert spps.eigenvalues(well, count=1, near=-1, dps=15).values == (-1,)


@pytest.mark.parametrize(("near", "nearest"), [("-2.5", (-4, -1)), ("-2.4", (-1,)), ("-3", (-4,))])
def test_the_nearest_bound_state_may_lie_on_either_side(near, nearest):
    well = SturmLiouville(LINE, V="-6*sech(x)**2")
    assert spps.eigenvalues(well, count=1, near=near, dps=10).values == nearest


@pytest.mark.parametrize(
    ("equation", "remedy"),
    [("y'' + l(l+1) y = 0", "write lam for the whole factor"), ("y'' = lam y", "write -lam for lam")],
)
def test_a_refused_index_says_how_to_rewrite_the_equation(equation, remedy):
    with pytest.raises(spps.InputError, match=remedy):
        spps.eigenvalues(spps.Equation(equation, (0, 1)), index=0)
