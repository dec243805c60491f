"""The cubic spline through a table, and SciPy's piecewise polynomials in the same form."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import comb
from typing import Any

from gmpy2 import mpq

from ..arithmetic.precision import Number, current_bits, working_bits
from ..errors import InputError
from ..formulas.evaluate import constant
from ..formulas.expression import ZERO, Expr, number

_MAX_EXACT_BITS = 2048  # an exact spline's fractions grow with each row, by the size of its step
_LEVEL_BITS = 512  # precisions are rounded up to a multiple of this, so that few solves serve all


def not_a_knot(x: Sequence[Any], y: Sequence[Any]) -> list[list[Any]]:
    """Each cell's cubic in powers of x, in the arithmetic of the arguments.

    The second derivative is continuous, and so is the third at x[1] and x[-2]. Three points give their
    parabola, and two their line.

    >>> [int(c) for c in not_a_knot([*map(mpq, (0, 1, 3, 4))], [*map(mpq, (1, 2, 28, 65))])[1]]
    [1, 0, 0, 1]
    """
    h = [after - before for before, after in pairwise(x)]
    chords = [(after - before) / step for (before, after), step in zip(pairwise(y), h, strict=True)]
    slopes, cubics = _slopes(h, chords), []
    for k, (step, chord) in enumerate(zip(h, chords, strict=True)):
        third = (slopes[k] + slopes[k + 1] - 2 * chord) / step**2
        second = (chord - slopes[k]) / step - third * step
        cubics.append(about_zero([y[k], slopes[k], second, third], x[k]))
    return cubics


def _slopes(h: list[Any], chords: list[Any]) -> list[Any]:
    """The first derivative at each point, from a tridiagonal system that needs no pivoting."""
    if len(h) < 3:
        bend = (chords[-1] - chords[0]) / sum(h)
        return [
            chords[0] - bend * h[0],
            *(chord + bend * step for chord, step in zip(chords, h, strict=True)),
        ]

    def at_end(near: int, far: int) -> Any:
        both = h[near] + h[far]
        return ((h[near] + 2 * both) * h[far] * chords[near] + h[near] ** 2 * chords[far]) / both

    rows = [(0, h[1], h[0] + h[1], at_end(0, 1))]
    for (before, after), (left, right) in zip(pairwise(h), pairwise(chords), strict=True):
        rows.append((after, 2 * (before + after), before, 3 * (after * left + before * right)))
    rows.append((h[-1] + h[-2], h[-2], 0, at_end(-1, -2)))
    reduced = [(0, 0)]
    for below, diagonal, above, side in rows:
        pivot = diagonal - below * reduced[-1][0]
        reduced.append((above / pivot, (side - below * reduced[-1][1]) / pivot))
    slopes = [0]
    for above, side in reversed(reduced[1:]):
        slopes.append(side - above * slopes[-1])
    return slopes[:0:-1]


def about_zero(coefficients: Sequence[Any], origin: Any) -> list[Any]:
    """From powers of x - origin to powers of x."""
    shifted = list(coefficients)
    for done in range(len(shifted) - 1):
        for k in range(len(shifted) - 2, done - 1, -1):
            shifted[k] -= origin * shifted[k + 1]
    return shifted


class LongSpline:
    """A spline whose coefficients are too long as fractions, and are solved for at each precision."""

    def __init__(self, x: Sequence[Expr], y: Sequence[Expr]) -> None:
        self._x, self._y, self._solved = x, y, dict[int, list[list[Number]]]()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_solved": {}}

    def coefficient(self, cell: int, power: int) -> Number:
        """The value of a spline node."""
        bits = (current_bits() // _LEVEL_BITS + 2) * _LEVEL_BITS  # differences of close points cancel
        if bits not in self._solved:
            with working_bits(bits):
                self._solved[bits] = not_a_knot(
                    *([constant(e).real for e in row] for row in (self._x, self._y))
                )
        return +self._solved[bits][cell][power]


def cubics_through(x: Sequence[Expr], y: Sequence[Expr]) -> list[list[Expr]]:
    """The coefficients of the not-a-knot spline through real values, on each cell."""
    if all(value == ZERO for value in y):
        return [[ZERO] * 4] * (len(x) - 1)
    if all(e.op == "number" for e in (*x, *y)):
        points = [point.value for point in x]
        ratios = ((c - b) / (b - a) for a, b, c in zip(points, points[1:], points[2:], strict=False))
        if sum(1 + max(ratio.as_integer_ratio()).bit_length() for ratio in ratios) <= _MAX_EXACT_BITS:
            return [list(map(number, row)) for row in not_a_knot(points, [value.value for value in y])]
    spline = LongSpline(x, y)
    return [[Expr("spline", (), (spline, cell, power)) for power in range(4)] for cell in range(len(x) - 1)]


def is_scipy_spline(value: object) -> bool:
    names = {kind.__name__ for kind in type(value).__mro__ if kind.__module__.startswith("scipy.interpolate")}
    if "interp1d" in names:
        return getattr(value, "_kind", None) in ("linear", "nearest") or hasattr(value, "_spline")
    return bool(names & {"PPoly", "BPoly", "BSpline", "UnivariateSpline"})


def scipy_keys(spline: Any) -> dict[str, Any]:
    """The keys of the table that is exactly this piecewise polynomial, with each float as its decimal."""
    if hasattr(spline, "_kind"):  # interp1d
        if hasattr(spline, "_spline"):
            return _from_basis(spline._spline.t, spline._spline.c.squeeze(), spline._spline.k)
        if spline._kind == "linear":
            return {"x": spline.x, "values": spline.y, "join": "linear"}
        x = list(map(_exact, spline.x))  # it has its fill value, not the nearest, beyond the outer points
        edges = [x[0], *((before + after) / 2 for before, after in pairwise(x)), x[-1]]
        reaches_on = getattr(spline, "_extrapolate", False) or spline.bounds_error
        return {"x": spline.x if reaches_on else edges, "values": spline.y, "join": "constant"}
    if hasattr(spline, "get_knots"):
        knots, coefficients = list(spline.get_knots()), spline.get_coeffs()
        degree = len(coefficients) - len(knots) + 1
        return _from_basis(knots[:1] * degree + knots + knots[-1:] * degree, coefficients, degree)
    if hasattr(spline, "t"):
        return _from_basis(spline.t, spline.c, spline.k)
    _require_scalar(spline.c, 2)
    cells = [k for k in range(len(spline.x) - 1) if spline.x[k] != spline.x[k + 1]]
    x = [*spline.x[cells], spline.x[-1]]
    if "BPoly" not in (kind.__name__ for kind in type(spline).__mro__):
        return {"x": x, "values": spline.c[::-1, cells].T, "join": "polynomial"}
    rows = [
        _by_parts(
            spline.c[:, k], lambda c, k=k: _from_bernstein(c, _exact(spline.x[k + 1]) - _exact(spline.x[k]))
        )
        for k in cells
    ]
    return {"x": x, "values": rows, "join": "polynomial"}


def _require_scalar(coefficients: Any, dimensions: int) -> None:
    if coefficients.ndim != dimensions:
        raise InputError("the spline has several components; give one for each coefficient")


def _exact(value: Any) -> Any:
    try:
        return mpq(str(float(value)))
    except ValueError:
        raise InputError(f"the spline holds {value}; make it from finite values") from None


def _by_parts(values: Any, convert: Any) -> list[str]:
    """A real linear map of the coefficients, in exact arithmetic."""
    real = convert([_exact(value.real) for value in values])
    if not values.imag.any():
        return list(map(str, real))
    imag = convert([_exact(value.imag) for value in values])
    return [f"{a} + ({b})*I" for a, b in zip(real, imag, strict=True)]


def _from_bernstein(coefficients: list[Any], width: Any) -> list[Any]:
    powers, degree = [], len(coefficients) - 1
    for power in range(degree + 1):
        powers.append(comb(degree, power) * coefficients[0] / width**power)
        coefficients = [after - before for before, after in pairwise(coefficients)]
    return powers


def _from_basis(knots: Any, coefficients: Any, degree: int) -> dict[str, Any]:
    _require_scalar(coefficients, 1)
    t = list(map(_exact, knots))
    cells = [k for k in range(degree, len(t) - degree - 1) if t[k] < t[k + 1]]
    rows = [_by_parts(coefficients[k - degree : k + 1], lambda c, k=k: _de_boor(t, c, k)) for k in cells]
    return {"x": [*(knots[k] for k in cells), knots[cells[-1] + 1]], "values": rows, "join": "polynomial"}


def _de_boor(t: list[Any], coefficients: list[Any], cell: int) -> list[Any]:
    """De Boor's recurrence on polynomials in x - t[cell]."""
    degree, rows = len(coefficients) - 1, [[c] for c in coefficients]
    for level in range(1, degree + 1):
        for j in range(degree, level - 1, -1):
            low, high = t[j + cell - degree], t[j + 1 + cell - level]
            slope = [(b - a) / (high - low) for a, b in zip(rows[j - 1], rows[j], strict=True)]
            rows[j] = [
                a + (t[cell] - low) * same + lower
                for a, same, lower in zip([*rows[j - 1], 0], [*slope, 0], [0, *slope], strict=True)
            ]
    return rows[degree]
