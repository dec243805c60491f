"""Equations as people write them, against closed forms."""

import pickle
import re
from contextlib import suppress

import mpmath
import pytest
import sympy
from hypothesis import HealthCheck, given, settings, strategies as st
from mpmath import mpf, pi
from support import assert_spectrum

import sppspencil as spps
from sppspencil.cli import main
from sppspencil.errors import muted

pytestmark = pytest.mark.filterwarnings("error")

LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")
seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)


@pytest.fixture(autouse=True)
def digits():
    with mpmath.workdps(40):
        yield


@pytest.mark.parametrize(
    "text",
    [
        "-u'' + x^2 u = lam u",
        "y''(t) + (λ − t²) y(t) = 0",
        "-ψ″ + r²ψ = Eψ",
        'f" + (k - z**2)*f',
        "-d^2u/dx^2 + x^2u = mu u",
        "-d²R/dq² + q² R = E R",
        "(-d²/dx² + x²) psi = lambda psi",
        "-d/ds (dw/ds) + s^2 w = gamma w",
        "-u_xx + x*xu == lam u",
        "-diff(u, a, 2) + a^2 u = b u",
        "-D[y[x], {x, 2}] + x^2 y[x] == lam y[x]",
        "-x'' + t^2 x = lam x",
        "[u']' = x^2 u - lam u",
        "-(d^2u/dx^2) + x^2 u = lam u",
        "(x^2 - d^{2}/dx^{2}) chi(x) = E chi(x)",
        "-d(du/dx)/dx + x^2 u = lam u",
        "-d^2(u)/dx^2 + x^2 u = lam u",
        "(-d/dx + x)(d/dx + x) u + u = E u",
        "[(-i d/dx)^2 + x^2] u = E u",
        "-E'' + x^2 E = lam E",
    ],
)
def test_ways_to_write_the_oscillator(text):
    reduced = spps.Equation(text, (0, 1)).reduced
    assert (reduced.kind, reduced.p, reduced.w) == ("sturm-liouville", "1", "1")
    assert reduced.V == "x**2"


@pytest.mark.parametrize(
    ("text", "interval", "keys", "expected"),
    [
        ("-y'' + 2 t y' = lam y", LINE, {}, lambda: 2),
        ("(x u')' + lam x u = 0", (0, 1), {}, lambda: mpmath.besseljzero(0, 2) ** 2),
        ("(1-x^2)y'' - 2xy' + λy = 0", (-1, 1), {}, lambda: 2),
        ("(1-x^2)y'' + (1 - 5x) y' + lam y = 0", (-1, 1), {}, lambda: 5),
        ("u'' + cot(theta) u' + lam u = 0", (0, "pi"), {}, lambda: 2),
        ("-(r u)''/r = E u", (0, "pi"), {}, lambda: 4),
        ("-(1/r) d^2/dr^2 (r R) = E R", (0, "pi"), {}, lambda: 4),
        ("[-(1/r)(d^2/dr^2) r + 1] R = E R", (0, "pi"), {}, lambda: 5),
        ("[-1/r^2 d/dr (r^2 d/dr) + 1] R = E R", (0, "pi"), {}, lambda: 5),
        ("-u'' = lam u", (0, "pi"), {"conditions": "du(0)/dx = 0"}, lambda: 2.25),
        ("-u'' + (W^2(x) - W'(x)) u = E u", LINE, {"coefficients": {"W": "x"}}, lambda: 2),
        ("-u'' + (I'²(x) + d(I)/dx) u = E u", (0, "pi"), {"coefficients": {"I": "2x"}}, lambda: 10),
        (
            "-1/2 u'' + lam x^2 u = E u",
            LINE,
            {"parameters": {"lam": 2}, "conditions": "u(-∞) = u(inf) = 0"},
            lambda: 3,
        ),
        ("-u'' + V(t) u = lam u", (0, "pi"), {"coefficients": {"V": "3"}, "left": "u'(0) = 0"}, lambda: 5.25),
        # It has no integrating factor. Its normal form is -v'' = lam v.
        (
            "u'' + 2 cos(x^2) u' + (lam + cos(x^2)^2 - 2x sin(x^2)) u",
            (0, "pi"),
            {"left": "u'(0) = -u(0)"},
            lambda: 2.25,
        ),
    ],
)
def test_the_second_eigenvalue(text, interval, keys, expected):
    assert_spectrum(spps.eigenvalues(spps.Equation(text, interval, **keys), index=1, dps=10), [expected()])


