"""`certify` proves true spectra and refuses false ones. No spectrum here comes from the solver."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import mpmath
import pytest
import sympy
from support import case_answer, case_problem

import sppspencil as spps
from sppspencil.cli import main
from sppspencil.formulas.expression import number
from sppspencil.problems.problem import survey_of
from sppspencil.results.request import Request

flint = pytest.importorskip("flint")

DPS = 20
STRING = spps.SturmLiouville((0, "pi"))  # 1, 4, 9, ...
RING = spps.SturmLiouville((0, "2*pi"), boundary="periodic")  # 0, then 1, 4, 9, ... twice each


@pytest.fixture(autouse=True)
def _exact_references():
    with mpmath.workdps(2 * DPS + 30):
        yield


def entry(value, multiplicity=1, dps=DPS):
    value = mpmath.mpmathify(value)
    parts = (mpmath.nstr(part, dps + 4) for part in (value.real, value.imag))
    return spps.Eigenvalue(
        *parts, mpmath.nstr((abs(value) or 1) * mpmath.mpf(10) ** (-dps - 1), 2), multiplicity
    )


def listed(values, dps=DPS, **request):
    entries = tuple(v if isinstance(v, spps.Eigenvalue) else entry(v, dps=dps) for v in values)
    return spps.Spectrum(entries, None, Request.from_options(dps=dps, **request))


def assert_proved(problem, spectrum):
    result = spps.certify(problem, spectrum)
    assert result.complete_proved and result.problem == problem
    assert list(result) == [
        replace(given, proved=True, index=proved.index)
        for given, proved in zip(spectrum, result, strict=True)
    ]


def refused(problem, spectrum, reason):
    """The proved marks of what was found."""
    with pytest.raises(spps.SppsError, match=f"^not proved: .*{reason}") as caught:
        spps.certify(problem, spectrum)
    assert not caught.value.found.complete_proved
    return [eigenvalue.proved for eigenvalue in caught.value.found]


def case(name):
    problem = case_problem(name)
    answer = case_answer(name)["eigenvalues"]
    entries = tuple(entry(mpmath.mpc(e["real"], e["imag"]), e["multiplicity"]) for e in answer)
    return problem, spps.Spectrum(entries, problem, Request.from_dict({**problem.find, "dps": DPS}))


@pytest.mark.parametrize(
    "name",
    [
        *(
            f"regular/{name}"
            for name in ("abs-potential", "absorbing-end", "antiperiodic", "critical-damping")
        ),
        *(f"regular/{name}" for name in ("defective-pairs", "eady", "lossy-waveguide", "meissner-periodic")),
        *(f"regular/{name}" for name in ("on-the-edge", "paine", "si-units", "square-barrier")),
        *(f"systems/{name}" for name in ("dirac-mass", "first-derivative", "klaus-shaw")),
    ],
)
def test_cases_are_proved(name):
    assert_proved(*case(name))


@pytest.mark.parametrize(
    "name", ["regular/lossy-waveguide", "regular/meissner-periodic", "systems/klaus-shaw-near-double"]
)
def test_a_case_without_its_first_entry_is_refused(name):
    problem, spectrum = case(name)
    assert all(refused(problem, replace(spectrum, eigenvalues=spectrum[1:]), "is not listed"))


@pytest.mark.parametrize("direction", [1, -1, 1j])
def test_the_error_is_taken_literally(direction):
    def moved(errors):
        return listed(
            [1, replace(entry(4 + direction * errors * mpmath.mpf("4e-21")), error_text="4e-21")], count=2
        )

    assert_proved(STRING, moved(0.95))
    assert refused(STRING, moved(1.05), "holds 0 zeros, not 1") == [True, False]
    assert refused(STRING, moved(3), "holds 0 zeros, not 1") == [True, False]


def test_missing_added_and_repeated_entries():
    disc = spps.Disc(0, 10)
    assert refused(STRING, listed([1, 9], region=disc), "near 4.0.* not listed") == [True, True]
    assert refused(STRING, listed([], region=disc), "not listed") == []
    assert refused(STRING, listed([1, 4, 6, 9], region=disc), "holds 0 zeros") == [True, True, False, True]
    assert all(refused(STRING, listed([1, 4, 9, 16], region=disc), "outside the region"))
    assert refused(STRING, listed([1, 1, 9], region=disc), "overlap") == [True, False, True]


@pytest.mark.parametrize("claimed", [1, 3, 1000])
def test_a_wrong_multiplicity(claimed):
    spectrum = listed([0, entry(1, claimed)], region=spps.Disc(0, 2))
    assert refused(RING, spectrum, f"holds 2 zeros, not {claimed}") == [True, False]


def test_a_cluster_inside_one_error_is_a_multiple_eigenvalue():
    # The characteristic function is (lam - 1)**3 - 1e-66, whose zeros are 1e-22 from 1.
    problem = spps.Pencil((0, 1), r=[0], right=["(lam - 1)**3 - 1e-66", 0])
    assert_proved(problem, listed([entry(1, 3)], count=1))
    refused(problem, listed([entry(1, 3, dps=25)], dps=25, count=1), "holds 0 zeros")


def test_count_takes_the_nearest_and_all_ties():
    assert_proved(STRING, listed([4, 9], count=1, near="13/2"))
    assert_proved(STRING, listed([4], count=1, near="13/2 - 1e-15"))
    assert_proved(STRING, listed([10**6], count=1, near="1e6 + 5*I"))
    refused(STRING, listed([4], count=1, near="13/2"), "near 9.0")
    refused(STRING, listed([4, 9], count=1, near="13/2 - 1e-15"), "not among the 1 nearest")
    refused(STRING, listed([1, 9], count=2), "not listed")
    refused(STRING, listed([1, 4], count=3), "count is 3")


def test_edges_are_decided_to_the_digits():
    assert_proved(STRING, listed([1, 4], region=spps.Rectangle(1, 4)))
    assert_proved(STRING, listed([4], region=spps.Rectangle(4, 4)))
    assert_proved(STRING, listed([], region=spps.Rectangle(0, 0)))
    assert_proved(STRING, listed([1], region=spps.Disc(0, "4 - 1e-18")))
    assert_proved(STRING, listed([1, 4], region=spps.Disc(0, "4 - 1e-21")))
    assert_proved(STRING, listed([], region=spps.Rectangle("1e-15*I", "5 + I")))
    refused(STRING, listed([1], region=spps.Disc(0, 4)), "on the edge")
    refused(STRING, listed([1, 4], region=spps.Disc(0, "4 - 1e-18")), "outside the region")


def test_index():
    assert_proved(STRING, listed([1, replace(entry(16), index=3), 900], index=[0, 3, 29]))
    assert_proved(RING, listed([0, entry(4, 2)], index=[0, 4]))
    refused(STRING, listed([1, 9], index=[0, 1]), "index 2, which was not asked for")
    refused(STRING, listed([1], index=[0, 1]), "index 1 is not listed")
    refused(STRING, listed([replace(entry(4), index=2)], index=[1]), "has index 1, not 2")


@pytest.mark.parametrize(
    "conditions", [{"left": [10, 1], "right": "neumann"}, {"boundary": [[10, 1, 0, 0], [0, 0, 0, 1]]}]
)
def test_index_sees_a_state_that_a_condition_pulls_below_the_potential(conditions):
    problem = spps.SturmLiouville((0, 1), **conditions)
    ground = -(mpmath.findroot(lambda k: k * mpmath.tanh(k) - 10, 10) ** 2)
    excited = mpmath.findroot(lambda k: k * mpmath.sin(k) + 10 * mpmath.cos(k), 1.7) ** 2
    assert_proved(problem, listed([ground, excited], index=[0, 1]))
    refused(problem, listed([excited], index=[0]), "has index 1")


def test_index_needs_a_self_adjoint_problem():
    assert refused(spps.Pencil((0, "pi"), r=[0, -1]), listed([1], index=[0]), "self-adjoint") == [True]
    refused(spps.SturmLiouville((0, "pi"), w=-1), listed([-1], index=[0]), "positive")


def box_eigenvalue(height, guess):
    """For a constant Q on [0, 1]: cos k + lam sin(k) / k = 0, with k**2 = Q**2 - lam**2."""

    def characteristic(lam):
        k = mpmath.sqrt(height**2 - lam**2)
        return mpmath.cos(k) + lam * mpmath.sinc(k)

    return mpmath.findroot(characteristic, guess)


def test_the_whole_spectrum_of_a_scattering_problem():
    values = [box_eigenvalue(6, 2.9), box_eigenvalue(6, 5.4)]
    assert_proved(spps.ZakharovShabat((0, 1), Q=6), listed(values))
    assert_proved(spps.ZakharovShabat((0, 1), Q=6), listed(values[:1], count=1))
    assert_proved(spps.Semiclassical((0, 1), A=3, epsilon=0.5), listed([0.5j * v for v in values]))
    refused(spps.ZakharovShabat((0, 1), Q=6), listed(values[:1]), "near 5.3.* not listed")


def test_a_zero_on_the_axis_is_not_an_eigenvalue():
    threshold = spps.ZakharovShabat((0, 1), Q="pi/2")
    assert_proved(threshold, listed([]))
    assert_proved(threshold, listed([], region=spps.Disc(0, 3)))
    assert refused(threshold, listed([0]), "axis") == [True]
    refused(spps.ZakharovShabat((0, 1), Q="pi/2 + 1e-12"), listed([]), "not listed")


def test_coupled_conditions_on_a_system_with_a_trace():
    # Y = (exp((lam + 1/2) x), 0) and (0, exp(2 lam x)) are periodic for these lam.
    problem = spps.System((0, 1), A=[["lam + x", 1], [0, "2*lam"]], boundary="periodic")
    turn = mpmath.pi * 1j
    assert_proved(problem, listed([-0.5, 0, turn, -turn], region=spps.Disc(0, 5)))


def test_breakpoints_are_proved_without_the_survey():
    # u(1) is the integral of 1/p, which is 1/4 + 3, and the condition is lam u(1) = 1.
    keys = {"r": [0], "q": 0, "p": "1/Piecewise((1, x**2 < 1/16), (4, True))", "right": ["lam", -1]}
    truth = listed([mpmath.mpf(4) / 13], count=1)
    problem = spps.Pencil((0, 1), **keys)
    assert_proved(problem, truth)
    survey = survey_of(problem)
    wrong = (replace(survey.pieces[0], end=number("1/2")), replace(survey.pieces[1], start=number("1/2")))
    problem.__dict__["_survey"] = replace(survey, pieces=wrong)
    assert_proved(problem, truth)


@pytest.mark.parametrize(
    ("resistivity", "integral"),
    [
        ("1 + 1e4*exp(-1e8*(x - 0.3)**2)", "1 + sqrt(pi)"),
        ("1 + abs(sin(2*pi*x))", "1 + 2/pi"),
        ("1 + abs(x**2 - x + 1/4)", "13/12"),
        ("abs(2 + I*x)**2", "13/3"),
        ("1 + sqrt(x)", "5/3"),
    ],
)
def test_awkward_coefficients(resistivity, integral):
    # u = integral of 1/p, so the one eigenvalue of u(1) = lam p u'(1) is that integral.
    problem = spps.System((0, 1), A=[[0, resistivity], [0, 0]], right=[1, "-lam"])
    value = mpmath.mpf(str(sympy.N(integral, 40)))
    assert_proved(problem, listed([value], dps=10, count=1))


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (spps.SturmLiouville((0, "pi"), V=lambda x: 0), "callable"),
        (spps.SturmLiouville((0, 1), V="besselj(0, x)"), "besselj has no rigorous enclosure"),
        (spps.SturmLiouville((0, 1), V="sqrt(x - 2)"), "branch cut"),
    ],
)
def test_out_of_scope(problem, reason):
    assert refused(problem, listed([1], count=1), reason) == [False]


SPIKE = "floor(1/2 + 1e180*exp(-1e180*abs(x - {})))"  # its area is about 1 on each side


@pytest.mark.parametrize(
    ("kind", "keys", "without_spike"),
    [
        (spps.SturmLiouville, {"V": SPIKE.format(1)}, 1),
        (spps.SturmLiouville, {"V": SPIKE.format(0), "left": "neumann"}, 0.25),
        (spps.System, {"A": [[0, 1], [f"{SPIKE.format(1)} - lam", 0]]}, 1),
        (spps.Equation, {"equation": f"-u'' = (lam - {SPIKE.format(1)})*u"}, 1),
    ],
)
def test_a_floor_must_stay_within_the_steps_that_were_written_out(kind, keys, without_spike):
    with pytest.warns(UserWarning, match="may be missed"):
        problem = kind(interval=(0, "pi"), **keys)
    assert refused(problem, listed([without_spike], dps=6, count=1), "singular") == [False]


def test_a_floor_that_does_is_proved():
    constant = spps.SturmLiouville((0, "pi"), V="mod(x, 1) + ceiling(x) - x")
    assert_proved(constant, listed([2], dps=6, count=1))


@pytest.mark.parametrize("weight", ["sqrt(lam + 1/2)", "1/(lam + 1/2)"])
def test_a_condition_must_be_analytic_in_the_whole_region(weight):
    problem = spps.SturmLiouville((0, "pi"), right=[weight, 0])
    assert_proved(problem, listed([1], region=spps.Disc(1, 1.4)))
    assert refused(problem, listed([1], region=spps.Disc(1, 2)), "analytic") == [True]


def test_marks_that_come_in_are_ignored():
    forged = replace(listed([replace(entry(v), proved=True) for v in (1, 5)], count=2), complete_proved=True)
    assert refused(STRING, forged, "holds 0 zeros") == [True, False]


def test_what_a_list_must_state():
    assert refused(STRING, replace(listed([1], count=1), complete=False), "incomplete") == [True]
    assert refused(STRING, listed([1]), "what was asked for") == [True]
    assert refused(STRING, listed([entry(1, dps=5)], count=1), "too large for 20 digits") == [True]
    refused(STRING, listed([replace(entry(0, 2), error_text="5")], count=2), "too large")  # it holds 1 and 4
    assert refused(STRING, listed([replace(entry(1), error_text="0")], count=1), "positive error") == [False]
    refused(STRING, listed([replace(entry(1), error_text="1e-99999")], count=1), "far smaller")
    with pytest.raises(spps.InputError, match="^spectrum:"):
        spps.certify(STRING, [1, 4])


def test_without_flint(monkeypatch):
    monkeypatch.setitem(sys.modules, "flint", None)
    forged = listed([replace(entry(1), proved=True)], count=1)
    assert refused(STRING, forged, "pip install python-flint") == [False]


def test_flint_settings_survive_threads_and_failures(monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 17)
    monkeypatch.setattr(flint.ctx, "cap", 3)
    spectra = [listed([1, 4], dps=dps, count=2) for dps in (5, 20, 40, 10)]
    with ThreadPoolExecutor(4) as pool:
        assert all(result.complete_proved for result in pool.map(spps.certify, [STRING] * 4, spectra))
    refused(STRING, listed([2], count=1), "holds 0 zeros")
    assert (flint.ctx.prec, flint.ctx.cap) == (17, 3)


def test_the_command(tmp_path, capsys):
    def run(spectrum, *flags):
        spectrum.save(tmp_path / "saved.json")
        code = main(["certify", str(tmp_path / "saved.json"), "--json", *flags])
        out, err = capsys.readouterr()
        saved = json.loads(out)
        return code, saved["complete_proved"], [e["proved"] for e in saved["eigenvalues"]], err

    good = listed([1, 4], count=2)
    assert run(replace(good, problem=STRING)) == (0, True, [True, True], "")
    *outcome, message = run(replace(listed([1, 5], count=2), problem=STRING, complete_proved=True))
    assert outcome == [1, False, [True, False]] and "not proved:" in message
    *outcome, message = run(replace(good, complete_proved=True))
    assert outcome == [1, False, [False, False]] and "--problem" in message
    (tmp_path / "string.toml").write_text('kind = "sturm-liouville"\ninterval = [0, "pi"]\n')
    assert run(good, "--problem", str(tmp_path / "string.toml")) == (0, True, [True, True], "")
