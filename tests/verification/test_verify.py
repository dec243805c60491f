"""Verdicts on values whose true eigenvalues have closed forms."""

import itertools
import json
import math
import random

import mpmath
import numpy as np
import pytest

import sppspencil as spps
from sppspencil.arithmetic.matching import best_matching
from sppspencil.cli import main
from sppspencil.verification import known

SQUARES = spps.SturmLiouville((0, "pi"))  # 1, 4, 9, ...
PERIODIC = spps.SturmLiouville((0, "2*pi"), boundary="periodic")  # 0, 1, 1, 4, 4, ...
STRING = spps.Pencil((0, 1), r=[2, 1])


def string_eigenvalue(n):
    return complex(-1, math.copysign(math.sqrt((n * math.pi) ** 2 - 1), n))


def statuses(report):
    return [verdict.status for verdict in report]


def missed(report):
    return [complex(e.value) for e in report.missed for _ in range(e.multiplicity)]


def test_each_status_in_input_order():
    report = spps.verify(
        SQUARES, [16.0000002, 2.5, 1.0005, 1.00000002, math.nan, 1e16, complex("inf"), "1e999"]
    )
    assert [(verdict.status, verdict.digits) for verdict in report] == [
        ("confirmed", 7),
        ("spurious", None),
        ("duplicate", 3),
        ("confirmed", 7),
        ("spurious", None),
        ("unchecked", None),
        ("spurious", None),
        ("unchecked", None),
    ]
    assert report[0].eigenvalue.value == pytest.approx(16, abs=1e-18)
    assert missed(report) == [4, 9] and not report.ok


def test_many_values_take_few_searches(monkeypatch):
    requests, solve = [], known.solve
    monkeypatch.setattr(
        known, "solve", lambda *args, **keys: requests.append(args[1]) or solve(*args, **keys)
    )
    values = np.array([string_eigenvalue(n) for n in range(-20, 21) if n])
    report = spps.verify(STRING, values, digits=14)
    assert report.ok and len(requests) == 1


def test_a_long_value_is_judged_to_its_last_digit():
    with mpmath.workdps(80):
        value = -1 + 1j * mpmath.sqrt(mpmath.pi**2 - 1) * (1 + mpmath.mpf("3e-61"))
    assert spps.verify(STRING, [value])[0].digits == 60


def test_tolerance_and_required_digits():
    assert statuses(spps.verify(SQUARES, [4.02])) == ["spurious"]
    assert spps.verify(SQUARES, [4.02], tolerance=0.01, digits=2).ok
    assert not spps.verify(SQUARES, [4.02], tolerance=0.01, digits=3).ok


def test_multiplicities_and_an_eigenvalue_zero():
    report = spps.verify(PERIODIC, [3e-13, 1, 1, 1.00001, 4])
    assert statuses(report) == ["confirmed"] * 3 + ["duplicate", "confirmed"]
    assert report[0].digits == 12 and missed(report) == [4]


@pytest.mark.parametrize(("problem", "status"), [(PERIODIC, "confirmed"), (SQUARES, "spurious")])
def test_a_value_that_is_exactly_zero(problem, status):
    assert statuses(spps.verify(problem, [0.0])) == [status]


def test_a_cluster_is_matched_one_to_one():
    twisted = spps.SturmLiouville(  # its eigenvalues are (n + 1e-7)**2 for every whole n
        (0, "2*pi"), boundary=[["t", 0, -1, 0], [0, "t", 0, -1]], parameters={"t": "exp(2e-7*pi*I)"}
    )
    low, high = "(1 - 1e-7)**2", "(1 + 1e-7)**2"
    report = spps.verify(twisted, ["1 - 1e-7", low, "1.0001"])
    assert statuses(report) == ["confirmed", "confirmed", "duplicate"]
    assert report[0].eigenvalue.value > 1 > report[1].eigenvalue.value
    assert spps.verify(twisted, [high, low], digits=15).ok


def test_missed_eigenvalues_follow_the_request():
    problem = spps.SturmLiouville((0, "pi"), find={"count": 3, "dps": 200})
    assert missed(spps.verify(problem, [4, 100])) == [1, 9]
    assert missed(spps.verify(problem, [4], region=spps.Disc(20, 6))) == [16, 25]


