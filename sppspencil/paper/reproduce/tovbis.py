"""The semiclassical pulse of Tovbis and Venakides, A = -sech x and S = -mu log cosh x: Table 3."""

from __future__ import annotations

import gmpy2
from gmpy2 import mpc, mpfr

from ...arithmetic.precision import MpNumber, Number, bits_for, working_bits
from ...problems.kinds import Semiclassical
from ...runtime.progress import Progress
from ...solver.eigenvalues import eigenvalues
from ..arrays import MACHINE
from ..grid_polynomial import GridPolynomial
from ..shifts import shift_chain
from . import printed
from .figures import ReportTable, along_chain, distance, error_text, value_text

_PRINTED_PLACES = 15
_DIGITS = {False: 25, True: _PRINTED_PLACES}  # by `quick`
_LEAST_EPSILON = {False: 0, True: 0.3}  # for the solver, which takes seconds on each pulse below that
_STEPS = {False: 100_000, True: 5_000}  # the paper's grid for Bronski's pulse; it names none for this one
_CUT = 10  # likewise
_ORDER = 45  # a shift by eps/2 changes u0 as exp(x/2) does, and 10**45/45! is below 1e-11
_SHIFT = "eps*(0.1 + I*{n}/2)"  # off the imaginary axis, where the solutions come close to 0
_MISSTATED_FACTOR = 2  # a stated error this far from the true one is not a matter of rounding


def _pulse(mu: str, epsilon: str, reach: int | str) -> Semiclassical:
    parameters = {"mu": mu, "eps": epsilon}
    return Semiclassical(
        (f"-{reach}", reach), A="-sech(x)", S="-mu*log(cosh(x))", epsilon="eps", parameters=parameters
    )


def _chain(mu: str, epsilon: str, steps: int) -> tuple[GridPolynomial, ...]:
    """Shifts from the real axis up to max |A| = 1, above which there is no eigenvalue."""
    shifts = [_SHIFT.format(n=n) for n in range(int(2 / float(epsilon)) + 1)]
    return shift_chain(_pulse(mu, epsilon, _CUT), shifts, order=_ORDER, steps=steps, dps=MACHINE)


def _solved(mu: str, epsilon: str, digits: int) -> list[MpNumber]:
    """The whole spectrum on the whole line, from the top down."""
    spectrum = eigenvalues(_pulse(mu, epsilon, "inf"), dps=digits)
    return sorted(spectrum.values, key=lambda value: -value.imag)


def _exact(mu: str, epsilon: str) -> list[Number]:
    """The closed form, from the top down."""
    top, spacing = gmpy2.sqrt(1 - mpfr(mu) ** 2 / 4), mpfr(epsilon)
    return [mpc(0, top - spacing * (n + 0.5)) for n in range(int(gmpy2.ceil(top / spacing - 0.5)))]


def error_table(quick: bool) -> ReportTable:
    """Table 3."""
    digits, steps = _DIGITS[quick], _STEPS[quick]
    solver = f"solver, {digits} digits"
    header = ("μ", "ε", "printed", "stated error", "true error", "grid method", "error", solver, "error")
    rows, true_errors, misstated = [], [], 0
    with Progress("Tovbis", len(printed.TOVBIS), "spectrum") as progress:
        for (mu, epsilon), entries in printed.TOVBIS.items():
            chain = _chain(mu, epsilon, steps)
            solved = [_solved(mu, epsilon, digits)] if float(epsilon) >= _LEAST_EPSILON[quick] else []
            with working_bits(bits_for(2 * digits)):
                closed_form = _exact(mu, epsilon)
                columns = sorted(entries, reverse=True), closed_form, along_chain(chain, closed_form), *solved
                for (text, stated), exact, *ours in zip(*columns, strict=True):
                    true_errors.append(error := abs(mpfr(text) - exact.imag))
                    misstated += not 1 / _MISSTATED_FACTOR < error / mpfr(stated) < _MISSTATED_FACTOR
                    row = [mu, epsilon, f"{text}j", stated, error_text(error)]
                    for value, places in zip(ours, (_PRINTED_PLACES, digits), strict=False):
                        row += [value_text(value, places), error_text(distance(exact, value))]
                    rows.append(row + [""] * (len(header) - len(row)))
            progress.advance()
    method = (
        "A = −sech x and S = −μ log cosh x. Errors are taken from the closed form i (√(1 − μ²/4) − ε (n − "
        "1/2)). The solver takes the whole line. The paper gives no settings for this table, so the grid "
        f"method has ours: a cut at |x| = {_CUT}, {steps:,} steps, doubles, degree {_ORDER} and the shifts "
        "ε (0.1 + n i/2). Its errors depend on the shifts, and near the real axis on the cut."
    ) + f" A quick run leaves the solver out below ε = {_LEAST_EPSILON[quick]}." * quick
    finding = (
        f"The printed values are off by up to {error_text(max(true_errors))}. In {misstated} of {len(rows)} "
        f"rows the paper's stated error is wrong by more than a factor of {_MISSTATED_FACTOR}. Near "
        "the real axis, most printed errors are close to the grid method's, which points to the same cut."
    )
    return ReportTable(method, header, rows, finding)