def test_each_kind():
    kinds = {
        "y'' = 2 x lam y + lam^2 y": "damped-string",
        "y'' + y = lam y + lam^2 y": "pencil",
        "y'' + lam y' = lam^2 y": "system",
    }
    assert {text: spps.Equation(text, (0, 1)).reduced.kind for text in kinds} == kinds
    assert "solved as SturmLiouville(interval=['0', '1'], p='x'" in repr(
        spps.Equation("(x u')' + lam u", (0, 1))
    )


def test_the_eigenvalue_may_multiply_the_first_derivative():
    problem = spps.Equation("u'' + 2 lam u' = lam^2 u", (0, 1))
    spectrum = spps.eigenvalues(problem, count=2, dps=15)
    assert_spectrum(spectrum, [sign * 1j * pi / mpmath.sqrt(2) for sign in (-1, 1)])
    u = spps.eigenfunction(problem, spectrum[1], dps=15)  # exp(-lam x) sin(pi x), with an imaginary lam
    assert abs(abs(u("1/2")) - mpmath.sqrt(2)) < 1e-15


def test_conditions_act_on_the_derivative_as_written():
    # u = exp(x) sin(k x) with lam = 1 + k**2, and the flux p u' is exp(-2 x) u'.
    k = mpmath.findroot(lambda k: k * mpmath.cos(k) + (2 + k * k) * mpmath.sin(k), 2.8)
    for keys in ({"conditions": ["u'(1) + lam*u(1) = 0", "u(0) = 0"]}, {"right": ["lam", 1]}):
        problem = spps.Equation("-u'' + 2u' = lam u", (0, 1), **keys)
        assert_spectrum(spps.eigenvalues(problem, count=1, near=9, dps=15), [1 + k * k])
    for boundary in ("periodic", ["u(0) = u(2pi)", "u'(0) = u'(2 pi)"]):
        drift = spps.Equation("-u'' + u' = lam u", (0, "2pi"), boundary=boundary)
        assert_spectrum(spps.eigenvalues(drift, count=3, dps=15), [0, 1 + 1j, 1 - 1j])


def test_a_condition_may_hold_a_coefficient_at_its_end():
    # u = sin(k log x) with lam = k**2, so that gamma u' = k cos(k log x).
    k = mpmath.findroot(lambda k: k * mpmath.cos(k) + mpmath.sin(k), 2)
    keys = {"coefficients": {"gamma": "x"}, "right": "gamma(e) u'(e) + gamma'(e) u(e) = 0"}
    problem = spps.Equation("(gamma u')' + lam u/x = 0", (1, "e"), **keys)
    assert_spectrum(spps.eigenvalues(problem, index=0, dps=15), [k * k])


def test_a_jump_that_one_formula_hides_is_not_differentiated():
    # b = 2 sign(x), so u = exp(-|x|) sin(k (1 - |x|)) with lam = 1 + k**2, and u'(0) = 0.
    k = mpmath.findroot(lambda k: k * mpmath.cos(k) + mpmath.sin(k), 2)
    for b in ("2x/sqrt(x^2)", "4 (atan(x) + acot(x))/pi"):
        problem = spps.Equation(f"u'' + {b} u' + lam u = 0", (-1, 1))
        assert_spectrum(spps.eigenvalues(problem, count=1, dps=10), [1 + k * k])
    assert spps.Equation("u'' + (sinc(x) + (x^2)^(2/3))' u = lam u", (-1, 1)).form


def test_a_jump_inside_the_bracket_keeps_the_flux_continuous():
    problem = spps.Equation("((1 + 3 Heaviside(x - 1)) u')' + lam u = 0", (0, 3))
    assert_spectrum(spps.eigenvalues(problem, index=0, dps=15), [pi**2 / 4])


def test_sympy():
    q, energy, u = sympy.Symbol("q"), sympy.Symbol("E"), sympy.Function("u")
    equation = sympy.Eq(-u(q).diff(q, 2), energy * u(q))
    for written in (equation, equation.lhs - equation.rhs):
        problem = spps.Equation(written, (0, sympy.pi), left=sympy.Eq(u(q).diff(q).subs(q, 0), 0))
        assert_spectrum(spps.eigenvalues(problem, index=0, dps=15), [mpf(1) / 4])