def test_missed_eigenvalues_beside_a_line_of_values():
    overdamped = spps.Pencil((0, "pi"), r=[3, 1])  # lam**2 + 3 lam + n**2 = 0
    values = [complex(-1.5, sign * math.sqrt(n**2 - 2.25)) for n in (2, 3) for sign in (1, -1)]
    assert missed(spps.verify(overdamped, values)) == pytest.approx([-1.5 - 1.25**0.5, -1.5 + 1.25**0.5])


def test_a_vast_span_is_not_searched():
    report = spps.verify(SQUARES, [1, 2000**2], tolerance=1e-6)
    assert statuses(report) == ["confirmed"] * 2
    assert "hundreds" in report.missed_unchecked and not report.ok


def test_a_value_on_a_branch_cut_is_unchecked():
    problem = spps.SturmLiouville((0, "pi"), right=["sqrt(lam)", 0])
    report = spps.verify(problem, [4, -4])
    assert statuses(report) == ["confirmed", "unchecked"] and "branch" in report[1].note


def test_values_in_a_continuous_spectrum_start_no_search(monkeypatch):
    requests, solve = [], known.solve
    monkeypatch.setattr(
        known, "solve", lambda *args, **keys: requests.append(args[1]) or solve(*args, **keys)
    )
    well = spps.SturmLiouville(("-inf", "inf"), V="-12*sech(x)**2")  # -9, -4, -1, and all from 0 up
    report = spps.verify(well, [-9.00001, -1.0001, 2 + 1j, 0, *(k**2 / 100 for k in range(1, 200))])
    assert statuses(report) == ["confirmed"] * 2 + ["spurious"] + ["unchecked"] * 200
    assert all("continuous spectrum" in verdict.note for verdict in report[3:])
    assert missed(report) == [-4] and len(requests) == 1


def test_the_continuous_spectrum_of_a_complex_potential_is_avoided():
    depth = 2.5 + 0.5j  # the eigenvalues are -(depth - n)**2 while Re depth > n
    well = spps.SturmLiouville(("-inf", "inf"), V="-s*(s + 1)*sech(x)**2", parameters={"s": depth})
    report = spps.verify(well, [-(depth**2), -((depth - 1) ** 2), 5 + 3j, 0, 1, 50 + 1e-9j])
    assert statuses(report) == ["confirmed"] * 2 + ["spurious"] + ["unchecked"] * 3
    assert all("continuous spectrum" in verdict.note for verdict in report[3:]) and not report.missed


def test_values_are_judged_when_the_request_cannot_be_met():
    two_only = spps.System((0, 1), A=[[0, 1], [0, 0]], right=["lam**2 - 4", 0])
    report = spps.verify(two_only, [2.0000001, 3], count=5)
    assert statuses(report) == ["confirmed", "spurious"] and missed(report) == [-2]
    assert "only 2" in report.missed_unchecked and not report.ok


def test_ctrl_c_reports_the_verdicts_so_far(monkeypatch, tmp_path, capsys):
    def first_search_only(problem, request, jobs, solve=known.solve, **keys):
        if request.count is None:
            raise KeyboardInterrupt
        return solve(problem, request, jobs)

    monkeypatch.setattr(known, "solve", first_search_only)
    problem, values = tmp_path / "problem.toml", tmp_path / "values.txt"
    problem.write_text('kind = "sturm-liouville"\ninterval = [0, "pi"]\n[find]\ncount = 2\n')
    values.write_text("1.0\n2.5\n100.0\n")
    assert main(["verify", str(problem), str(values), "--json"]) == 130
    report = json.loads(capsys.readouterr().out)
    assert [entry["status"] for entry in report["values"]] == ["confirmed", "spurious", "unchecked"]
    assert report["missed_unchecked"] == report["values"][2]["note"] == "interrupted" and not report["ok"]


