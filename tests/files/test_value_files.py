"""Eigenvalues as other programs really write them."""

import io
import pickle

import numpy as np
import pytest

from sppspencil import InputError
from sppspencil.files.spectrum_file import spectrum_from_dict
from sppspencil.files.values import load_values
from sppspencil.results.exports import spectrum_text

COMPLEX = [1.5 - 2j, -0.25 + 0.003j, 40 + 0j]
REAL = [9.87, -39.5, 0.00125]


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "values.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return [complex(text.replace("*I", "j").replace(" ", "")) for text in load_values(path)]

    return read


COMPLEX_TEXTS = {
    "python": repr(COMPLEX),
    "numpy print": str(np.array(COMPLEX)),
    "numpy repr": repr(np.array(COMPLEX, dtype=np.complex64)),
    "numpy column": str(np.array(COMPLEX)[:, None]),
    "numpy scalars": repr(list(np.array(COMPLEX))),
    "numpy pairs": str(np.array(COMPLEX).view(float).reshape(-1, 2)),
    "old savetxt": " (1.5e+00+-2.0e+00j)\n (-2.5e-01+3.0e-03j)\n (4.0e+01+0.0e+00j)\n",
    "matlab": "ans =\n\n   1.5000 - 2.0000i\n  -0.2500 + 0.0030i\n  40.0000 + 0.0000i\n\n",
    "matlab factor": "e =\n\n   1.0e+02 *\n\n   0.015 - 0.02i\n  -0.0025 + 0.00003i\n   0.4 + 0.0i\n",
    "matlab row": "e =\n\n Columns 1 through 2\n\n 1.5 - 2.0i  -0.25 + 0.003i\n\n Column 3\n\n 40 + 0i\n",
    "mat2str": "[1.5-2i;-0.25+0.003i;40+0i]",
    "julia": "3-element Vector{ComplexF64}:\n   1.5 - 2.0im\n -0.25 + 0.003im\n  40.0 + 0.0im\n",
    "julia print": "ComplexF64[1.5 - 2.0im, -0.25 + 0.003im, 40.0 + 0.0im]",
    "mathematica": "{1.5 - 2. I, -0.25 + 3.*^-3 I, 40.}",
    "mathematica marks": "(* run 2 *)\n{1.5`20. - 2.`20.*I, -0.2\\\n5` +\n 3.`15.95*^-3*I, Complex[40., 0.]}",
    "mathematica pairs": "{{1.5, -2.}, {-0.25, 0.003}, {40., 0}}",
    "fortran": "(1.5D+00,-2.0D+00)\n( -2.5D-01,  3.0D-03)  (4.0D+01,0.0D+00)\n",
    "r": "[1]  1.50-2.000i -0.25+0.003i\n[3] 40.00+0.000i\n",
    "mpmath": "[mpc(real='1.5', imag='-2.0'), mpc(real='-0.25', imag='0.003'), mpf('40.0')]",
    "csv": "1.5,-2\n-0.25,0.003\n40,0\n",
    "csv header": "Re(λ),Im(λ)\n1.5,-2\n-0.25,0.003\n40,0\n",
    "csv swapped": "imag,real\n-2,1.5\n0.003,-0.25\n0,40\n",
    "notebook": "In[3]:= f[{{1, 2},\n {3, 4}}]\n\nOut[3]= {1.5 - 2. I, -0.25 + 0.003 I, 40.}",
    "tuples": "[(1.5, -2), (-0.25, 0.003), (40, 0)]",
    "csv title": "3 eigenvalues, N = 40,,\n,,\nn,re,im\n1,1.5,-2\n,,\n2,-0.25,0.003\n3,40,0\n",
    "csv index": "0,1.5,-2\n1,-0.25,0.003\n2,40,0\n",
    "csv notes": 'real,imag,note\n1.5,-2,"low, slow"\n-0.25,0.003,\n40,0,ok\n',
    "pandas": ",0\n0,(1.5-2j)\n1,(-0.25+0.003j)\n2,(40+0j)\n",
    "pandas print": "      re     im\n0   1.50 -2.000\n1  -0.25  0.003\n2  40.00  0.000\n",
    "semicolons": "Nr;Realteil;Imaginärteil\n1;1,5;-2\n2;-0,25;3,0E-03\n3;40;0\n",
    "quoted commas": '"1,5","-2"\n"-0,25","0,003"\n"40","0"\n',
    "tabs and commas": "1,5\t-2\n-0,25\t0,003\n40\t0\n",
    "spaces and commas": "1,5 -2,0\n-0,25 0,003\n40,0 0,0\n",
    "complex with commas": "1,5 - 2,0i\n-0,25 + 0,003i\n40,0 + 0,0i\n",
    "fenced, full width": "```text\n１．５ －2\n-0.25 0.003\n40 0\n```\n",
    "markdown": "| re | im |\n|---|---|\n| 1.5 | −2 |\n| −0.25 | 0.003 |\n| 40 | 0 |\n",
}
REAL_TEXTS = {
    "column": "9.87\n-39.5\n\n1.25e-3  # small\n",
    "row": "9.87, -39.5, 0.00125",
    "numpy print": str(np.array(REAL)),
    "json": '["9.87", "-39.5", "0.00125"]',
    "title": "Eigenvalues [1/s]\nN = 40\n9.87\n-39.5\n0.00125\n",
    "index": "1 9.87\n2 -39.5\n3 0.00125\n",
    "named index": "k,lambda\n1,9.87\n5,-39.5\n7,0.00125\n",
    "errors": "eigenvalue,error\n9.87,1e-9\n-39.5,1e-9\n0.00125,1e-9\n",
    "labels": "N = 40\nlam(1) = 9.87\nlam(2) = -39.5\nlam(3) = 0.00125\n",
    "named decimal commas": "eigenvalue\n9,87\n-39,5\n0,00125\n",
    "compared": "numerical,exact\n9.87,9.8696\n-39.5,-39.478\n0.00125,0\n",
    "reversed": "n  E (analytic)  E (FEM)  error\n1 9.8 9.87 0.1\n2 -39 -39.5 0.5\n3 0 0.00125 0\n",
    "with notes": "FEM,exact,note\n9.87,9.8696,good\n-39.5,-39.478,\n0.00125,0,poor\n",
    "input form": "Out[12]//InputForm=\n{9.87, -39.5, 0.00125}",
    "ipython": "In [1]: eigvals(m[0:3])\nOut[1]: array([9.87, -39.5, 0.00125])",
    "python session": ">>> values[0:3]\n[9.87, -39.5, 0.00125]\n>>> ",
    "pandas series": "0     9.87000\n1   -39.50000\n2     0.00125\ndtype: float64\n",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("source", COMPLEX_TEXTS)
def test_complex_values(read, source):
    assert read(COMPLEX_TEXTS[source]) == COMPLEX


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("source", REAL_TEXTS)
def test_real_values(read, source):
    assert read(REAL_TEXTS[source]) == REAL


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    assert read(COMPLEX_TEXTS["semicolons"].replace("\n", "\r\n").encode(encoding)) == COMPLEX


@pytest.mark.parametrize("save", [np.save, np.savetxt])
@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (np.array(COMPLEX), COMPLEX),
        (np.array(REAL), REAL),
        (np.array([REAL]), REAL),
        (np.array(COMPLEX).view(float).reshape(-1, 2), COMPLEX),
    ],
)
def test_numpy_files(read, save, array, expected):
    file = io.BytesIO()
    save(file, array)
    assert read(file.getvalue()) == expected


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "[(0, 9.87), (1, 39.48)]",
        "[(0, 9.87),\n (1, 39.48)]",
        "(0, 9.87)\n(1, 39.48)\n",
        "((0, 9.87), (1, 39.48))",
        "[(0, np.float64(9.87)), (1, np.float64(39.48))]",
        "[[0, 9.87], [1, 39.48]]",
        "dict_items([(0, 9.87), (1, 39.48)])",
    ],
)
def test_numbered_values(read, text):
    assert read(text) == [9.87, 39.48]


