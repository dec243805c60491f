"""The six promises of `eigenvalues`: digits, completeness, honesty, exact input, no side effects, reality."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import gmpy2
import mpmath
import pytest
import sympy
from mpmath import mp, mpf, pi, sqrt
from support import assert_spectrum

import sppspencil as spps
from sppspencil.roots.finish import Finisher

BOX = spps.SturmLiouville((0, "pi"))
STRING = spps.DampedString((0, 1), a=1)


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(600):
        yield


def string_eigenvalues(modes):
    return [-1 + sign * sqrt(1 - (n * pi) ** 2) for n in modes for sign in (1, -1)]


@pytest.mark.parametrize("dps", [1, 2, 5, 15, 16, 77, 500])
def test_any_number_of_digits(dps):
    assert_spectrum(spps.eigenvalues(STRING, count=4, dps=dps), string_eigenvalues([1, 2]))


@pytest.mark.parametrize("dps", [3, 8, 40])
def test_a_scouted_region_at_any_digits(dps):
    assert_spectrum(spps.eigenvalues(STRING, count=60, dps=dps), string_eigenvalues(range(1, 31)))


def test_a_scouted_region_with_no_lam_on_one_piece():
    """With u = x on the left, u = sin(k (1 - x)) on the right needs tan(k / 2) = -k / 2."""
    problem = spps.SturmLiouville((0, 1), w="Piecewise((0, x < 1/2), (1, True))")
    halves = [mp.findroot(lambda z: mp.sin(z) + z * mp.cos(z), (n + 0.6) * pi) for n in range(20)]
    assert_spectrum(spps.eigenvalues(problem, count=20, dps=15), [4 * z * z for z in halves])


def test_digits_default_to_mpmaths():
    with mp.workdps(33):
        assert spps.eigenvalues(BOX, count=1).dps == 33


def test_a_region_far_from_zero():
    spectrum = spps.eigenvalues(BOX, region=spps.Disc(10**8, 30000), dps=25)
    assert_spectrum(spectrum, [n**2 for n in (9999, 10000, 10001)])


@pytest.mark.parametrize(
    ("problem", "exact"),
    [
        (spps.SturmLiouville((0, "1e56")), lambda k: (k * pi / 10**56) ** 2),
        (spps.SturmLiouville((0, 1), w="1e200"), lambda k: (k * pi) ** 2 / 10**200),
        (spps.SturmLiouville(("-inf", "inf"), V="x**2", w="1e120"), lambda k: mpf(2 * k - 1) / 10**120),
    ],
)
def test_a_tiny_scale(problem, exact):
    assert_spectrum(spps.eigenvalues(problem, count=2, dps=15), [exact(1), exact(2)])


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (spps.SturmLiouville((0, 1), w="1e400"), "under 1e-250"),
        (spps.DampedString((0, "1e200"), a=0), "under 1e-250"),
        (spps.SturmLiouville((-1, 1), V="1e30 + x**2"), r"constant of about 1e\+30"),
    ],
)
def test_a_scale_beyond_doubles_is_named(problem, cause):
    with pytest.raises(spps.InputError, match=cause):
        spps.eigenvalues(problem, count=2, dps=15)


def test_a_tiny_region():
    assert_spectrum(spps.eigenvalues(BOX, region=spps.Disc("4 + 1e-41", "1e-40"), dps=50), [4])
    assert not spps.eigenvalues(BOX, region=spps.Disc("4 + 2e-40", "1e-40"), dps=50)


def test_the_edge_and_the_corners_belong_to_a_region():
    assert_spectrum(spps.eigenvalues(BOX, region=spps.Rectangle(1, "9 + I"), dps=20), [1, 4, 9])
    assert_spectrum(spps.eigenvalues(BOX, region=spps.Rectangle(1, 9), dps=20), [1, 4, 9])
    assert_spectrum(spps.eigenvalues(BOX, region=spps.Rectangle(4, 4), dps=20), [4])
    assert_spectrum(spps.eigenvalues(BOX, region=spps.Disc("4 + I", 1), dps=20), [4])


def test_ties_with_the_last_are_included():
    assert_spectrum(spps.eigenvalues(BOX, count=1, near="2.5", dps=20), [1, 4])
    assert_spectrum(spps.eigenvalues(STRING, count=3, dps=20), string_eigenvalues([1, 2]))


def test_zero_is_exact_and_a_tiny_eigenvalue_keeps_its_digits():
    free = {"left": "neumann", "right": "neumann"}
    assert spps.eigenvalues(spps.SturmLiouville((0, 1), **free), count=1, dps=30).values == (0,)
    shifted = spps.SturmLiouville((0, 1), V="1e-20", **free)
    assert_spectrum(spps.eigenvalues(shifted, count=1, dps=30), [mpf("1e-20")])


@pytest.mark.parametrize(("dps", "multiplicities"), [(10, [2]), (30, [1, 1])])
def test_zeros_that_agree_to_all_digits_are_one(dps, multiplicities):
    spectrum = spps.eigenvalues(spps.DampedString((0, "pi"), a="1 + 1e-40"), count=2, dps=dps)
    a = 1 + mpf("1e-40")
    assert [e.multiplicity for e in spectrum] == multiplicities
    assert_spectrum(spectrum, [-a + sqrt(a**2 - 1), -a - sqrt(a**2 - 1)])


def test_a_zero_of_high_order():
    problem = spps.Pencil((0, "pi"), q=1, r=[0, 0, 0, 0, 0, 0, 1])
    assert_spectrum(spps.eigenvalues(problem, region=spps.Disc(0, "1/2"), dps=25), [0] * 7)


def test_double_eigenvalues_in_a_scouted_region():
    problem = spps.Pencil((0, 1), r=[0, -1], right=["(lam - 20)**2 * (lam - 40 - I)**3", 0])
    spectrum = spps.eigenvalues(problem, region=spps.Rectangle("1 - 5*I", "120 + 5*I"), dps=20)
    assert_spectrum(spectrum, [n * pi for n in range(1, 39)] + [20] * 2 + [40 + 1j] * 3)


def test_real_problems_give_exact_reals_and_pairs():
    values = spps.eigenvalues(spps.DampedString((0, 1), a="5 + x"), count=8, dps=25).values
    assert sum(isinstance(value, mpf) for value in values) == 2
    assert {value.conjugate() for value in values} == set(values)


@pytest.mark.parametrize(
    "potential",
    [
        "0.1*x",
        sympy.Symbol("x", positive=True) / 10,
        lambda x: x / 10,
        lambda x: mpmath.log(mpmath.exp(x)) / 10,
    ],
)
def test_each_form_of_a_coefficient(potential):
    (found,) = spps.eigenvalues(spps.SturmLiouville((0, 1), V=potential), count=1, dps=40)
    with mp.workdps(70):
        k = mpmath.cbrt(mpf(1) / 10)

        def determinant(lam):
            a, b = -lam / k**2, k - lam / k**2
            return mpmath.airyai(a) * mpmath.airybi(b) - mpmath.airyai(b) * mpmath.airybi(a)

        assert abs(found.value - mpmath.findroot(determinant, 9.9)) <= found.error


def test_a_float_means_its_decimal():
    assert_spectrum(spps.eigenvalues(spps.SturmLiouville((0, 0.1)), count=1, dps=40), [100 * pi**2])


def test_a_long_float_warns_and_a_callable_of_doubles_is_refused():
    with pytest.warns(UserWarning, match="interval"):
        spps.eigenvalues(spps.SturmLiouville((0, math.pi)), count=1, dps=30)
    with pytest.raises(spps.InputError, match="V"):
        spps.eigenvalues(spps.SturmLiouville((0, 1), V=math.sin), count=1, dps=30)


def test_a_callable_with_a_jump_needs_its_breakpoint():
    def step(x):
        return 10 if 3 * x > 1 else 0

    formula = spps.eigenvalues(spps.SturmLiouville((0, 1), V="10*Heaviside(x - 1/3)"), count=2, dps=30)
    told = spps.eigenvalues(spps.SturmLiouville((0, 1), V=step, breakpoints=["1/3"]), count=2, dps=20)
    assert_spectrum(told, formula.values, known_digits=30)
    untold = spps.eigenvalues(spps.SturmLiouville((0, 1), V=step), count=2, dps=10)
    assert_spectrum(untold, formula.values)


def test_a_narrow_bump_is_not_stepped_over():
    """To first order a bump of mass m at c adds m u(c)**2, for the normalised u."""
    problem = spps.SturmLiouville((0, "pi"), V="1e-3*exp(-((x - 1.2345)/1e-9)**2)")
    shift = mpf("1e-12") * sqrt(pi) * 2 / pi * mpmath.sin(mpf("1.2345")) ** 2
    assert_spectrum(spps.eigenvalues(problem, count=1, dps=20), [1 + shift], known_digits=22)


def test_settings_are_left_alone_after_success_and_after_an_error():
    with mp.workdps(7), gmpy2.context(precision=11, round=gmpy2.RoundUp, trap_inexact=True):
        spectrum = spps.eigenvalues(STRING, count=2, dps=40)
        with pytest.raises(spps.SppsError):
            spps.eigenvalues(spps.Pencil((0, "pi"), q=1, r=[0]), count=1)
        copy, text = pickle.loads(pickle.dumps(spectrum)), str(spectrum)
        assert (mp.dps, gmpy2.get_context().precision) == (7, 11)
    assert_spectrum(copy, string_eigenvalues([1]))
    assert copy == spectrum and mpmath.nstr(sqrt(pi**2 - 1), 45)[:38] in text


def test_threads_get_the_serial_answers():
    problems = [spps.SturmLiouville((0, "pi"), V=V) for V in ("2*cos(2*x)", "besselj(0, x)", mpmath.cos)]
    requests = [(problem, dps) for problem in problems for dps in (12, 45, 25)]

    def solve(request):
        return spps.eigenvalues(request[0], count=3, dps=request[1]).eigenvalues

    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(solve, requests))
    assert mp.dps == 600
    assert together == list(map(solve, requests))


def test_a_characteristic_function_that_is_zero():
    with pytest.raises(spps.SppsError, match="identically zero"):
        spps.eigenvalues(spps.SturmLiouville((0, 1), boundary=[[1, 0, -1, 0], [0, 1, 0, 1]]), count=1, dps=15)


def test_more_eigenvalues_than_exist():
    problem = spps.Pencil((0, 1), r=[0], right=["lam**2 - 2", 0])
    with pytest.raises(spps.SppsError, match="only 2") as caught:
        spps.eigenvalues(problem, count=5, dps=20)
    assert not caught.value.found.complete
    assert_spectrum(caught.value.found, [sqrt(2), -sqrt(2)])


def test_a_branch_cut_across_the_region():
    problem = spps.SturmLiouville((0, 1), right=["sqrt(lam)", 1])
    with pytest.raises(spps.SppsError, match="branch cut"):
        spps.eigenvalues(problem, region=spps.Disc(0, 20), dps=15)
    (found,) = spps.eigenvalues(problem, region=spps.Disc(6, 5), dps=30)
    assert abs(found.value - (3 * pi / 4) ** 2) <= found.error


def test_an_interrupt_carries_what_was_found(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Finisher, "__call__", interrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        spps.eigenvalues(STRING, region=spps.Disc(0, 80), dps=50)
    found, exact = caught.value.found, string_eigenvalues(range(1, 26))
    assert not found.complete and len(found) == len(exact)
    assert all(min(abs(e.value - value) for value in exact) <= e.error for e in found)


def test_endless_oscillation_is_refused():
    with pytest.raises(spps.InputError, match="V: it oscillates"):
        spps.SturmLiouville((0, 1), V="sin(1e9*x)")


def test_the_order_is_by_distance_for_a_count_and_else_by_position():
    def rounded(spectrum):
        return [complex(round(value.real), round(value.imag)) for value in map(complex, spectrum.values)]

    assert rounded(spps.eigenvalues(BOX, count=4, near=8, dps=10)) == [9, 4, 1, 16]
    assert rounded(spps.eigenvalues(STRING, count=4, dps=10)) == [-1 - 3j, -1 + 3j, -1 - 6j, -1 + 6j]
    assert rounded(spps.eigenvalues(STRING, region=spps.Disc(0, 7), dps=10)) == [
        -1 - 6j,
        -1 - 3j,
        -1 + 3j,
        -1 + 6j,
    ]


def test_a_callable_that_is_complex_on_a_short_stretch_gives_no_mirror_image():
    problem = spps.SturmLiouville((0, 1), V=lambda x: sqrt(mpf("0.999") - x))
    formula = spps.eigenvalues(spps.SturmLiouville((0, 1), V="sqrt(0.999 - x)"), count=1, dps=30)
    assert_spectrum(spps.eigenvalues(problem, count=1, dps=15), formula.values)
    hidden = spps.SturmLiouville((0, 1), V=lambda x: sqrt((x - mpf("0.3")) ** 2 - mpf("1e-10")))
    with pytest.raises(spps.InputError, match="complex near x = 0.[23]"):
        spps.eigenvalues(hidden, count=1, dps=15)
