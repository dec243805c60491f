"""Jumps, kinks, poles and narrow features are found from the formula."""

import mpmath
import pytest

from sppspencil import InputError, SturmLiouville
from sppspencil.arithmetic.precision import to_mpmath, working_bits
from sppspencil.formulas.evaluate import constant
from sppspencil.problems.problem import survey_of


def survey(interval=(0, 1), **keys):
    return survey_of(SturmLiouville(interval, **keys))


@pytest.mark.parametrize(
    ("potential", "expected"),
    [
        ("exp(x)/(x + 2)", lambda: []),
        ("abs(x)", lambda: []),
        ("abs(x - 1/3)", lambda: [mpmath.mpf(1) / 3]),
        ("sign(x**2 - 1/2)", lambda: [mpmath.sqrt(0.5)]),
        ("Heaviside(cos(x) - x)", lambda: [mpmath.findroot(lambda x: mpmath.cos(x) - x, 0.7)]),
        ("Max(x, 1 - x)", lambda: [0.5]),
        ("abs(abs(x - 1/2) - 1/4)", lambda: [0.25, 0.5, 0.75]),
        ("abs(sin(10*x))", lambda: [k * mpmath.pi / 10 for k in (1, 2, 3)]),
        ("Piecewise((5, 1/2 < x < 1/2 + 2**-100), (0, True))", lambda: [0.5, 0.5 + mpmath.ldexp(1, -100)]),
        ("1/sqrt(abs(x - 1/4))", lambda: [0.25]),
        ("1/((x - 1/2)**2 + 1e-20)", lambda: []),
    ],
)
def test_pieces_meet_at_the_jumps_to_any_precision(potential, expected):
    with working_bits(600), mpmath.workprec(600):
        cuts = [to_mpmath(constant(piece.end)) for piece in survey(V=potential).pieces[:-1]]
        assert all(abs(cut - exact) < 1e-170 for cut, exact in zip(cuts, expected(), strict=True))


def test_a_callable_is_cut_at_its_breakpoints():
    pieces = survey(V=lambda x: 1 if x < 0.25 else 2, breakpoints=[0.25]).pieces
    assert [float(constant(piece.end)) for piece in pieces] == [0.25, 1]


@pytest.mark.parametrize(
    "potential", ["exp(-1e12*(x - 0.3)**2)", "sech(1e6*(x - 0.3))", "1/(1e-12 + (x - 0.3)**2)"]
)
def test_probes_land_on_a_narrow_bump(potential):
    (piece,) = survey(V=potential).pieces
    assert min(abs(probe - 0.3) for probe in piece.probes) < 5e-6


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"V": "1/(x - 0.3)"}, "V: it has a pole at x = 0.3,"),
        ({"V": "1/(x**2 - 1/2)**2"}, "V: it has a pole at x = 0.70710678,"),
        ({"w": "2 + tan(2*x)"}, "w: it has a pole at x = 0.78539816,"),
        ({"V": "1/abs(x - 0.5)"}, "V: it has a pole at x = 0.5,"),
        ({"V": "gamma(x - 0.5)"}, "V: it has a pole at x = 0.5,"),
        ({"p": "x - 0.25"}, "p: it has a zero at x = 0.25,"),
        ({"p": "1 + cos(4*x)"}, "p: it has a zero at x = 0.78539816,"),
        ({"V": "1/x", "interval": ("-inf", "inf")}, "V: it has a pole at x = 0,"),
        ({"V": "Piecewise((1, x < 0.5))"}, "V: no branch of Piecewise holds"),
    ],
)
def test_a_singular_point_inside_is_refused_with_its_place(keys, message):
    with pytest.raises(InputError, match=message):
        survey(**keys)


def test_singular_ends_and_removable_points_are_accepted():
    assert survey(V="2/x**2").pieces[0].is_rough == (True, False)
    assert len(survey((-1, 1), V="sin(x)/x").pieces) == 2


@pytest.mark.parametrize(
    ("keys", "is_real"),
    [({"V": "cos(x)", "left": [1, "lam"]}, True), ({"V": "I*x"}, False), ({"left": [1, "I"]}, False)],
)
def test_real_problems_are_recognised(keys, is_real):
    assert survey(**keys).is_real == is_real


@pytest.mark.parametrize(
    ("potential", "doubt"),
    [
        ("1e70*exp(-(1e70*(x - 0.7))**2)", "V: near x = 0.7 it changes within 1e-60"),
        ("1e100*exp(-(1e100*(x - 0.7))**2)", "V: near x = 0.7 it changes within 1e-60"),
        ("1e100*exp(-1e100*x)", "V: near x = 0 it changes within 1e-60"),
        ("1e100*Heaviside(x - 1/pi)*Heaviside(1/pi + 1e-100 - x)", "1e-100 apart, and are taken as one"),
    ],
)
def test_what_is_too_fine_to_follow_gets_a_warning(potential, doubt):
    with pytest.warns(UserWarning, match=doubt):
        survey(V=potential)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("potential", ["exp(-1/x)", "x**x", "Heaviside(x - pi/4) + Heaviside(x - atan(1))"])
def test_a_singular_point_or_one_point_in_two_forms_gets_none(potential):
    assert len(survey(V=potential).pieces) == 1 + ("Heaviside" in potential)