def test_it_is_saved_swept_and_proved(tmp_path):
    (tmp_path / "a.toml").write_text(
        'kind = "equation"\nequation = "-y’’ + 2 a y’ = E y"\ninterval = [0, pi]\nparameters = { a = 1 }\n'
        "[find]\nindex = [0]\n",
        "utf-8",
    )
    problem = spps.load_problem(tmp_path / "a.toml")
    spectrum = spps.eigenvalues(problem, dps=10)
    spectrum.save(tmp_path / "a.json")
    assert spps.load_spectrum(tmp_path / "a.json") == spectrum == pickle.loads(pickle.dumps(spectrum))
    assert [point.values for point in spps.sweep(problem, "a", [0, 2], index=0, dps=5).points] == [(1,), (5,)]
    pytest.importorskip("flint")
    assert spectrum.values == (2,) and spps.certify(problem, spectrum).complete_proved


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("u'' + lam u^2 = 0", {}, "equation: it is nonlinear"),
        ("u'' + u u' = lam sin(u)", {}, "equation: it is nonlinear"),
        ("u'' + lam u = x", {}, "equation: it is inhomogeneous"),
        ("u'''' = lam u", {}, "equation: it is of higher order"),
        ("(x u'')' = lam u", {}, "equation: it is of higher order"),
        ("u' = lam u", {}, "equation: it is not of second order"),
        ("lam u'' + u = 0", {}, "equation: the eigenvalue multiplies the second derivative"),
        ("lam x u'' + u = 0", {}, r"take mu = 1/\(lam - s\) as the eigenvalue.* otherwise fix lam"),
        ("u'' + (acot(x))' u = lam u", {}, "equation: it differentiates a coefficient with a jump .* x = 0"),
        ("exp(d/dx) u = lam u", {}, "equation: d/dx may stand only in sums"),
        ("d/dx (2 + x) du/dx = lam u", {}, "put all that a derivative acts on in one bracket"),
        ("-u'' - δ(x) u = E u", {}, "did you mean 'DiracDelta'"),
        ("-u'' + V(x) u = E u", {}, "unknown function 'V'; define it under coefficients"),
        ("u'' = E u", {"conditions": "periodic"}, "conditions: .* as boundary"),
        (
            "(p u')' = lam u",
            {"coefficients": {"p": "sqrt(1 - x)"}, "right": "p(1) u'(1) = u(1)"},
            "right: .* give it as a row",
        ),
        ("u'' + sqrt(lam) u = 0", {}, "equation: it is not a polynomial in the eigenvalue"),
        ("u'' + u'/(2x) + lam u = 0", {}, "equation: it has a pole at x = 0"),
        ("(abs(x) u)'' = lam u", {}, "equation: it differentiates a table"),
        ("u''(x) + lam u(x - 1) = 0", {}, "only at the variable itself"),
        ("u'' + lam v' = 0", {}, "equation: it differentiates u and v"),
        ("-u'' + a u = b u", {}, "variable: it may be a or b"),
        ("-u'' + a x u = E u", {}, "eigenvalue: it may be E or a"),
        ("-u'' + x u = 0", {}, "eigenvalue: the equation has none"),
        ("-u'' + a x u = lam u", {}, "unknown symbol 'a'"),
        ("u'' = lam u + __import__('os').system('id')", {}, "equation: "),
        ("u'' = lam u", {"left": "u(1) = 0"}, "left: .* not at the left end"),
        ("u'' = lam u", {"conditions": "u(0) = 0"}, "conditions: '0' is no end"),
        ("u'' = lam u", {"conditions": "u(1) = 1"}, "conditions: it is inhomogeneous"),
        ("u'' = lam u", {"conditions": "u(1) = 0, u'(1) = 0"}, "conditions: expected at most one"),
        ("((1 - x) u')' = lam u", {"right": "u(1) = u'(1)"}, "right: the equation is singular"),
    ],
)
def test_what_is_refused(text, keys, message):
    with pytest.raises(spps.InputError, match=message):
        spps.Equation(text, (-1, 1), **keys)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("-u'' + q u = lam u", "q is read as the variable"),
        ("-u'' + E x u = lam u", "E is read as exp(1)"),
        ("-u'' + 1/2 x u = lam u", "/2 x is read as /2*x"),
        ("-u'' - e^2/r u = E u", "e is read as exp(1)"),
        ("u'' + (E^2+2E-1) u = 0", "2E-1 is read as 2*10^(-1)"),
        ("u'' + d/dx (x) u = lam u", "d/dx (x) is read as the coefficient (x)'"),
        ("u'' + ((d/dx)/(1 + x)) u = lam u", "d/dx acts on the divisor (1 + x) too"),
    ],
)
def test_a_doubtful_reading_is_shown(text, shown):
    with pytest.warns(UserWarning, match=re.escape(shown)):
        spps.Equation(text, (0, 1))


