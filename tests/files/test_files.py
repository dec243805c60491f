"""Problem files and saved spectra."""

import json
from pathlib import Path

import mpmath
import pytest

import sppspencil as spps
from sppspencil.files.examples import example_names, example_path
from sppspencil.problems.kinds import KINDS
from sppspencil.results.exports import spectrum_text
from sppspencil.results.request import Request

FORMATS = Path(__file__).parents[1] / "formats"
CLEAN = """# Schrödinger's equation
kind = "sturm-liouville"
interval = [-1.5, "pi"]
V = "1 - x"
left = "neumann"
right = ["lam", 1]

[find]
count = 2
"""


@pytest.fixture
def file(tmp_path):
    def file(content):
        path = tmp_path / "file"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return file


def meaning(problem):
    return problem._system, dict(problem.find)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(file, encoding, line_end):
    saved = CLEAN.replace("\n", line_end).encode(encoding)
    assert meaning(spps.load_problem(file(saved))) == meaning(spps.load_problem(file(CLEAN)))


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("-1.5", "−1.5"),
        ("1 - x", "1 – x"),
        ('"pi"', '"π"'),
        ('"pi"', "π"),
        ('"pi"', "pi"),
        ('"lam"', "lam"),
        ('"1 - x"', "1 - x"),
        ('"1 - x"', "1 - Abs[-1]*x  # linear"),
        ('[-1.5, "pi"]', "[\n  -3/2,  # left\n  pow(np.pi, 1),\n]"),
        ('"1 - x"', "a - x\nparameters = { a = b/2, b = pow(2, 1) }"),
        ('"neumann"', "neumann"),
        ('"sturm-liouville"', "sturm-liouville"),
        ('"lam"', "λ"),
        ('"1 - x"', "“1 - x”"),
        ('"neumann"', "‘Neumann’"),
        (" = ", "\u00a0=\u00a0"),
        ("sturm-liouville", "Sturm–Liouville"),
        ("sturm-liouville", "SturmLiouville"),
        ('"1 - x"', '"ε - x"\nparameters = { ε = 1 }'),
    ],
)
def test_pasted_text(file, clean, typed):
    assert meaning(spps.load_problem(file(CLEAN.replace(clean, typed)))) == meaning(
        spps.load_problem(file(CLEAN))
    )


@pytest.mark.parametrize("numeral", ["0.1000000000000000000000000000001", "1e-400", "7" * 5000], ids=len)
def test_bare_numbers_keep_every_digit(file, numeral):
    assert numeral == spps.load_problem(file(CLEAN.replace('"1 - x"', numeral))).V


def test_the_examples_cover_every_kind():
    assert {spps.load_problem(example_path(name)).kind for name in example_names()} == set(KINDS)


def test_format_1_still_loads():
    problem = spps.load_problem(FORMATS / "problem-1.toml")
    spectrum = spps.load_spectrum(FORMATS / "spectrum-1.json")
    assert spectrum.problem == problem
    assert spectrum.request == Request.from_dict(problem.find) == Request(30, count=2, near="-1.5")
    assert [eigenvalue.real_text for eigenvalue in spectrum] == ["1.1", "4.1"]


def test_a_saved_spectrum_keeps_every_digit(tmp_path):
    problem = spps.Pencil((0, 1), r=[2, 1])
    third = spps.Eigenvalue("0." + "3" * 5000, "-2.5e-400", "1e-5000", multiplicity=2, proved=True, index=4)
    spectrum = spps.Spectrum((third,), problem, Request(4999, region=spps.Disc("I", 2)), complete=False)
    spectrum.save(tmp_path / "saved.json")
    loaded = spps.load_spectrum(tmp_path / "saved.json")
    assert loaded == spectrum
    with mpmath.workdps(5010):
        assert abs(3 * loaded[0].value.real - 1) < mpmath.mpf(10) ** -4999


def test_a_callable_is_not_saved(tmp_path):
    spps.Spectrum((), spps.Pencil((0, 1), r=[mpmath.exp]), Request(10, count=1)).save(tmp_path / "saved.json")
    assert spps.load_spectrum(tmp_path / "saved.json").problem is None


