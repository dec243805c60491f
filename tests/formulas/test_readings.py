"""Formulas are read as they were meant, or a warning shows how they were read."""

import re
import unicodedata

import mpmath
import numpy as np
import pytest
import sympy
from gmpy2 import mpfr
from support import assert_spectrum

import sppspencil as spps
from sppspencil.arithmetic.precision import to_mpmath, working_bits
from sppspencil.formulas.evaluate import value_at
from sppspencil.formulas.inputs import Reader
from sppspencil.formulas.parser import parse

pytestmark = pytest.mark.filterwarnings("error")


def read(text):
    return Reader({"a": 3, "n": 5, "Vᵉ": 7}).coefficient("V", text)


def value(text, x):
    with working_bits(200):
        return to_mpmath(value_at(read(text), mpfr(x)))


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("2ˣ", "2**x"),
        ("(1+x)ⁿ", "(1 + x)**5"),
        ("xⁿ⁺¹", "x**6"),
        ("x⁽ⁿ⁻¹⁾ᐟ²", "x**2"),
        ("e⁻²ˣ", "exp(-2*x)"),
        ("eⁱᵃˣ", "exp(3*I*x)"),
        ("x¹⁄²", "sqrt(x)"),
        ("x¹˙⁵", "x**(3/2)"),
        ("x^ⁿ", "x**5"),
        ("x^⅕", "x**(1/5)"),
        ("x^1⁄3", "x**(1/3)"),
        ("x^¹⁄₃", "x**(1/3)"),
        ("Vᵉ x", "7*x"),
        ("log₂(𝑥)", "log2(x)"),
        ("Sin[x] + ArcTan[2 x] + BesselJ[0, x]", "sin(x) + atan(2*x) + besselj(0, x)"),
        ("Log[2, x]", "log(x)/log(2)"),
        ("math.log(x, 2)", "log(x)/log(2)"),
        ("np.sin(np.pi*x) + math.e + mp.exp(x)", "sin(pi*x) + E + exp(x)"),
        ("numpy.power(x, 2) + np.maximum(x, 1)", "x**2 + Max(x, 1)"),
        (
            "np.square(x) + np.log1p(x) + math.expm1(x) + arsinh x",
            "x**2 + log(1 + x) + exp(x) - 1 + asinh(x)",
        ),
        ("sin x + cos 2πx", "sin(x) + cos(2*pi*x)"),
        ("sin x cos x", "sin(x)*cos(x)"),
        ("sin x / cos x", "sin(x)/cos(x)"),
        ("sin^2(x) + cos²x + sech**2 x", "sin(x)**2 + cos(x)**2 + sech(x)**2"),
        ("√2/2 + √x", "sqrt(2)/2 + sqrt(x)"),
        ("i*x + 2i", "I*x + 2*I"),
        ("2|x| + ||x| - 1| + ln|x|", "2*abs(x) + abs(abs(x) - 1) + log(abs(x))"),
        ("Piecewise((1, |x| < 1 | x > 2), (0, True))", "Piecewise((1, abs(x) < 1 or x > 2), (0, True))"),
        ("e^{-2x} + x.^2", "exp(-2*x) + x**2"),
        ("floor(-7/2) + ⌈π⌉ + floor(sqrt(9)) + mod(-1, 3) + floor(2pi/pi)", "7"),
        ("a^2x^2 + x^2(1 - x) + x^2 sin(x) + x^2/2", "9*x**2 + x**2*(1 - x) + x**2*sin(x) + x**2/2"),
        ("e^-x sin(x) + e^-x/x + 10^-3 x + (3/4)i", "exp(-x)*sin(x) + exp(-x)/x + x/1000 + 3*I/4"),
    ],
)
def test_spellings_that_leave_no_doubt(typed, plain):
    assert read(typed) == parse(plain)


def test_every_fraction_and_raised_digit_in_unicode():
    for sign in map(chr, range(0x80, 0x2200)):
        tag = unicodedata.decomposition(sign).partition(" ")[0]
        if tag in ("<fraction>", "<super>") and sign.isnumeric() and sign != "⅟":
            text = f"x{'^' * (tag == '<fraction>')}{sign}"
            assert value(text, 2) == pytest.approx(2 ** unicodedata.numeric(sign)), text


def test_numpys_own_meanings():
    assert value("np.sinc(x)", 0.375) == pytest.approx(np.sinc(0.375))
    assert value("np.cbrt(x)", -8) == pytest.approx(-2)