@pytest.mark.parametrize(
    ("term", "keys", "shown"),
    [
        ("V(r)", {"parameters": {"V": 2}}, "V(r) is read as V*r"),
        ("V(x)^2", {"parameters": {"V": 2}}, "V(x) is read as V*x"),
        ("V^2(x)", {"parameters": {"V": 2}}, "V^2(x) is read as V^2*x"),
        ("k'^2", {"parameters": {"k": 2}}, "k' is read as 0"),
        ("V'(0)", {"coefficients": {"V": "x"}}, "V'(...) is read as V' times the bracket"),
        ("V^2(x - 1)", {"coefficients": {"V": "x"}}, "V^2(...) is read as V^2 times the bracket"),
        ("sin x V(x)", {"coefficients": {"V": "x"}}, "is read as sin(x V(x))"),
        ("V", {"coefficients": {"V": "E x"}}, "coefficients.V: E does not stand for the eigenvalue"),
    ],
)
def test_a_name_that_may_have_been_meant_otherwise(term, keys, shown):
    with pytest.warns(UserWarning, match=re.escape(shown)):
        spps.Equation(f"-u'' + {term} u = E u", (0, 1), **keys)


def test_chebyshevs_equation_needs_its_conditions():
    text = "(1 - x^2) y'' - x y' + lam y = 0"
    with pytest.warns(UserWarning, match="^right: every solution is bounded"):
        spps.Equation(text, (-1, 1), left="y'(-1) = 0")
    problem = spps.Equation(text, (-1, 1), conditions="y'(-1) = y'(1) = 0")
    assert_spectrum(spps.eigenvalues(problem, index=[0, 2], dps=10), [0, 4])


def test_names_may_be_given():
    assert spps.Equation("-u'' + a u = b u", (0, 1), variable="a").reduced.V == "x"
    assert spps.Equation("-u'' + t u = s u", (0, 1), eigenvalue="t").reduced.V == "-x"


def test_one_line_at_the_shell(capsys):
    flags = ["--interval", "0", "pi", "--in", "0", "--dps", "20", "--set", "h=2", "--conditions", "u'(0) = 0"]
    assert main(["solve", "--equation", "-h^2 u'' = E u", *flags]) == 0
    form, _, _, row = capsys.readouterr().out.splitlines()
    assert form.startswith("solved as SturmLiouville(") and row.split()[:2] == ["0", "1.0"]
    assert main(["solve", "--equation", "-u''=lam*u"]) == 2 and "--interval" in capsys.readouterr().err
    assert main(["solve", "--e", "mathieu", "--left", "neumann"]) == 2
    assert "--left: it goes with --equation" in capsys.readouterr().err


WORDS = [*"uuxxtEaV02==+-*/^()[]',″λ", "u'", "u''", "u''", "lam", "d/dx", "du/dx", "u_xx", "diff(", "sin"]
WORDS += ["u(0)", "u'(1)"]
SCRAPS = st.lists(st.sampled_from(WORDS) | st.text(max_size=2), max_size=9).map(" ".join)
FORMULAS = st.sampled_from(
    ["0", "1", "-2", "x", "1/(2 + x)", "x/(3 - x^2)", "tan(x)", "exp(x)", "I", "sqrt(1 + x)"]
)


@seeded
@given(st.sampled_from(["", "-u'' + ", "u'' = lam u + "]), SCRAPS, st.none() | SCRAPS)
def test_only_our_own_errors_come_out(start, rest, condition):
    with suppress(spps.InputError), muted():
        assert spps.Equation(start + rest, (0, 1), conditions=condition).form


@settings(seeded, max_examples=4)
@given(FORMULAS, FORMULAS, st.sampled_from(["1", "-2", "1 + x", "exp(x)"]))
def test_any_reduction_has_the_eigenvalues_of_the_plain_system(b, c, a):
    equation = spps.Equation(f"({a}) u'' + ({b}) u' + ({c}) u = lam u", (0, 1), right="u'(1) = 2 u(1)")
    rows = [[0, 1], [f"(lam - ({c}))/({a})", f"-({b})/({a})"]]
    ours, plain = (
        spps.eigenvalues(problem, count=1, near=1, dps=8)[0]
        for problem in (equation, spps.System((0, 1), A=rows, right=[-2, 1]))
    )
    assert abs(ours.value - plain.value) <= ours.error + plain.error


@pytest.mark.parametrize(
    "keys",
    [{"conditions": "y(0) finite, y(1) = 0"}, {"conditions": "|y(0)| < ∞"}, {"left": "bounded"}],
)
def test_asking_for_a_finite_solution_is_told_to_leave_that_out(keys):
    with pytest.raises(spps.InputError, match="leave it out"):
        spps.Equation("(x y')' + lam y = 0", (0, 1), **keys)


def test_a_condition_may_be_written_as_a_limit():
    oscillator = spps.Equation("-y'' + x^2 y = E y", LINE, conditions="y(inf) -> 0, y(-inf) → 0")
    assert spps.eigenvalues(oscillator, count=2, dps=15).values == (1, 3)
