"""The damped string y'' = 2 a lam y + lam**2 y with fixed ends: Table 4, Figures 6.1 and 6.2."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

import gmpy2
import numpy as np
from gmpy2 import mpc

from ...arithmetic.precision import MpNumber, Number, bits_for, from_mpmath, working_bits
from ...problems.kinds import DampedString
from ...results.request import Rectangle
from ...solver.eigenvalues import eigenvalues
from ..arrays import MACHINE
from ..grid_polynomial import GridPolynomial
from ..shifts import grid_characteristic, shift_chain
from . import printed
from .figures import Picture, ReportTable, along_chain, distance, error_text, nearest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CONSTANT = DampedString((0, 1), a=1)
_QUADRATIC = DampedString((0, 1), a="x**2")
_DIGITS = {False: 256, True: 60}  # by `quick`: the paper's, or enough for the cancellation at degree 201
_COMPARISON_BITS = bits_for(2 * _DIGITS[False])
_STEPS = {False: 100_000, True: 1_000}  # the paper's, or a hundredth
_ORDER = 100  # the paper's M
_DEGREES = (101, 201)  # what the paper's 256-digit columns call M = 100 and M = 200
_MODES = 100  # the last row of Table 4
_SHIFTS = [f"-1 - (0.1 + 3*I)*{n}" for n in range(106)]  # the paper's, until they pass mode 100
_SHIFT_ORDER = {False: _ORDER, True: 50}  # a coarse grid gains nothing from more
_GRID_SIZES = {False: (1_000, 3_000, 10_000, 30_000, 100_000), True: (1_000, 2_000)}
_WIDE_SHIFTS = [f"-1 - 4*pi*{n}*I" for n in range(31)]  # the paper's; four modes to a shift
_WIDE_MODES = 120
_WIDE_STEPS = {False: 100_000, True: 2_000}
_ORDERS = (35, 40, 45, 50, 60)  # below these, the chain loses u0 altogether
_REFERENCE_DIGITS = 20  # enough to judge doubles


def _exact(n: int) -> Number:
    """The n-th eigenvalue for a = 1 below the real axis, where the shifts go."""
    return mpc(-1, -gmpy2.sqrt((n * gmpy2.const_pi()) ** 2 - 1))


def _solved(string: DampedString, modes: int, digits: int) -> tuple[MpNumber, ...]:
    """The solver's first eigenvalues below the real axis. Mode n is near -n pi i, and -2 max a < Re < 0."""
    return eigenvalues(string, region=Rectangle(f"-2 - ({modes} + 1/2)*pi*I", 0), dps=digits).values


def _chain_errors(chain: Sequence[GridPolynomial], exact: Sequence[Number]) -> list[float]:
    return [float(error) for error in map(distance, exact, along_chain(chain, exact))]


@cache
def _shifted_errors(steps: int, order: int) -> list[float]:
    chain = shift_chain(_CONSTANT, _SHIFTS, order=order, steps=steps, dps=MACHINE)
    with working_bits(_COMPARISON_BITS):
        return _chain_errors(chain, [_exact(n) for n in range(1, _MODES + 1)])


