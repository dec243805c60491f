"""Bounds on the number of eigenvalues below a real lam, which use no panel, fit or step of `count_below`.

Prufer's angle obeys theta' = A12 cos(theta)**2 - A21 sin(theta)**2. So by Sturm's comparison theorem it
lies between those of two problems whose coefficients are constant on each cell, at the ends of the true
ones' enclosures. These have closed-form solutions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpfr, mpq

from ..arithmetic.local import Circle
from ..arithmetic.precision import Number
from ..formulas.asymptotics import tightened
from ..formulas.enclosure import Cells, NoEnclosure, subdivided
from ..formulas.expression import X, number
from ..formulas.intervals import Array, Interval
from ..problems.conditions import Coupled
from ..series.characteristic import CharacteristicFunction
from ..series.ends import Cut
from ..series.profile import ascending
from ..series.spans import Span
from .oscillation import counting_plan, real_direction

_FIRST_CELLS = 48
_CELLS_PER_OCTAVE = 3  # towards a rough point, and along a long way out
_OCTAVES = 48  # of such cells
_DEEP_OCTAVES = 140  # of x, in wider cells below those: an integrable end has little left to add there
_MOST_CELLS = 4000  # and `_CELLS_PER_ZERO` more: the bounds close in only like 1/cells
_CELLS_PER_ZERO = 30
_MOST_PAID_ZEROS = 200  # higher up, bounds that would need more cells to meet are left apart
_MOST_PARTS = 16  # of a cell in one round
_SERIES_CUT = Cut(mpq(1, 32))  # so that cells, and not an end's series, cover most of its span
_WIDENING = np.array([[-1.0], [1.0]]) * 2.0**-36  # relative; it outweighs the roundings of 1e4 cells


class CountBounds(NamedTuple):
    least: float
    most: float
    is_sampled: bool  # on some cell, samples stood in for an enclosure


def count_bounds(function: CharacteristicFunction, lam: Number, sign: int) -> Iterator[CountBounds]:
    """Bounds on the number of eigenvalues below lam, on ever finer cells until these are too many."""
    plan = counting_plan(function, Circle(lam, mpfr(0)))
    starts = [
        end.start(plan.setting, _SERIES_CUT if end.has_series else cut)
        for end, cut in zip(function.ends, plan.cuts, strict=True)
    ]
    left, right = ([float(y) for y in real_direction([y.at(0) for y in vector])] for _, vector in starts)
    is_coupled = isinstance(function.survey.system.conditions, Coupled)
    parts = function.walk.spans_between((0, starts[0][0]), (len(function.spans) - 1, starts[1][0]))
    meshes = [_Mesh(span, first, last, lam, sign) for span, first, last in parts if first != last]
    while True:
        widths, upper, lower = (
            np.concatenate(c, axis=-1) for c in zip(*(m.table() for m in meshes), strict=True)
        )
        if not (np.isfinite(upper).all() and np.isfinite(lower).all()):  # beyond the range of doubles
            yield CountBounds(0, math.inf, False)
            return
        least, most = (
            _count(widths, upper[k], lower[1 - k], (left[0], sign * left[1]), (right[0], sign * right[1]))
            for k in (0, 1)
        )
        # Periodic eigenvalues interlace Dirichlet's.
        yield CountBounds(least, most + is_coupled, any(mesh.is_sampled for mesh in meshes))
        allowed = _MOST_CELLS + _CELLS_PER_ZERO * min(least, _MOST_PAID_ZEROS)
        if len(widths) > allowed or (least > _MOST_PAID_ZEROS and len(widths) * (most - least) > 2 * allowed):
            return
        mean = sum(mesh.doubts.sum() for mesh in meshes) / len(widths)
        for mesh in meshes:
            mesh.refine(mean)


class _Mesh:
    """Cells in s on one span, with the coefficients times |dx/ds| and the sign of p."""

    def __init__(self, span: Span, first: Any, last: Any, lam: Number, sign: int) -> None:
        self._order = 1 if first < last else -1
        low, high = sorted((float(first), float(last)))
        edges = [*np.linspace(low, high, _FIRST_CELLS + 1), *map(float, span.probes)]
        if span.is_rough or not span.is_bounded:
            inner = low or min(high, 1) * 2.0**-_OCTAVES
            edges += np.geomspace(inner, high, 2 + _CELLS_PER_OCTAVE * int(math.log2(high / inner))).tolist()
            edges += (inner * 2.0 ** -np.arange(0, span.is_rough * _DEEP_OCTAVES / span.root, 4)).tolist()
        self._edges = ascending(edge for edge in edges if low <= edge <= high)
        x = span.origin + span.scale * X**span.root
        slope = (sign if span.runs_right else -sign) * span.root * span.scale * X ** (span.root - 1)
        (upper,), (potential, weight, *_) = span.matrix[1:3]
        terms = [slope * e.replace(X, x) for e in (upper, potential, weight)]
        self._exprs, self._forms = (
            [upper, potential + number(mpq(lam)) * weight]
            for upper, potential, weight in (terms, terms if span.is_bounded else map(tightened, terms))
        )

    def table(self) -> tuple[Array, Interval, Interval]:
        """The cells' widths and the bounds on A12 and A21, from left to right."""
        cells, widths = Cells(self._edges), np.diff(self._edges)
        self.is_sampled = False
        with np.errstate(all="ignore"):
            upper, lower = (b + _WIDENING * np.abs(b) for b in (self._bounds(cells, k) for k in (0, 1)))
            upper = upper.clip(0)
            most, least = (np.sqrt(upper[k] * np.fmax(-lower[1 - k], 0)) for k in (1, 0))
            self.doubts = np.nan_to_num(widths * (most - least))
        return widths[:: self._order], upper[:, :: self._order], lower[:, :: self._order]

    def refine(self, mean: float) -> None:
        """Halve each cell, and split further those whose phase is more in doubt than the mean."""
        parts = np.ceil(3 * np.sqrt(self.doubts / (mean or 1))).clip(2, _MOST_PARTS).astype(int)
        self._edges = subdivided(self._edges, parts)

    def _bounds(self, cells: Cells, entry: int) -> Interval:
        """Where there are none, as beside a 0/0 or for a callable, the values at a cell's edges stand in."""
        try:
            bounds = cells.enclose(self._forms[entry]).real.copy()
        except NoEnclosure:
            bounds = np.full((2, len(cells)), np.inf)
        if len(missing := np.flatnonzero(~np.isfinite(bounds).all(axis=0))):
            corners = ascending([*missing, *(missing + 1)])
            points = cells.edges[corners]
            sampled = Cells(np.where(points, points, cells.edges[1])).sampled(self._exprs[entry]).real
            bounds[:, missing], self.is_sampled = sampled[:, np.searchsorted(corners, missing)], True
        return bounds


def _count(
    widths: Array, uppers: Array, lowers: Array, left: tuple[float, float], right: tuple[float, float]
) -> int:
    """The eigenvalues below lam if y1' = upper y2 and y2' = lower y1 on each cell."""
    (u, y), zeros = left if left > (0, 0) else (-left[0], -left[1]), 0
    for width, a, b in zip(widths.tolist(), uppers.tolist(), lowers.tolist(), strict=True):
        rate = math.sqrt(a) * math.sqrt(abs(b))
        if b < 0 and rate * width > 1:
            turns, angle = divmod(math.atan2(u * rate / a, y) + rate * width, math.pi)
            u, y, zeros = math.sin(angle), math.cos(angle) * rate / a, zeros + int(turns)
            continue
        step = (math.tan if b < 0 else math.tanh)(rate * width) / rate if rate else width
        u, y = u + a * step * y, y + b * step * u
        if (u, y) < (0, 0):
            u, y, zeros = -u, -y, zeros + 1
        size = u + abs(y) or 1
        u, y = u / size, y / size
    return zeros + bool(right[0] and u and y / u < right[1] / right[0])
