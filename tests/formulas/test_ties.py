"""What rounding hides in a constant or a test is found at a higher precision, or a warning says so."""

import mpmath
import pytest
from support import assert_spectrum

import sppspencil as spps

pytestmark = pytest.mark.filterwarnings("error")


def assert_potential(problem, value):
    """On [0, pi], a constant V gives the lowest eigenvalue 1 + V."""
    assert_spectrum(spps.eigenvalues(problem, index=0, dps=12), [1 + mpmath.mpf(value)])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("floor(tanh(3000))", 0),
        ("ceiling(coth(3000))", 2),
        ("2 + sign(tanh(300) - 1)", 1),
        ("Piecewise((3, tanh(300) < 1), (0, True))", 3),
        ("2^1000*(1 - Min(1, 1 - 2^-1000*cos(0)))", 1),
        ("Heaviside(sqrt(4) - 2)", 0.5),
        ("abs(sin(pi)) + Max(tanh(1e6), 1) + abs(tanh(x + 1000) - 1)", 1),
        ("1 + exp(2000)*(cos(exp(-1000)) - 1)", 0.5),
        ("1 + 1e300*(sqrt(1 + 1e-300) - 1)", 1.5),
        ("1 + 1e300*log(1 + 1e-300)", 2),
        ("1 + sqrt(1 - cos(0))", 1),
    ],
)
def test_what_more_precision_decides(text, value):
    assert_potential(spps.SturmLiouville((0, "pi"), V=text), value)


@pytest.mark.parametrize(
    ("text", "value", "shown"),
    [
        ("Heaviside(sin(pi))", 0.5, "'sin.pi.' cannot be told from 0"),
        ("floor(log(8)/log(2))", 3, "cannot be told from 0"),
        ("floor(tanh(x + 1000))", 0, "a jump may be missed"),
        ("sign(sin(x)^2 + cos(x)^2 - 1)", 0, "a jump may be missed"),
    ],
)
def test_what_it_cannot_is_shown(text, value, shown):
    with pytest.warns(UserWarning, match=f"^V: .*{shown}"):
        problem = spps.SturmLiouville((0, "pi"), V=text)
    assert_potential(problem, value)


def test_a_jump_that_rounding_hides_beside_an_end_is_shown():
    with pytest.warns(UserWarning, match="a jump may be missed"):
        spps.SturmLiouville((0, 150), V="sign(tanh(x) - tanh(140))")


@pytest.mark.parametrize("text", ["floor(tanh(1e6))", "Heaviside(tanh(1e6) - 1)"])
def test_a_tie_is_never_proved(text):
    for keys in ({"equation": f"-u'' + {text} u = lam u"}, {"right": f"u(1) = {text} u'(1)"}):
        with pytest.warns(UserWarning, match="cannot be told from 0"):
            problem = spps.Equation(**{"equation": "-u'' = lam u", **keys}, interval=(0, 1))
        pytest.importorskip("flint")
        with pytest.raises(spps.SppsError, match="not proved"):
            spps.certify(problem, spps.eigenvalues(problem, count=1, near=20, dps=8))