@pytest.mark.parametrize(
    ("typed", "plain", "shown"),
    [
        ("10(e^-2x - 2e^-x)", "10*(E**(-2)*x - 2*exp(-x))", "e^-2x is read as e^(-2)*x"),
        ("e**-a x", "E**(-3)*x", "read as e^(-a)*x"),
        ("e^-2*x", "E**(-2)*x", "read as e^(-2)*x"),
        ("e^-x^2/2", "exp(-x**2)/2", "read as e^(-x^2)/2"),
        ("2^3x", "8*x", "read as 2^(3)*x"),
        ("x^2n", "5*x**2", "read as x^(2)*n"),
        ("x^1/2", "x/2", "read as x^(1)/2"),
        ("x^-3/2", "x**-3/2", "read as x^(-3)/2"),
        ("2^-x/2", "2**(-x)/2", "read as 2^(-x)/2"),
        ("3/4i", "3/(4*I)", "/4i is read as /(4*I)"),
        ("1/-2j", "1/(-2*I)", "read as /-(2*I)"),
        ("x^2i", "x**(2*I)", "read as ^(2*I)"),
        ("2i^2", "(2*I)**2", "read as (2*I)^"),
        ("1e⁻³", "E**-3", "read as 1*e^(-3), not 1e-3"),
        ("1 ½", "1/2", "1 ½ is read as a product"),
        ("e⁻ˣ²", "exp(-x**2)", "x2 is read as x^2"),
        ("10₂", "102", "'₂' is read as '2'"),
        ("2Ⅰ", "2*I", "'Ⅰ' is read as 'I'"),
        ("a(x)", "3*x", "a(x) is read as a*x"),
    ],
)
def test_a_doubtful_reading_is_kept_and_shown(typed, plain, shown):
    with pytest.warns(UserWarning, match=f"^V: .*{re.escape(shown)}") as caught:
        assert read(typed) == parse(plain)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("symbol", "plain", "shown"),
    [
        (sympy.Symbol("E"), "E", "'E' is read as the constant exp"),
        (sympy.Symbol("e", positive=True), "E", "'e' is read as the constant exp"),
        (sympy.Symbol("I"), "I", "'I' is read as the imaginary unit"),
        (sympy.Symbol("π"), "pi", "'pi' is read as the constant pi"),
        (sympy.Symbol("a+1"), "4", r"'a\+1' is read as the formula"),
        (sympy.Function("n")(2), "10", "undefined sympy function 'n'"),
    ],
    ids=str,
)
def test_a_sympy_symbol_that_is_named_like_something_else(symbol, plain, shown):
    with pytest.warns(UserWarning, match=f"^V: .*{shown}"):
        assert read(symbol) == parse(plain)


def test_sympy_symbols_may_name_parameters_and_sweeps():
    e = sympy.Symbol("E")
    well = spps.SturmLiouville((0, "pi"), V=e, parameters={e: 0})
    result = spps.sweep(well, e, [0, 2], count=1, dps=10)
    assert result.name == "E" and [point.values for point in result.points] == [(1,), (3,)]
    with pytest.raises(spps.InputError, match="V: the sympy symbol 'i' has no value"):
        read(sympy.Symbol("i"))


def test_an_unused_parameter_is_named():
    parameters = {"a": "2*b", "b": 1, "z": 3, "w": "c", "c": 2, "dps": 5}
    with pytest.warns(UserWarning) as caught:
        problem = spps.SturmLiouville((0, "pi"), V="a", parameters=parameters, find={"near": "z"})
    messages = [str(warning.message) for warning in caught]
    assert [message.partition(":")[0] for message in messages] == [
        f"parameters.{n}" for n in ("w", "c", "dps")
    ]
    assert "above [parameters]" in messages[0] and "[find]" in messages[2]
    with pytest.warns(UserWarning, match="parameters.c: .* every value gives the same") as caught:
        spps.sweep(problem, "c", [1, 2], count=1, dps=5)
    assert len(caught) == 1


@pytest.mark.parametrize("index", ["0..2", "0-2", "0 .. 1, 2", ["0..1", 2], "0 1 2"])
def test_ranges_of_indices(index):
    assert spps.eigenvalues(spps.SturmLiouville((0, "pi")), index=index, dps=5).values == (1, 4, 9)


def lowest_of_steps(heights, guess):
    """The lowest eigenvalue for a potential that is constant on cells of width 1, by transfer matrices."""

    def end_value(lam):
        u, slope = 0, 1
        for k in (mpmath.sqrt(lam - height) for height in heights):
            u, slope = (
                u * mpmath.cos(k) + slope * mpmath.sinc(k),
                slope * mpmath.cos(k) - u * k * mpmath.sin(k),
            )
        return mpmath.re(u)

    with mpmath.workdps(50):
        return mpmath.findroot(end_value, guess)


@pytest.mark.parametrize(
    ("potential", "heights"),
    [
        ("floor(x)", [0, 1, 2]),
        ("np.ceil(x) - 1", [0, 1, 2]),
        ("mod(⌊x⌋, 2)", [0, 1, 0]),
        ("Piecewise((floor(2/x), x > 1), (0, True))", [0, 1, 0]),
        (sympy.floor(sympy.Symbol("x")) ** 2, [0, 1, 4]),
    ],
    ids=str,
)
def test_the_jumps_of_floor_are_found(potential, heights):
    spectrum = spps.eigenvalues(spps.SturmLiouville((0, 3), V=potential), index=[0], dps=20)
    assert_spectrum(spectrum, [lowest_of_steps(heights, 1.9)])


def test_the_jumps_of_floor_are_proved():
    pytest.importorskip("flint")
    problem = spps.SturmLiouville((0, 3), V="floor(x)")
    assert spps.certify(problem, spps.eigenvalues(problem, count=1, dps=10)).complete_proved


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"interval": (0, "np.inf"), "w": "1 + floor(x)"}, "w: .* jumps .* finite interval"),
        ({"interval": (0, 1), "V": "floor(1e6*x)"}, "V: floor.* more than 5000 jumps"),
        ({"interval": (0, 1), "V": "floor(99*exp(-1e9*(x - 0.3)**2))"}, "V: .* floor.* narrow peak near 0.3"),
        ({"interval": (0, 1), "left": ["floor(lam)", 1]}, "left: floor.* not analytic in lam"),
    ],
)
def test_floors_that_are_refused(keys, message):
    with pytest.raises(spps.InputError, match=message):
        spps.SturmLiouville(**keys)
