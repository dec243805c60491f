"""The solve and example commands."""

import csv
import json
import os
import subprocess
import sys

import pytest

import sppspencil as spps
from sppspencil.cli import main
from sppspencil.errors import Interrupted
from sppspencil.files.examples import example_names, example_path
from sppspencil.problems.kinds import KINDS
from sppspencil.solver import eigenvalues

SQUARES = """kind = "sturm-liouville"
interval = [0, "pi"]
V = "shift"
parameters = { shift = 0 }

[find]
count = 2
near = 8
dps = 20
"""


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def solve(flags, text=SQUARES):
        (tmp_path / "problem.toml").write_text(text)
        return main(["solve", "problem.toml", *flags.split()]), *capsys.readouterr()

    return solve


def stop_with(monkeypatch, stop):
    def solve(*args, **options):
        raise stop

    monkeypatch.setattr(eigenvalues, "solve", solve)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", [9, 4]),
        ("--count 3", [9, 4, 1]),
        ("--near -1+2j", [1, 4]),
        ("--near=-pi --count 1", [1]),
        ("--disc -1e1 15", [1, 4]),
        ("--rectangle -I 10+I", [1, 4, 9]),
        ("--index 0 2..3", [1, 9, 16]),
        ("--set shift=-1/2", [8.5, 3.5]),
    ],
)
def test_flags_override_the_file(solve, flags, expected):
    code, out, err = solve(f"--json {flags}")
    assert (code, err) == (0, "")
    assert [float(entry["real"]) for entry in json.loads(out)["eigenvalues"]] == expected


def test_the_file_may_follow_the_indices(solve, capsys):
    expected = solve("--index 0 2..3")[1]
    assert main(["solve", "--index", "0", "2..3", "problem.toml"]) == 0
    assert capsys.readouterr().out == expected