def test_singular_ends():
    legendre = spps.SturmLiouville((-1, 1), p="1 - x**2")  # n (n + 1)
    report = spps.verify(legendre, [1e-14 + 1e-14j, 2.0000001, 7, 12])
    assert statuses(report) == ["confirmed", "confirmed", "spurious", "confirmed"] and missed(report) == [6]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([], {}, "values: expected from 1"),
        ("values.txt", {}, "load_values"),
        (np.eye(3), {}, r"values\[0\]: expected a number or a pair"),
        ([None], {}, r"values\[0\]: expected a number"),
        ([1], {"tolerance": 1}, "tolerance: expected"),
        ([1], {"digits": 0}, "digits: expected"),
    ],
)
def test_bad_arguments(values, options, message):
    with pytest.raises(spps.InputError, match=message):
        spps.verify(SQUARES, values, **options)


def test_the_command(tmp_path, capsys):
    problem, values = tmp_path / "problem.toml", tmp_path / "values.csv"
    problem.write_text('kind = "sturm-liouville"\ninterval = [0, "pi"]\n[find]\ncount = 2\n')
    values.write_text("eigenvalue\n1.000002\n4.000002\n")
    command = ["verify", str(problem), str(values)]
    assert main(command) == 0
    assert main(["verify", str(problem), "--digits", "6", str(values)]) == 1
    assert "2 confirmed (1 with fewer than 6 digits); 0 missed" in capsys.readouterr().out
    assert main([*command, "--count", "3", "--json"]) == 1
    report = json.loads(capsys.readouterr().out)
    assert [(entry["status"], entry["digits"]) for entry in report["values"]] == [
        ("confirmed", 5),
        ("confirmed", 6),
    ]
    assert [float(entry["real"]) for entry in report["missed"]] == [9]


@pytest.mark.parametrize("seed", range(20))
def test_the_matching_is_as_good_as_the_best_of_all(seed):
    rng = random.Random(seed)
    gains = [{column: rng.randint(1, 9) for column in range(4) if rng.random() < 0.6} for _ in range(5)]

    def total(columns):
        return sum(row.get(column, 0) for row, column in zip(gains, columns, strict=True))

    found = best_matching(gains)
    taken = [column for column in found if column is not None]
    assert len(taken) == len(set(taken))
    assert total(found) == max(map(total, itertools.permutations(range(5))))


def test_the_reach_is_the_same_in_any_units():
    oscillator = spps.SturmLiouville(("-inf", "inf"), V="1e40*x**2")  # its levels are 1e20 (2 n + 1)
    for problem, near, far in (
        (SQUARES, 3e6**2, 3.3e6**2),
        (oscillator, 3e23, 2e24),
        (oscillator, -1e21, -1e36),
    ):
        spectrum = known.KnownSpectrum(problem, 20, None)
        assert spectrum.is_in_reach(near, 1, 1e-3) and not spectrum.is_in_reach(far, 1, 1e-3)


def test_a_spurious_value_is_told_the_nearest_eigenvalue():
    report = spps.verify(spps.SturmLiouville((0, "pi")), [1, 3.5, 95, -7, 14 + 3j])
    assert [verdict.nearest and verdict.nearest.value for verdict in report] == [None, 4, 100, 1, 16]
    assert report[2].note.endswith("; the nearest is 100") and not report.missed


@pytest.mark.filterwarnings("error")
def test_numbered_values_as_pyslise_gives_them():
    report = spps.verify(spps.SturmLiouville((0, 1)), [(0, 9.87), (1, 39.48)])
    assert report.ok and [verdict.text for verdict in report] == ["9.87", "39.48"]


def test_complex_values_for_a_real_spectrum_get_a_warning():
    with pytest.warns(UserWarning, match=r"all are read as complex, such as 9.87 \+ 0.5\*I"):
        report = spps.verify(spps.SturmLiouville((0, 1)), [(9.87, 0.5), (39.48, 0.7)])
    assert [verdict.status for verdict in report] == ["spurious"] * 2


def test_a_lone_eigenvalue_zero_is_judged_against_the_threshold_in_any_units():
    well = spps.SturmLiouville(("-inf", "inf"), p="1e-20", V="1e-20*(1 - 2*DiracDelta(x))")  # 0, then 1e-20
    assert spps.verify(well, [5e-21])[0].status == "spurious"
    (verdict,) = spps.verify(well, [5e-30])
    assert (verdict.status, verdict.digits) == ("confirmed", 9)