@pytest.mark.parametrize(
    ("text", "expected", "message"),
    [
        ("x,y\n1.5,-2\n0.5,3\n", [1.5 - 2j, 0.5 + 3j], "'x' and 'y' are read as real and imaginary parts"),
        (
            "9.87 9.86\n39.5 39.4\n",
            [9.87 + 9.86j, 39.5 + 39.4j],
            "two columns are read as real and imaginary",
        ),
        ("[(3, 9.87), (4, 39.48)]", [9.87, 39.48], r"\(3, 9.87\) is read as \(index, value\)"),
        ("[(0, 9.87), (5, 355.3)]", [9.87j, 5 + 355.3j], r"read as the complex number 0 \+ 9.87\*I"),
    ],
)
def test_a_doubtful_reading_is_shown(read, text, expected, message):
    with pytest.warns(UserWarning, match=message):
        assert read(text) == expected


def test_whole_eigenvalues_are_not_an_index(read):
    assert read("1,0.0\n2,0.0\n3,0.0\n") == [1, 2, 3]


def test_three_digit_fortran_exponent(read):
    assert read("0.125-100\n0.5+101\n") == [0.125e-100, 0.5e101]


@pytest.mark.parametrize(
    "text", ["[inf+0.j nan+nanj]", "Inf + 0.0i\nNaN + NaNi", "{ComplexInfinity, Indeterminate}"]
)
def test_values_that_are_not_finite(read, text):
    infinite, undefined = read(text)
    assert np.isinf(infinite) and np.isnan(undefined)