def test_a_dash_is_not_the_name_of_a_sweep_file(solve, tmp_path):
    solve("")
    assert main(["sweep", "problem.toml", "--over", "shift=0,1", "-o", "-"]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["problem.toml"]


def test_every_kind_has_an_example():
    assert {spps.load_problem(example_path(name)).kind for name in example_names()} == set(KINDS)


@pytest.mark.parametrize("name", example_names())
def test_every_example_runs(name, capsys):
    assert main(["solve", "--example", name, "--dps", "8", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["eigenvalues"]


def test_formats(solve):
    assert solve("--dps 12")[1].startswith("2 eigenvalues to 12 digits")
    assert [float(row["real"]) for row in csv.DictReader(solve("--csv")[1].splitlines())] == [9, 4]
    assert r"\begin{tabular}" in solve("--latex -o -")[1]


def test_the_suffix_of_the_output_file_sets_its_format(solve):
    assert solve("-o saved.json") == (0, "", "")
    assert spps.load_spectrum("saved.json") == spps.eigenvalues(spps.load_problem("problem.toml"))


def test_the_problem_file_is_not_overwritten(solve, tmp_path):
    assert solve("-o problem.toml")[0] == 2
    assert (tmp_path / "problem.toml").read_text() == SQUARES


def test_an_unmet_request_prints_what_was_found(solve):
    two_only = 'kind = "system"\ninterval = [0, 1]\nA = [[0, 1], [0, 0]]\nright = ["lam**2 - 4", 0]\n'
    code, out, err = solve("--count 5 --json", two_only)
    saved = json.loads(out)
    assert (code, saved["complete"], err.count("\n")) == (1, False, 1)
    assert [float(entry["real"]) for entry in saved["eigenvalues"]] == [-2, 2]


def test_ctrl_c_prints_what_was_found(solve, monkeypatch):
    found = spps.eigenvalues(spps.SturmLiouville((0, "pi")), count=1)
    stop_with(monkeypatch, Interrupted(spps.Spectrum(found[:], found.problem, found.request, complete=False)))
    code, out, err = solve("")
    assert code == 130 and "1 eigenvalue" in out and "INCOMPLETE" in out and "interrupted" in err


@pytest.mark.parametrize("stop", [KeyboardInterrupt(), spps.SppsError("no luck"), RuntimeError("a\nbug")])
def test_nothing_found_leaves_the_output_file_alone(solve, monkeypatch, tmp_path, stop):
    (tmp_path / "saved.json").write_text("good")
    stop_with(monkeypatch, stop)
    code, out, err = solve("-o saved.json")
    assert code in (1, 130) and (out, err.count("\n")) == ("", 1)
    assert (tmp_path / "saved.json").read_text() == "good"


def test_certify(solve):
    code, out, _ = solve("--certify --json")
    assert code == 0 and [entry["proved"] for entry in json.loads(out)["eigenvalues"]] == [True, True]


def test_a_printed_example_solves_as_the_shipped_one(solve, capsys):
    assert main(["example"]) == 0 and "\nmathieu " in capsys.readouterr().out
    assert main(["example", "mathieu"]) == 0
    printed = solve("--count 1 --dps 10 --csv", capsys.readouterr().out)[1]
    assert main(["solve", "--example", "mathieu", "--count", "1", "--dps", "10", "--csv"]) == 0
    assert capsys.readouterr().out == printed
    b1 = -0.11024882  # Abramowitz and Stegun, table 20.1, q = 1
    assert float(next(csv.DictReader(printed.splitlines()))["real"]) == pytest.approx(b1, abs=1e-8)


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(
        [sys.executable, "-m", "sppspencil", "example"], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("flags", "text", "message"),
    [
        (
            "",
            SQUARES.replace("parameters = { shift = 0 }", "[parameters]\nshift = 0\nw = 2"),
            "parameters.w: ",
        ),
        ("", SQUARES.replace('"shift"', '"shift e^-2x"'), "V: e^-2x is read as e^(-2)*x"),
        ("--set shift=1/2i", SQUARES, "parameters.shift: /2i is read as /(2*I)"),
        ("--near 3/4i", SQUARES, "near: /4i is read as /(4*I)"),
        (
            "--index 0 --index 1",
            SQUARES,
            "--index: it is given more than once, and only the last, 1, is used",
        ),
        ("--json -o out.csv", SQUARES, "-o: out.csv is written as JSON, not as .csv"),
        ("-o out.html", SQUARES, "-o: out.html is written as a text table"),
    ],
    ids=lambda text: text[:16],
)
def test_a_warning_is_one_line(solve, flags, text, message):
    code, _, err = solve(f"{flags} --digits 5", text)
    assert code == 0 and err.startswith(f"sppspencil: warning: {message}") and err.count("\n") == 1


@pytest.mark.parametrize(
    ("flags", "values", "message"),
    [
        ("shift=0:0.5:2", ["0"], "1 value; write START:STOP:STEP, which is 0:2:0.5 for steps of 0.5"),
        ("shift=-1:0.1:1", ["-1", "0"], "2 values; write START:STOP:STEP, which is -1:1:0.1"),
        ("shift=1 --over shift=2", ["2"], "only the last is used"),
        ("shift=0:1:0.5", ["0.0", "0.5", "1.0"], ""),
    ],
)
def test_doubtful_values_of_a_sweep(solve, capsys, flags, values, message):
    solve("--dps 5")
    assert main(f"sweep problem.toml --digits 5 --count 1 --csv --over {flags}".split()) == 0
    out, err = capsys.readouterr()
    assert [row["value"] for row in csv.DictReader(out.splitlines())] == values
    assert message in err and err.count("\n") == bool(message)


def test_digits_leaves_the_short_form_of_disc(solve):
    assert solve("--digits 7 --di 0 5")[1].startswith("2 eigenvalues to 7 digits")


def test_the_mathieu_example_has_its_parameter(capsys):
    assert (
        main(["solve", "--example", "mathieu", "--set", "q=5", "--index", "0", "--dps", "9", "--json"]) == 0
    )
    b1 = -5.79008060  # Abramowitz and Stegun, table 20.1, q = 5
    assert float(json.loads(capsys.readouterr().out)["eigenvalues"][0]["real"]) == pytest.approx(b1, abs=1e-8)


def test_no_output_replaces_a_problems_table(tmp_path, capsys):
    table, problem, saved = (tmp_path / name for name in ("V.csv", "a.toml", "a.json"))
    table.write_text("x,V\n0,0\n1,1\n")
    problem.write_text('kind = "sturm-liouville"\ninterval = [0, 1]\nV = { file = "V.csv" }\n')
    saved.write_text('{"dps": 5, "eigenvalues": []}')
    assert main(["certify", str(saved), "--problem", str(problem), "-o", str(table)]) == 2
    assert "already uses" in capsys.readouterr().err and table.read_text() == "x,V\n0,0\n1,1\n"
    changed = ["--count", "1", "--set", "s=2", "-o", str(table)]
    problem.write_text(problem.read_text() + 'p = "s"\nparameters = { s = 1 }\n')
    assert main(["solve", str(problem), *changed]) == 2 and "already uses" in capsys.readouterr().err
