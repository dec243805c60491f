"""A scattering problem's potential as a broken line, which enclosures show to be close to it.

On a cell of width h, a function is within h**2 max|f''| / 8 of its chord, and within the width of its own
enclosure. Cells are split until the integral of that distance is small. Where neither bound can be had, as
for a callable, the distance from the chord is read at one more point.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpfr, mpq
from numpy.polynomial.polynomial import polyval

from ..arithmetic.local import Circle
from ..arithmetic.precision import working_bits
from ..errors import InputError, SppsError
from ..formulas.calculus import derivative
from ..formulas.enclosure import Cells, NoEnclosure, has_loose_bounds, subdivided
from ..formulas.evaluate import constant, evaluate
from ..formulas.expression import X
from ..formulas.intervals import Array
from ..formulas.scan import order_at
from ..runtime.progress import heartbeat
from ..series.characteristic import CharacteristicFunction
from ..series.fit import Integrand
from ..series.profile import ascending
from ..series.spans import Span

_TAIL_DEPTH = 16  # bits; a lighter tail moves the bounds by far less than their margin
_UNSEEN_INTEGRAL = 1 / 32  # the integral of |potential - broken line|, which changes a(lam) by about as much
_UNSEEN_HEIGHT = 1 / 32  # of the largest value
_MAX_SAMPLES = 2**18
_MOST_PARTS = 8  # of a cell in one round
_BLIND_ROUNDS = 2  # of splitting those first cells whose enclosure is unbounded, as a wide one's may be
_FINEST = 2.0**-44  # of its distance from the origin: a narrower cell's parts would be lost in doubles
_INSET = 2.0**-30  # keeps samples off the ends, where a formula may fail
_INSIDE = 0.4142135623  # a place in a cell that no wave's period divides
_UNBOUNDED = -1e-3  # an order below this is a negative power or a logarithm
_BITS = 128
_TOO_ROUGH = "the potential is unbounded or too rough to bound its eigenvalues; give a rectangle to search"


@dataclass(frozen=True)
class Potential:
    """The corners of the broken line, from left to right."""

    widths: Array  # to the next corner; 0 at the end of a span
    upper: Array  # A12, which is P
    lower: Array  # A21, which is -Q
    heights: tuple[float, float]  # bounds on max |P| and max |Q|


def potential_of(function: CharacteristicFunction) -> Potential:
    """The potential between the cuts beyond which its tails are negligible."""
    # Not the function's own cuts: beyond those, a tail's series may stand for much of the potential.
    left, right = (end.cut(Circle(mpfr(0), mpfr(0)), _TAIL_DEPTH) for end in function.ends)
    lines = [
        (_PolynomialLine if span.share else _BrokenLine)(span, profile.edges)
        for span, profile in zip(function.spans, function.profiles_within((left, right)), strict=True)
    ]
    while (count := sum(len(line.edges) for line in lines)) <= _MAX_SAMPLES:
        heartbeat()
        largest = np.max([np.abs(line.values).max(axis=1) for line in lines], axis=0)
        heights = np.max([line.heights for line in lines], axis=0)
        # In units that make P and Q equally tall, as a change of scale of v2 does.
        gaps = [(line.gaps / np.where(heights, heights, 1)[:, None]).max(axis=0) for line in lines]
        integrals = [
            gap * line.widths * math.sqrt(heights.prod()) for gap, line in zip(gaps, lines, strict=True)
        ]
        is_light = sum(integral.sum() for integral in integrals) <= _UNSEEN_INTEGRAL
        excesses = [
            np.maximum(gap / _UNSEEN_HEIGHT, 0 if is_light else 2 * count * integral / _UNSEEN_INTEGRAL)
            for gap, integral in zip(gaps, integrals, strict=True)
        ]
        if not sum(line.refine(excess) for line, excess in zip(lines, excesses, strict=True)):
            if not (is_light and np.isfinite(largest).all()):
                break
            widths, upper, lower = map(
                np.concatenate, zip(*(line.rightwards() for line in lines), strict=True)
            )
            return Potential(widths, upper, lower, (heights[0], heights[1]))
    raise SppsError(_TOO_ROUGH)


class _BrokenLine:
    """On one span, with its `edges` in (x - origin) / scale."""

    def __init__(self, span: Span, edges: Array) -> None:
        self.span, self._known = span, dict[float, list[complex]]()
        entries = [entry[0] for entry in span.matrix[1:3]]
        if span.is_rough and any(
            order_at(e, span.origin, constant(span.scale)) < _UNBOUNDED for e in entries
        ):
            raise SppsError(_TOO_ROUGH)
        self._exprs = [entry.replace(X, span.origin + span.scale * X) for entry in entries]
        edges = ascending([0.0, *edges]) ** span.root
        edges[[0, -1]] += _INSET * (edges[[1, -2]] - edges[[0, -1]])
        self._use(edges)

    def _at(self, points: Array) -> Array:
        new = [point for point in points.tolist() if point not in self._known]
        with working_bits(_BITS):
            columns = [map(complex, evaluate(expr, list(map(mpfr, new)))) for expr in self._exprs]
            self._known.update(zip(new, map(list, zip(*columns, strict=True)), strict=True))
        return np.array([self._known[point] for point in points.tolist()]).reshape(-1, 2).T

    def _use(self, edges: Array) -> None:
        self.gaps = self._gaps_on(edges)
        for _ in range(0 if self._known else _BLIND_ROUNDS):
            is_blind = ~np.isfinite(self.gaps).all(axis=0)
            if is_blind.all() or not is_blind.any():
                break
            edges = ascending(subdivided(edges, np.where(is_blind, _MOST_PARTS, 1)))
            self.gaps = self._gaps_on(edges)
        self.edges, self.values, steps = edges, self._at(edges), np.diff(edges)
        self.widths = steps * float(abs(constant(self.span.scale)))
        blind = np.flatnonzero(~np.isfinite(self.gaps).all(axis=0))  # a callable, or a formula's 0/0
        chords = self.values[:, blind] + _INSIDE * np.diff(self.values)[:, blind]
        self.gaps[:, blind] = 2 * np.abs(self._at(edges[blind] + _INSIDE * steps[blind]) - chords)

    @property
    def heights(self) -> Array:
        """Bounds on max |P| and max |Q|."""
        sizes = np.abs(self.values)
        heights: Array = (np.maximum(sizes[:, 1:], sizes[:, :-1]) + self.gaps).max(axis=1)
        return heights

    def _gaps_on(self, edges: Array) -> Array:
        """Bounds on each entry's distance from its chords; inf where there is none."""
        gaps, cells = np.full((2, len(edges) - 1), np.inf), Cells(edges)
        for gap, expr in zip(gaps, self._exprs, strict=True):
            with suppress(NoEnclosure, InputError), np.errstate(all="ignore"):
                if not has_loose_bounds(expr):
                    gap[:] = sum(np.diff(part, axis=0)[0] for part in cells.enclose(expr).parts)
                bend = cells.enclose(derivative(derivative(expr))).modulus()[1]
                np.fmin(gap, np.diff(edges) ** 2 * bend / 8, out=gap)
        return gaps

    def refine(self, excess: Array) -> bool:
        """Split the cells whose gap is `excess` > 1 times too large. Returns whether there were any."""
        parts = np.ceil(np.sqrt(np.nan_to_num(excess))).clip(1, _MOST_PARTS).astype(int)
        parts[np.diff(self.edges) < _FINEST * np.maximum(self.edges[1:], _INSET**2 * self.edges[-1])] = 1
        if parts.max() > 1:
            self._use(subdivided(self.edges, parts))
        return bool(parts.max() > 1)

    def rightwards(self) -> tuple[Array, Array, Array]:
        step = 1 if self.span.runs_right else -1
        return np.append(self.widths[::step], 0), self.values[0, ::step], self.values[1, ::step]


class _PolynomialLine(_BrokenLine):
    """On a table's cell, where sum(c[k] t**k) has |f''| <= sum(k (k - 1) |c[k]|) for |t| <= 1."""

    def __init__(self, span: Span, edges: Array) -> None:
        self.span, self._length = span, float(constant(span.scale))
        entries = (Integrand(span, mpq(0), mpq(1), entry[0]) for entry in span.matrix[1:3])
        self._series = [
            [2 * complex(c) / self._length for c in f.fit(max(f.size(), 0) - _BITS, 0) or [0]]
            for f in entries
        ]
        self._use(edges)

    def _use(self, edges: Array) -> None:
        self.edges, self.widths = edges, np.diff(edges) * self._length
        self.values = np.array([polyval(2 * edges - 1, series) for series in self._series])
        bends = [sum(k * (k - 1) * abs(c) for k, c in enumerate(series)) for series in self._series]
        self.gaps = np.outer(bends, np.diff(edges) ** 2 / 2)
