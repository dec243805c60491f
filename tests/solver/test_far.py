"""High eigenvalues, deep barriers, and many eigenvalues from one expansion about infinity."""

import mpmath
import pytest
from digits import assert_digits, assert_function, reference_precision  # noqa: F401
from gmpy2 import mpfr
from mpmath import airyai, airybi, exp, log, mpf, pi, sin, sqrt

import sppspencil as spps
from sppspencil.solver import by_region
from sppspencil.solver.far import FarRegion

EULER = spps.SturmLiouville((1, 2), w="1/x**2")  # u = sqrt(x) sin(n pi log2(x))


def euler(n):
    return mpf(1) / 4 + (n * pi / log(2)) ** 2


@pytest.fixture
def by_one_expansion(monkeypatch):
    """Fails the test unless the expansion about infinity gave most of a hundred eigenvalues."""
    split, counts = FarRegion.split, [0]

    def counted(region, area):
        if found := split(region, area):
            counts.append(len(found.clusters))
        return found

    monkeypatch.setattr(FarRegion, "split", counted)
    yield
    assert max(counts) > 50


def assert_spectrum(spectrum, exact):
    values = [entry for entry in spectrum for _ in range(entry.multiplicity)]
    assert len(values) == len(exact)
    for entry, value in zip(values, exact, strict=True):
        assert abs(entry.value - value) <= entry.error <= mpf(10) ** -spectrum.dps * (abs(value) or 1)


@pytest.mark.usefixtures("by_one_expansion")
class TestOneExpansion:
    def test_by_count_and_by_index(self):
        assert_spectrum(spps.eigenvalues(EULER, count=400, dps=15), [euler(n) for n in range(1, 401)])
        run = spps.eigenvalues(EULER, index=range(5000, 5100), dps=15)
        assert_spectrum(run, [euler(n) for n in range(5001, 5101)])
        assert [entry.index for entry in run] == list(range(5000, 5100))

    def test_a_string_has_exactly_conjugate_pairs(self):
        spectrum = spps.eigenvalues(spps.DampedString((0, 1), a=1), count=300, dps=20)
        exact = [-1 + sign * sqrt(1 - (n * pi) ** 2) for n in range(1, 151) for sign in (-1, 1)]
        assert_spectrum(spectrum, exact)
        assert spectrum[-1].value == spectrum[-2].value.conjugate()

    def test_a_condition_in_lam(self):
        problem = spps.DampedString((0, 1), a=0, right=["lam/3", 1])  # tanh(lam) = -3
        spectrum = spps.eigenvalues(problem, region=spps.Rectangle("-1 + 10*I", "1 + 600*I"), dps=20)
        assert_spectrum(spectrum, [-log(2) / 2 + 1j * pi * (n + mpf(1) / 2) for n in range(3, 191)])

    def test_periodic_pairs_that_coincide(self):
        problem = spps.SturmLiouville((0, "2*pi"), V=3, boundary="periodic")
        spectrum = spps.eigenvalues(problem, region=spps.Rectangle(200**2, 301**2), dps=20)
        assert_spectrum(spectrum, [n * n + 3 for n in range(200, 301) for _ in "+-"])
        assert {entry.multiplicity for entry in spectrum} == {2}

    def test_antiperiodic_pairs_that_part(self):
        """V = x jumps where the ends meet, so a pair is 1 / k apart, for the wavenumber k."""
        problem = spps.SturmLiouville((0, 1), V="x", boundary="antiperiodic")
        spectrum = spps.eigenvalues(problem, region=spps.Rectangle("(200*pi)**2", "(300*pi)**2"), dps=15)

        def trace(lam):
            first, last = (
                mpmath.matrix([[f(x - lam, n) for f in (airyai, airybi)] for n in (0, 1)]) for x in (0, 1)
            )
            transfer = last * first**-1
            return transfer[0, 0] + transfer[1, 1]

        assert len(spectrum) == 100
        for entry in spectrum[:2] + spectrum[-2:]:
            assert (trace(entry.value - entry.error) + 2) * (trace(entry.value + entry.error) + 2) < 0

    def test_a_system(self):
        problem = spps.System((0, "pi"), A=[["x", "lam + 2"], ["2 - lam", "x"]])
        spectrum = spps.eigenvalues(problem, region=spps.Rectangle("-400.5 - I", "-200.5 + I"), dps=20)
        assert_spectrum(spectrum, [-sqrt(n * n + 4) for n in range(400, 200, -1)])

    def test_verify_matches_a_dense_list(self):
        values = [float((n * pi) ** 2) for n in range(20_000, 20_200) if n != 20_100]
        report = spps.verify(spps.SturmLiouville((0, 1)), [*values, values[7]])
        assert sorted(verdict.digits >= 15 for verdict in report) == [False] + [True] * 199


