"""Tables as coefficients."""

import pickle
from contextlib import suppress

import mpmath
import numpy as np
import pytest
from gmpy2 import mpfr
from hypothesis import HealthCheck, given, settings, strategies as st
from support import assert_spectrum

import sppspencil as spps
from sppspencil.arithmetic.precision import working_bits
from sppspencil.cli import main
from sppspencil.errors import muted
from sppspencil.formulas.evaluate import evaluate
from sppspencil.formulas.expression import number
from sppspencil.tabular.samples import as_samples

pytestmark = pytest.mark.filterwarnings("error")

X = np.array([0, 0.3, 0.7, 1.5, 1.6, 2.4, 3])
Y = np.array([1, -2, 0.5, 4, 3, 0.25, 2])


def values_of(table, points):
    with working_bits(100):
        expr = as_samples(table).expression_on((number(0), number(3)))
        return np.array([complex(value) for value in evaluate(expr, list(map(mpfr, points)))])


def airy_eigenvalue(sign):
    """The lowest of -u'' + sign x u = lam u on (0, 1)."""

    def determinant(lam):
        a, b = -lam, sign - lam
        return mpmath.airyai(a) * mpmath.airybi(b) - mpmath.airyai(b) * mpmath.airybi(a)

    with mpmath.workdps(60):
        return mpmath.findroot(determinant, 10)


@pytest.mark.parametrize(
    "table",
    [
        spps.Samples([0, 0.1, "1/3", 1], [0, 0.1, "1/3", 1]),
        {"values": [0, 0.25, 0.5, 0.75, 1], "join": "cubic"},
        spps.Samples([-1, 0, "pi/4", "sqrt(0.9)", 2], [-1, 0, "pi/4", "sqrt(0.9)", 2], "cubic"),
        spps.Samples([0, 0.5, 1], [[0, 1], [0.5, 1]], "polynomial"),
    ],
    ids=repr,
)
def test_tables_of_a_straight_line_give_airys_eigenvalue(table):
    spectrum = spps.eigenvalues(spps.SturmLiouville((0, 1), V=table), index=0, dps=40)
    assert_spectrum(spectrum, [airy_eigenvalue(1)])


@pytest.mark.parametrize("x", [None, [0.5, 1.5, 2.5], [0, 1, 2, 3]])
def test_constant_cells_in_an_equation(x):
    table = spps.Samples(x, [1, 4, 4], join="constant")
    problem = spps.Equation("(k(x) u')' + lam u = 0", (0, 3), coefficients={"k": table})
    with mpmath.workdps(50):
        assert_spectrum(spps.eigenvalues(problem, index=0, dps=20), [mpmath.pi**2 / 4])
    assert "p='k(x)'" in problem.form


def test_a_complex_pulse_has_the_spectrum_of_its_formula():
    x = np.linspace(0, 3, 7)
    table = spps.Samples(x, (1 + 0.5j) * x * (3 - x) + 1j, join="cubic")
    ours, theirs = (
        spps.eigenvalues(spps.ZakharovShabat((0, 3), Q=q), dps=20) for q in (table, "(1 + I/2) x (3 - x) + I")
    )
    assert len(ours) == 2
    assert_spectrum(ours, theirs.values, known_digits=20)


@pytest.mark.parametrize("count", [2, 3, 4, 7, 60])
def test_the_cubic_is_scipys(count):
    interpolate = pytest.importorskip("scipy.interpolate")
    random = np.random.default_rng(count)
    x = np.linspace(0, 3, count) + np.r_[0, random.uniform(-0.01, 0.01, count - 2), 0]
    y, points = random.normal(size=count) + 1j * random.normal(size=count), random.uniform(0, 3, 20)
    assert np.allclose(
        values_of(spps.Samples(x, y, "cubic"), points), interpolate.CubicSpline(x, y)(points), 0, 1e-11
    )


