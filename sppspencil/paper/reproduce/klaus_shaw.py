"""The Klaus-Shaw potential Q = s (-1 + 3 pi/4 + 3 x**2) on [-1, 1]: Tables 1 and 2, Figures 4.1 and 4.2."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from ...arithmetic.precision import MpNumber
from ...problems.kinds import ZakharovShabat
from ...results.request import Rectangle
from ...solver.eigenvalues import eigenvalues
from ...sweeps.coalescence import Coalescence, coalescence
from ..argument import Bisection, locate_zeros
from ..arrays import MACHINE, horner
from ..grid_polynomial import GridPolynomial
from ..shifts import grid_characteristic
from . import printed
from .figures import Picture, ReportTable, error_text, value_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Q = "s*(-1 + 3*pi/4 + 3*x**2)"
_V0 = "exp(I*s*((-1 + 3*pi/4)*x + x**3))"  # the paper's particular solution, exp(i times the integral of Q)
_ORDER = 100  # the paper's M
_STEPS = {False: 10_000, True: 1_000}  # by `quick`; the paper names no grid here, and doubles need no more
_CONTOUR_POINTS = 4000  # the paper's
_REGION = (-0.8j, 2 + 0.8j)  # a part of the right half-plane that holds all three eigenvalues
_TOLERANCE = "1e-4"  # well below the gap of the closest pair
_DIGITS = 25  # about twice what the paper prints, and a row still fits a screen
_GRID_PLACES = 13  # as many as Table 1 prints
_WRONG_ABOVE = 1e-9  # ten units in the last place of Table 2
_CLAIMED_COLLISION = "0.9999006472847"
_BEFORE_COLLISION = "0.9999"  # the pair is still complex here
_PICTURED = ("0.956", "0.9995", _CLAIMED_COLLISION, "0.99999")  # the values of s in both figures
_SURFACE_POINTS = 90  # along each axis
_CLOSE_UP = (-0.005 - 0.075j, 0.075 + 0.075j)  # where the pair collides


def _system(s: str) -> ZakharovShabat:
    return ZakharovShabat((-1, 1), Q=_Q, parameters={"s": s})


@cache
def _polynomial(s: str, quick: bool) -> GridPolynomial:
    return grid_characteristic(_system(s), order=_ORDER, steps=_STEPS[quick], dps=MACHINE, u0=_V0)


@cache
def _bisection(s: str, quick: bool) -> Bisection:
    phi = _polynomial(s, quick)
    return locate_zeros(phi, Rectangle(*_REGION), tolerance=_TOLERANCE, points=_CONTOUR_POINTS, dps=MACHINE)


@cache
def _solved(s: str) -> tuple[MpNumber, ...]:
    return eigenvalues(_system(s), dps=_DIGITS).values


@cache
def _collision() -> Coalescence:
    return coalescence(_system(_BEFORE_COLLISION), "s", start=_BEFORE_COLLISION, near=0, dps=_DIGITS)


def _comparison(
    method: str, table: Mapping[str, Sequence[str]], on_grid: Mapping[str, Sequence[MpNumber]]
) -> ReportTable:
    rows, wrong = [], []
    for s, texts in table.items():
        for text, exact in zip(texts, _solved(s), strict=False):
            ours = min(on_grid[s], key=lambda root: abs(complex(root) - complex(exact)))
            error = abs(complex(text) - complex(exact))
            wrong += [s] * (error > _WRONG_ABOVE and s not in wrong)
            verdict = error_text(error) + " (wrong)" * (error > _WRONG_ABOVE)
            rows.append((s, text, value_text(ours, _GRID_PLACES), value_text(exact, _DIGITS), verdict))
    lower, upper, _ = map(complex, _solved(_CLAIMED_COLLISION))
    finding = (
        f"The paper is wrong, by more than {error_text(_WRONG_ABOVE)}, for s = {', '.join(wrong) or 'none'}. "
        f"In particular s = {_CLAIMED_COLLISION} is not where the pair collides: the two are "
        f"{error_text(abs(upper - lower))} apart there. It collides at s = "
        f"{value_text(_collision().parameter, _DIGITS)}, λ = {value_text(_collision().value, _DIGITS)}."
    )
    header = ("s", "printed", "grid method", f"solver, {_DIGITS} digits", "error of printed")
    return ReportTable(method, header, rows, finding)


def roots_table(quick: bool) -> ReportTable:
    """Table 1."""
    method = (
        f"The grid method takes the roots of the polynomial of degree {_ORDER}, "
        f"from {_STEPS[quick]:,} steps in doubles."
    )
    return _comparison(
        method, printed.KLAUS_SHAW, {s: _polynomial(s, quick).roots() for s in printed.KLAUS_SHAW}
    )


def argument_table(quick: bool) -> ReportTable:
    """Table 2."""
    method = (
        f"The grid method bisects rectangles, with {_CONTOUR_POINTS} points on each, for the polynomial of "
        f"degree {_ORDER} from {_STEPS[quick]:,} steps in doubles, and ends with the residue formula."
    )
    zeros = {s: [zero.value for zero in _bisection(s, quick).zeros] for s in printed.ARGUMENT_PRINCIPLE}
    return _comparison(method, printed.ARGUMENT_PRINCIPLE, zeros)


def surfaces(quick: bool) -> Picture:
    """Figure 4.1."""

    def surface(s: str, low: complex, high: complex) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        real, imag = np.meshgrid(
            np.linspace(low.real, high.real, _SURFACE_POINTS),
            np.linspace(low.imag, high.imag, _SURFACE_POINTS),
        )
        coefficients = np.array([complex(c) for c in _polynomial(s, quick).coefficients])
        return real, imag, -np.log(abs(horner(coefficients, real + 1j * imag)))

    whole = (_REGION[0] - 0.3, _REGION[1])  # a margin keeps the peaks near the imaginary axis in view
    panels = [(s, surface(s, *(whole if s == _PICTURED[0] else _CLOSE_UP))) for s in _PICTURED]

    def draw(figure: Figure) -> None:
        for place, (s, mesh) in enumerate(panels, start=1):
            axes = figure.add_subplot(2, 2, place, projection="3d")
            axes.plot_surface(*mesh, cmap="viridis", rcount=_SURFACE_POINTS, ccount=_SURFACE_POINTS)
            axes.set_title(f"s = {s}", y=0.97)
            axes.set_xlabel("Re λ", labelpad=14)
            axes.set_ylabel("Im λ", labelpad=14)
            axes.set_zlabel("−log |Φ|", labelpad=9)
            axes.locator_params(nbins=4)
            axes.view_init(elev=25, azim=-50)
            axes.set_box_aspect(None, zoom=0.85)

    caption = (
        f"Peaks of −log |Φ| are eigenvalues (degree {_ORDER}, {_STEPS[quick]:,} steps, doubles). The first "
        "panel shows all three. The others close in on the pair, which meets on the real axis and parts "
        "along it."
    )
    return Picture(caption, (10, 9), draw)


def rectangles(quick: bool) -> Picture:
    """Figure 4.2."""
    bisections = {s: _bisection(s, quick) for s in _PICTURED}

    def draw(figure: Figure) -> None:
        from matplotlib.patches import Rectangle as Patch

        for axes, (s, bisection) in zip(figure.subplots(2, 2).flat, bisections.items(), strict=True):
            for box in bisection.rectangles:
                corner, size = box.lower_left, box.upper_right - box.lower_left
                shade = ("tab:blue", 0.07) if box.count else "none"
                axes.add_patch(
                    Patch((corner.real, corner.imag), size.real, size.imag, fc=shade, ec="0.3", lw=0.5)
                )
            zeros = np.array([complex(zero.value) for zero in bisection.zeros])
            axes.plot(zeros.real, zeros.imag, ".", color="tab:red")
            axes.set(title=f"s = {s}", xlabel="Re λ", ylabel="Im λ", aspect="equal")

    caption = (
        "Every rectangle of the bisection behind Table 2. Each that holds a zero adds to the shade. "
        "The dots are the zeros. In the third panel the left one is two simple zeros, not a double one."
    )
    return Picture(caption, (10, 8), draw)