def test_a_minimal_spectrum_with_bare_numbers(file):
    text = '{"dps": 20, "eigenvalues": [{"real": -1, "imag": 2.97818810706935679598, "error": 5e-21}]}'
    spectrum = spps.load_spectrum(file(text.encode("utf-16")))
    assert tuple(spectrum) == (spps.Eigenvalue("-1", "2.97818810706935679598", "5e-21"),)
    assert spectrum.problem is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format: the file has format 2 .* upgrade"),
        ({"dps": None}, "dps: it is missing"),
        ({"complete": "yes"}, "complete: expected true or false"),
        ({"eigenvalues": [{"real": "=1+1", "error": "0"}]}, r"eigenvalues\[0\]: real: expected a decimal"),
        ({"eigenvalues": [{"real": "nan", "error": "0"}]}, "real: expected a decimal"),
        ({"eigenvalues": [{"real": "1", "error": "-1"}]}, "error: expected a bound"),
        ({"eigenvalues": [{"real": "1", "error": "0", "multiplicity": 0}]}, "multiplicity: expected"),
        (
            {"problem": {"kind": "pencil", "interval": [0, 1], "r": ["exit()"]}},
            r"problem: r\[0\]: cannot read",
        ),
    ],
)
def test_a_faulty_spectrum(file, change, message):
    saved = json.loads((FORMATS / "spectrum-1.json").read_text()) | change
    with pytest.raises(spps.InputError, match=message):
        spps.load_spectrum(file(json.dumps(saved)))


def test_csv_and_latex():
    eigenvalue = spps.Eigenvalue("-1.5e-07", "2.0", "1e-20", multiplicity=2, index=3)
    spectrum = spps.Spectrum((eigenvalue,), None, Request(10, index=(3,)), complete=False)
    assert spectrum_text(spectrum, "csv").splitlines() == [
        "index,real,imag,error,multiplicity,proved,complete",
        "3,-1.5e-07,2.0,1e-20,2,false,false",
    ]
    latex = spectrum_text(spectrum, "latex")
    assert r"3 & $-1.5 \times 10^{-7}$ & $2.0$ & $1 \times 10^{-20}$ & 2 \\" in latex
    assert r"\multicolumn{5}{l}{INCOMPLETE" in latex


def test_the_suffix_chooses_the_saved_format(tmp_path):
    spectrum = spps.load_spectrum(FORMATS / "spectrum-1.json")
    for name, style in (("q.csv", "csv"), ("q.tex", "latex")):
        spectrum.save(tmp_path / name)
        assert (tmp_path / name).read_text() == spectrum_text(spectrum, style)
        with pytest.raises(spps.InputError, match="save the spectrum as .json"):
            spps.load_spectrum(tmp_path / name)
    with pytest.warns(UserWarning, match="q.npy is written as JSON, not as .npy"):
        spectrum.save(tmp_path / "q.npy")
    assert spps.load_spectrum(tmp_path / "q.npy") == spectrum


@pytest.mark.parametrize(
    ("keys", "lowest", "has_lower"),
    [
        ({"V": -10}, -1, True),  # -9, -6, -1, 6, ...
        ({"V": -2}, -1, False),
        ({"left": [3, 1], "right": [3, 1]}, 1, True),  # -9, 1, 4, ...
        ({"interval": ("-inf", "inf"), "V": "x**2 - 5.5"}, -0.5, True),  # -4.5, -2.5, -0.5, ...
    ],
)
def test_the_caption_of_a_count_says_when_lower_ones_exist(tmp_path, keys, lowest, has_lower):
    spectrum = spps.eigenvalues(spps.SturmLiouville(**{"interval": (0, "pi"), **keys}), count=1, dps=10)
    spectrum.save(tmp_path / "saved.json")
    assert spectrum.values == (lowest,)
    remark = "; the nearest to 0" + "; lower ones exist: ask by index" * has_lower
    assert repr(spps.load_spectrum(tmp_path / "saved.json")).splitlines()[0].endswith(remark)