def test_scipys_piecewise_polynomials():
    module, points = pytest.importorskip("scipy.interpolate"), np.linspace(0.01, 2.99, 23)
    cubic = module.CubicSpline(X, Y, bc_type="natural")
    for spline in (
        cubic,
        module.PchipInterpolator(X, Y),
        module.Akima1DInterpolator(X, Y),
        module.BPoly.from_power_basis(cubic),
        module.make_interp_spline(X, Y * (1 + 2j), k=5),
        module.UnivariateSpline(X, Y, k=2, s=1),
        *(module.interp1d(X, Y, kind) for kind in ("linear", "nearest", "quadratic")),
    ):
        assert np.allclose(values_of(spline, points), spline(points), 0, 1e-12), spline
    line = spps.SturmLiouville((0, 1), V=module.PPoly([[1, 1], [0, 0.1]], [0, 0.1, 1]))
    assert_spectrum(spps.eigenvalues(line, index=0, dps=40), [airy_eigenvalue(1)])


def test_a_table_is_read_beside_its_problem_file_and_saved_with_it(tmp_path, capsys):
    (tmp_path / "V.csv").write_text("x,V\n0,0\n0.5,0.5\n1,1\n")
    (tmp_path / "a.toml").write_text(
        'kind = "sturm-liouville"\ninterval = [0, 1]\nV = { file = "V.csv", join = "cubic" }\n'
        "[find]\ncount = 1\n"
    )
    assert main(["solve", str(tmp_path / "a.toml"), "-o", str(tmp_path / "V.csv")]) == 2
    assert "already uses" in capsys.readouterr().err
    spectrum = spps.eigenvalues(spps.load_problem(tmp_path / "a.toml"), dps=12)
    spectrum.save(tmp_path / "a.json")
    (tmp_path / "V.csv").unlink()
    loaded = spps.load_spectrum(tmp_path / "a.json")
    assert loaded == spectrum == pickle.loads(pickle.dumps(spectrum))
    assert_spectrum(loaded, [airy_eigenvalue(1)])
    pytest.importorskip("flint")
    assert spps.certify(loaded.problem, loaded).complete_proved
    irrational = spps.SturmLiouville((0, 1), V=spps.Samples([0, "pi/4", 1], [0, "pi/4", 1], "cubic"))
    with pytest.raises(spps.SppsError, match="not proved: a cubic spline"):
        spps.certify(irrational, loaded)


@pytest.mark.parametrize(
    "text",
    [
        "0,1.5\n0.5,-2\n1,3",
        "# x V\n0 1.5\n0.5 -2\n1 3\n",
        "A measured profile\n\nz (m);n\n0;1,5\n0,5;-2\n1;3\n",
        "V,x\r\n1.5,0\r\n-2,0.5\r\n3,1\r\n",
        ",t,Q\n0,0,1.5\n1,0.5,-2\n2,1,3\n",
        "t\treal\timag\tnote\n0\t1.5\t0\tfirst\n0.5\t-2\t0\t\n1\t3\t0\t\n",
        "x,error,value\n0,1e-3,1.5\n0.5,1e-3,-2\n1,1e-3,3\n",
    ],
)
def test_text_files(tmp_path, text):
    (tmp_path / "table").write_bytes(text.encode("utf-8-sig"))
    table = spps.Samples(file=tmp_path / "table")
    assert list(map(float, table.x)) == [0, 0.5, 1]
    assert [complex(value.replace("*I", "j")) for value in table.values] == [1.5, -2, 3]