@pytest.mark.parametrize("style", ["table", "csv", "json"])
def test_our_own_output_repeats_multiple_eigenvalues(read, style):
    entries = [
        {"real": "1.5", "imag": "-2.0", "error": "1e-9", "multiplicity": 2},
        {"real": "4", "error": "1e-9"},
    ]
    text = spectrum_text(spectrum_from_dict({"dps": 5, "eigenvalues": entries}), style)
    assert read(text) == [1.5 - 2j, 1.5 - 2j, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no numbers"),
        ("real,imag\n", "no numbers"),
        ("9,87\n39,5\n", "line 1: the comma .* decimal mark"),
        ('"1,234"\n"2.5"\n', "line 1: the comma .* thousands"),
        ("1.5 2.5\n", "line 1: .* one value or two"),
        ("1.0 9.87\n2.0 39.5\n", "line 1: .* index or the real parts"),
        ("1.5 2.5 3.5\n4.5 5.5 6.5\n", "line 1: .* which of 3 columns"),
        ("1.5 2.5\n3.5\n", "line 2: it has 1 numbers"),
        ("1.5\n2.5x\n", "line 2: '2.5x' is not a number"),
        ("1.5x\n2.5\n", "line 1: '1.5x' is not a number"),
        ("1.5\n#N/A\n2.5\n", "line 2: '#N/A' is not a number"),
        ("n/a\n2.5\n", "line 1: 'n/a' is not a number"),
        ("about 1.5,2\n2.5,3\n", "line 1: 'about 1.5' is not a number"),
        ("1.5\n(2.5)\n", "line 2: .* is not a number"),
        ("n,re,im\n1,1.5,2\nTotal,1.5,2\n", "line 3: it sums up"),
        ("re,im\n1.5,\n", "line 2: column 2 is empty"),
        ("re,im\n1,5,2,5\n", "line 2: it has more columns"),
        ("[1.5,\n oops]", "line 2: 'oops' is not a number"),
        ("Out[1]= {1.5, 2.5}\nOut[2]= {3.5, 4.5}", "several outputs"),
        ("[1.5, 2.5, 3.", "never closed"),
        (str(np.arange(2000.0)), "line 1: the printout leaves values out"),
        (b"PK\x03\x04\0\0", "archive"),
        (b"\x93NUMPY\x01\x00", "damaged"),
        (pickle.dumps(REAL), "not text"),
    ],
)
def test_an_unclear_file_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_array_of_objects_is_not_unpickled(read):
    file = io.BytesIO()
    np.save(file, np.array([1.5, None], dtype=object))
    with pytest.raises(InputError, match="holds objects"):
        read(file.getvalue())