def error_table(quick: bool) -> ReportTable:
    """Table 4."""
    steps, digits = _STEPS[quick], _DIGITS[quick]
    in_doubles = grid_characteristic(_CONSTANT, order=_ORDER, steps=steps, dps=MACHINE)
    precise = grid_characteristic(_CONSTANT, order=max(_DEGREES), steps=steps, dps=digits)
    columns: list[Sequence[MpNumber]] = [
        in_doubles.roots(),
        *(precise.truncated(d).roots() for d in _DEGREES),
    ]
    solved = _solved(_CONSTANT, _MODES, digits)
    shifted = _shifted_errors(steps, _SHIFT_ORDER[quick])
    rows, agreements = [], []
    with working_bits(_COMPARISON_BITS):
        for n, texts in printed.DAMPED_STRING.items():
            exact = _exact(n)
            errors = [*(distance(exact, nearest(exact, roots)) for roots in columns), shifted[n - 1]]
            pairs = [
                (text, error_text(error) if text else "") for text, error in zip(texts, errors, strict=True)
            ]
            agreements += [text == ours for text, ours in pairs[1:3] if text]
            cells = (cell for pair in pairs for cell in pair)
            rows.append((str(n), *cells, error_text(distance(exact, nearest(exact, solved)))))
    method = (
        f"Absolute errors of −1 ± √(1 − n²π²), as printed and by the grid method with {steps:,} steps. The "
        f"columns M = 100 and M = 200 have {digits} digits, and in fact the degrees {_DEGREES[0]} and "
        f"{_DEGREES[1]}. The first has degree {_ORDER}, in doubles. The shifts −1 − (0.1 + 3i) n are in "
        f"doubles too, with degree {_SHIFT_ORDER[quick]}. The solver is asked for {digits} digits."
    )
    finding = (
        f"{sum(agreements)} of the {len(agreements)} entries printed in the 256-digit columns equal "
        f"ours{'; the others need the full grid' * quick}. Their floor is the error of the quadrature, not "
        "of the arithmetic. The columns in doubles depend on rounding, so they agree in their trend and "
        "not in their digits."
    )
    names = ("doubles", "M = 100", "M = 200", "shifts")
    header = ("n", *(cell for name in names for cell in (f"{name}, printed", "ours")), "solver")
    return ReportTable(method, header, rows, finding)


def errors_by_grid(quick: bool) -> Picture:
    """Figure 6.1."""
    errors = {steps: np.array(_shifted_errors(steps, _SHIFT_ORDER[quick])) for steps in _GRID_SIZES[quick]}
    modes = np.arange(1, _MODES + 1)
    moduli = np.pi * modes

    def draw(figure: Figure) -> None:
        absolute, relative = figure.subplots(2, 1, sharex=True)
        for steps, curve in errors.items():
            absolute.semilogy(modes, curve, ".-", linewidth=0.8, markersize=3, label=f"{steps:,}")
            relative.semilogy(modes, curve / moduli, ".-", linewidth=0.8, markersize=3)
        absolute.set(ylabel="absolute error")
        relative.set(ylabel="relative error", xlabel="eigenvalue number n")
        for axes in (absolute, relative):
            axes.grid(alpha=0.3)
        figure.legend(title="steps", loc="outside right upper")

    caption = (
        f"Errors for a = 1 in doubles, with degree {_SHIFT_ORDER[quick]} and the shifts −1 − (0.1 + 3i) n. "
        "Higher modes need a finer grid. Once it is fine enough, the error still grows, because the shifts "
        "drift away from the eigenvalues."
    )
    return Picture(caption, (9, 7), draw)


def errors_by_order(quick: bool) -> Picture:
    """Figure 6.2."""
    steps = _WIDE_STEPS[quick]
    solved = _solved(_QUADRATIC, _WIDE_MODES, _REFERENCE_DIGITS)
    exact = sorted(map(from_mpmath, solved), key=lambda value: -value.imag)
    errors = {}
    for order in _ORDERS:
        chain = shift_chain(_QUADRATIC, _WIDE_SHIFTS, order=order, steps=steps, dps=MACHINE)
        with working_bits(_COMPARISON_BITS):
            errors[order] = _chain_errors(chain, exact)

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for order, curve in errors.items():
            axes.semilogy(
                range(1, len(curve) + 1), curve, ".-", linewidth=0.8, markersize=3, label=str(order)
            )
        axes.set(xlabel="eigenvalue number n", ylabel="absolute error")
        axes.grid(alpha=0.3)
        figure.legend(title="M", loc="outside right upper")

    caption = (
        f"Errors for a = x² in doubles, with {steps:,} steps and the shifts −1 − 4πn i, against the solver's "
        "values. A series cut at a low degree M spoils u0 at the first shift, and the error then stays. The "
        "paper reports little change from M = 40 on; here that takes M = 50."
    )
    return Picture(caption, (9, 4.5), draw)