def test_the_hundred_millionth_eigenvalue_and_its_function():
    n = 10**8
    (entry,) = spps.eigenvalues(EULER, index=n - 1, dps=20)
    assert_digits(entry.value, euler(n), 20)
    u = spps.eigenfunction(EULER, entry, dps=20)
    assert_function(u, lambda x: sqrt(2 * x / log(2)) * sin(n * pi * log(x, 2)), ["1.1", "1.77"], 20)


def test_a_ground_state_between_thick_walls():
    problem = spps.SturmLiouville((-60, 60), V="x**2")
    (entry,) = spps.eigenvalues(problem, index=0, dps=12)
    assert_digits(entry.value, 1, 12)
    u = spps.eigenfunction(problem, entry, dps=12)
    assert_function(u, lambda x: exp(-x * x / 2) / sqrt(sqrt(pi)), [1, -50], 12)


@pytest.mark.parametrize(
    ("interval", "potential", "options", "exact"),
    [
        ((0, "pi"), "1e10", {"count": 2}, [10**10 + 1, 10**10 + 4]),
        ((0, "pi"), "1e12", {"count": 9, "near": "1e12"}, [10**12 + n * n for n in range(1, 10)]),
        (("-inf", "inf"), "1e10 + x**2", {"count": 1}, [10**10 + 1]),
    ],
)
def test_a_large_constant(interval, potential, options, exact):
    assert_spectrum(spps.eigenvalues(spps.SturmLiouville(interval, V=potential), dps=20, **options), exact)


def test_a_solution_after_a_billion_radians():
    u = spps.solution(spps.SturmLiouville((0, "inf"), V="-x"), 0, dps=20)
    assert_function(u, lambda x: pi * (airyai(-x) * airybi(0) - airybi(-x) * airyai(0)), [10**6], 20)


@pytest.mark.parametrize("boundary", [None, "periodic"])
def test_a_real_potential_in_complex_notation_is_counted(boundary):
    """V = 2 cos(2 x) - 2 sin(2 x) has the mean 0, and moves the eigenvalue n**2 by O(1 / n**2)."""
    problem = spps.SturmLiouville((0, "pi"), V="(1 + I)*(exp(2*I*x) - I*exp(-2*I*x))", boundary=boundary)
    (entry,) = spps.eigenvalues(problem, index=4999, dps=12)
    assert abs(entry.value - 5000**2) <= entry.error


def test_a_tie_beside_the_rim_of_the_disc_is_included(monkeypatch):
    """To 3 digits, 100 and 121 are equally far from 110.46. Only the first is well inside the first disc."""
    monkeypatch.setattr(by_region, "_first_radius", lambda *_: mpfr("10.6"))
    spectrum = spps.eigenvalues(spps.SturmLiouville((0, "pi")), count=1, near="110.46", dps=3)
    assert_spectrum(spectrum, [100, 121])


def test_a_long_region_beside_the_spectrum_is_empty():
    string = spps.DampedString((0, 1), a=1)  # Re lam = -1
    assert not spps.eigenvalues(string, region=spps.Rectangle("10 + 1000*I", "11 + 1e9*I"), dps=15)
    with pytest.raises(spps.InputError, match="far more than 100000 eigenvalues"):
        spps.eigenvalues(string, region=spps.Rectangle("-2 + 1000*I", "11 + 1e9*I"), dps=15)