def test_arrays_and_a_named_column(tmp_path):
    for array in (np.c_[X, Y], np.array([X, Y])):
        np.save(tmp_path / "a.npy", array)
        assert spps.Samples(file=tmp_path / "a.npy") == spps.Samples(X, Y)
    np.save(tmp_path / "a.npy", Y * 1j)
    assert spps.Samples(file=tmp_path / "a.npy") == spps.Samples(values=Y * 1j)
    (tmp_path / "a.csv").write_text("x,p,V\n0,1,2\n1,3,4\n")
    assert spps.Samples(file=tmp_path / "a.csv", column="V").values == ("2", "4")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"x": [0, 0.6, 0.5, 1], "values": [1] * 4}, r"V: x\[2\]: x = 0.5 does not lie beyond the 0.6"),
        ({"values": [1, float("nan"), 2]}, r"V: values\[1\]: .*not a finite number"),
        ({"x": [0, 0.9], "values": [1, 2]}, r"V: x\[1\]: the table ends at x = 0.9 and the interval at 1"),
        ({"x": [0, 1], "values": [1, 2, 3]}, "V: values: there are 3 values and 2 of x"),
        ({"values": [1, 2], "join": "cubik"}, "V: join: .* did you mean 'cubic'"),
        ({"value": [1, 2]}, "V: a table has no key 'value'; did you mean 'values'"),
        ("x,V\n0,1\n1,2\n1,3\n", "line 4: x = 1 does not lie beyond"),
        ("x,V\n0,1\n0.5,nan\n1,3\n", "line 3: .*not a finite number"),
        ("x,V\n0.1,1\n1,3\n", "line 2: the table starts at x = 0.1"),
        ("x,p,V\n0,1,2\n1,3,4\n", "give the heading of the values as column"),
    ],
)
def test_a_bad_table_is_refused_by_row(tmp_path, table, message):
    if isinstance(table, str):
        (tmp_path / "a.csv").write_text(table)
        table = {"file": tmp_path / "a.csv"}
    with pytest.raises(spps.InputError, match=message):
        spps.SturmLiouville((0, 1), V=table)


@pytest.mark.parametrize(
    ("text", "x"),
    [("z,T\n0,-1\n1,2\n", "z"), ("height,T\n-1,0\n2,1\n", "T"), ("z,t\n5,0\n2,1\n", "t")],
)
def test_two_columns_that_may_be_x(tmp_path, text, x):
    (tmp_path / "a.csv").write_text(text)
    with pytest.warns(UserWarning, match=f"the column '{x}' is read as x"):
        assert spps.Samples(file=tmp_path / "a.csv").x == ("0", "1")


def test_scipys_nearest_value_ends_where_its_fill_value_starts():
    interpolate = pytest.importorskip("scipy.interpolate")
    filled = interpolate.interp1d([0, 2, 4], [1, 4, 4], "nearest", bounds_error=False, fill_value=0)
    with mpmath.workdps(40):
        spectrum = spps.eigenvalues(spps.SturmLiouville((0, 3), p=filled), index=0, dps=15)
        assert_spectrum(spectrum, [mpmath.pi**2 / 4])
    with pytest.raises(spps.InputError, match="the table ends at x = 4"):
        spps.SturmLiouville((0, 4.5), V=filled)


def test_a_gap_that_is_only_rounding_far_from_the_origin_is_shown():
    with pytest.warns(UserWarning, match="outer cell is continued"):
        spps.SturmLiouville((10**18, 10**18 + 1000), V=spps.Samples([10**18, 10**18 + 500], [0, 1]))


def test_the_interval_that_a_table_covers():
    table = spps.Samples(np.linspace(0, np.pi, 3), [2, 2, 2])
    assert spps.eigenvalues(spps.SturmLiouville((0, "pi"), V=table), index=0, dps=30).values == (3,)
    with pytest.raises(spps.InputError, match="V: a table cannot cover an infinite interval"):
        spps.SturmLiouville((0, "inf"), V=table)


@pytest.mark.parametrize(
    ("text", "message"), [("Q\n1\n\n3\n4\n", "line 3 is empty"), ("0.5,\n1.5,\n", "one column")]
)
def test_a_gap_among_evenly_spaced_values_is_shown(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.warns(UserWarning, match=message):
        spps.Samples(file=tmp_path / "a.csv")


CELLS = st.sampled_from(
    ["", "0", "1", "2.5", "-1e3", "x", "V", "real", "imag", "1+2j", "nan", "#", '"', "(1,2)"]
)


@settings(
    derandomize=True, database=None, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
@given(st.lists(st.lists(CELLS, max_size=4), max_size=4), st.sampled_from(",; \t"))
def test_only_our_own_errors_come_out(tmp_path, rows, delimiter):
    (tmp_path / "a.csv").write_text("\n".join(map(delimiter.join, rows)))
    with suppress(spps.InputError), muted():
        assert spps.Samples(file=tmp_path / "a.csv", join="constant").values
