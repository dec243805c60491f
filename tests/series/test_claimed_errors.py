"""At an eigenvalue that is known exactly, the computed mismatch must lie within the error claimed for it."""

import pytest
from gmpy2 import mpfr
from support import assert_spectrum

import sppspencil as spps
from sppspencil import Pencil, SturmLiouville, System, ZakharovShabat
from sppspencil.arithmetic.local import Circle
from sppspencil.arithmetic.precision import log2_abs, working_bits
from sppspencil.formulas.evaluate import constant
from sppspencil.formulas.parser import parse
from sppspencil.problems.problem import survey_of
from sppspencil.solver.mismatch import MismatchFunction

LINE, HALF, UNIT = ("-inf", "inf"), (0, "inf"), (0, 1)
GAUSS, FREE, OUT = "exp(-x**2)", {"left": "neumann"}, {"right": "outgoing"}
STEP, FAR = "Piecewise((1, x < 1), (0, True))", "-10*lam*(1 + tanh(x - 40))"
NEARLY_0 = f"{GAUSS}*(40e-40*x**20 - 380e-40*x**18 + 400e-80*x**38)"  # for u = exp(-1e-40 x**20)
SHEARED = System(LINE, A=[["-x", "1 + x**2"], ["-lam", "x"]])  # y2 = 0 at lam = 0
CONSTANT = SturmLiouville(HALF, p="1/(1 + x**2)", w="1/(1 + x**2)**4", **FREE)
SHOT = {
    "barrier": (SturmLiouville(LINE, V="(x - 1/3)**2"), "7"),
    "nearly constant": (SturmLiouville(HALF, p=GAUSS, w=GAUSS, V=NEARLY_0, **FREE), "0"),
    "irregular": (SturmLiouville(UNIT, V="1/x**4 - 2/x**3", right=[1, -1]), "0"),
    "weakly bound": (SturmLiouville(LINE, V="-1e-6*(1 + 1e-6)*sech(x)**2"), "-1e-12"),
    "frobenius": (SturmLiouville(HALF, V="-2/x"), "-1"),
    "asymptotic": (SturmLiouville(UNIT, p="1 + x", w="1/(1 + x)"), "(100000*pi/log(2))**2"),
    "double": (SturmLiouville(UNIT, boundary="periodic"), "4*pi**2"),
    "jost series": (ZakharovShabat(LINE, Q="sech(x)"), "1/2"),
    "ray": (Pencil((1, "inf"), q="-6/x**2", r=[0, -1], **OUT), "(sqrt(3) - 3*I)/2"),
    "outgoing cut": (Pencil(HALF, p=f"1/(1 + {GAUSS})", r=[0, f"-1 - {GAUSS}"], left=[1, 1], **OUT), "I"),
    "horizon": (Pencil(UNIT, p="x", r=[0, "-1/x"], left="outgoing", right=["1 + 2*I", 1]), "2 - I"),
}
ON_DISCS = {
    "delta": (SturmLiouville(LINE, V="-2e-20*DiracDelta(x)"), "-1e-40"),
    "constant beside a power": (CONSTANT, "0"),
    "irrational power": (SturmLiouville(UNIT, p="x**pi*(1 + x)", w="x**pi", right="neumann"), "0"),
    "equal exponents": (SturmLiouville(UNIT, p="x*(1 + x**0.37)", right="neumann"), "0"),
    "integrable": (SturmLiouville(UNIT, p="x**0.77", right=[1, "-1/0.23"]), "0"),
    "singular system": (System(HALF, A=[["1/x", "1 + lam + 0.6/x"], ["1 - lam - 0.6/x", "-1/x"]]), "0.8"),
    "shear": (SHEARED, "0"),
    "small y2": (System(HALF, A=[[-1, f"1e20*{GAUSS}"], [FAR, 1]], left=[0, 1]), "0"),
    "small y1": (System(HALF, A=[[1, FAR], [f"1e20*{GAUSS}", -1]], left=[1, 0]), "0"),
    "mixing": (System(HALF, A=[[STEP, "1 + x**4"], ["-lam/(1 + x)**8", STEP]], left=[0, 1]), "0"),
}


@pytest.mark.parametrize("name", SHOT | ON_DISCS)
def test_the_mismatch_at_an_eigenvalue_is_within_its_error(name):
    """The eigenvalue lies off the centre, for which a start may happen to be exact."""
    problem, exact = (SHOT | ON_DISCS)[name]
    with working_bits(400):
        function, lam = MismatchFunction(survey_of(problem)), constant(parse(exact, {}))
        for accuracy, log2_radius in ((24, -30), (53, -200)):
            radius = (abs(lam) or 1) * mpfr(2) ** log2_radius
            circle = Circle(lam - radius / 2, radius)
            series = function.expand(circle, accuracy).series
            assert log2_abs(series.at(mpfr(0.5))) < series.error
        if name in SHOT:
            shot = function.pointwise(circle, 80)
            assert all(log2_abs(value) < error for value, error in (shot(lam, 40), shot(lam, 80)))


@pytest.mark.parametrize(
    ("problem", "disc"), [(SHEARED, spps.Disc("0.005", "0.01")), (CONSTANT, spps.Disc(0, "1e-25"))]
)
def test_a_small_disc_keeps_an_eigenvalue_at_which_y2_is_0(problem, disc):
    assert_spectrum(spps.eigenvalues(problem, region=disc, dps=25), [0])


def test_a_tail_of_p_counts_against_a_far_larger_q():
    """Scaling y2 leaves the eigenvalue as it is."""
    even, uneven = (
        spps.eigenvalues(
            ZakharovShabat(LINE, Q=f"2*{scale}*{GAUSS}", P=f"sech(x)/{scale}"),
            region=spps.Disc(0.77, 0.05),
            dps=dps,
        )
        for scale, dps in (("1", 26), ("1e60", 20))
    )
    assert_spectrum(uneven, even.values, 26)
