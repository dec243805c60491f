"""Spans: the pieces of the interval, each in a variable s that suits its ends."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple, TypeAlias, TypeVar

import gmpy2
from gmpy2 import mpfr, mpq

from ..arithmetic.precision import LOG2_E, Number, log2_abs, short_text, working_bits
from ..formulas.calculus import derivative
from ..formulas.evaluate import constant, value_at
from ..formulas.expression import ONE, ZERO, Expr, X, are_opposite, number
from ..formulas.scan import SCAN_BITS, order_at
from ..problems.survey import Piece, Survey
from ..problems.system import Delta, Matrix, is_second_order
from ..runtime.progress import heartbeat
from .origin import center_of, first_octave

MAX_ROOT = 24  # x = s**k straightens out rational powers up to this denominator

Location: TypeAlias = tuple[int, Any]  # a span's number, and an exact s on it
_Made = TypeVar("_Made")


class Stretching(NamedTuple):
    """How x depends on a variable that has taken its place in a span. Y is the same in both."""

    x: Expr  # in terms of s, which X stands for
    s: Expr | None  # in terms of x; None if x stands still
    matrix: Matrix  # in x
    is_integrable: bool = False  # whether s tends to infinity at a regular end


@dataclass(frozen=True, eq=False)
class Span:
    """x = origin + scale * s**root for 0 <= s <= 1, or for all s >= 0 if it is not bounded.

    An end that needs care is always at s = 0 or at infinity. If there is a `stretching`, this x and the
    matrix are those of its variable, and only `true_x` and `true_matrix` are the problem's.
    """

    origin: Expr
    scale: Expr
    root: int
    is_bounded: bool
    is_rough: bool  # at the origin
    runs_right: bool  # x grows with s
    matrix: Matrix
    probes: tuple[Number, ...]  # in s, sorted
    is_real: bool = False  # as far as the survey saw
    number: int = 0  # from the left
    stretching: Stretching | None = None
    is_endless: bool = False  # its potential has jumps or kinks, which `kinks.smooth_parts` finds
    share: float | None = None  # if it is a table's cell, with only polynomials: of all such cells' length
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)  # fits and forms, which all lam share

    def remembered(self, key: Hashable, make: Callable[[], _Made]) -> _Made:
        """What `make` gave the first time. The key must determine it, so no result depends on history."""
        if key not in self.memo:
            self.memo[key] = make()
        made: _Made = self.memo[key]
        return made

    @cached_property
    def is_second_order(self) -> bool:
        return is_second_order(self.matrix)

    @property
    def is_plain(self) -> bool:
        """Whether its matrix is the problem's own, and analytic inside it."""
        return self.stretching is None and not self.is_endless

    @property
    def is_delta(self) -> bool:
        return self.stretching is not None and self.stretching.s is None

    @property
    def true_matrix(self) -> Matrix:
        return self.stretching.matrix if self.stretching else self.matrix

    @property
    def density(self) -> Expr:
        """The length in the problem's x of a unit of the span's, up to its sign."""
        return derivative(self.stretching.x).replace(X, X / self.scale) if self.stretching else ONE

    def true_x(self, s: Any) -> Number:
        return value_at(self.stretching.x, mpfr(s)) if self.stretching else self.positions([mpfr(s)])[0][0]

    def stretched_place(self, x: Expr) -> Any:
        """The s of a point, which is inf at a finite end; None if it lies to the right of the span."""
        if not self.stretching or self.stretching.s is None:
            return None
        if constant(x - self.stretching.x.replace(X, ZERO)) * (1 if self.runs_right else -1) <= 0:
            return mpq(0) if self.runs_right else None
        s = constant(self.stretching.s.replace(X, x))
        return mpq(s) if gmpy2.is_finite(s) else math.inf

    def cancelled_bits(self, s: Any) -> Any:
        """Those that are lost in x = end + exp(-s), if it is stretched."""
        return 3 * LOG2_E * s if self.stretching else 0

    def positions(self, points: list[Number]) -> tuple[list[Number], list[Number]]:
        """x and dx/ds at each s."""
        origin, scale = constant(self.origin), constant(self.scale)
        if self.root == 1:
            return [origin + scale * s for s in points], [scale] * len(points)
        slopes = [scale * s ** (self.root - 1) for s in points]
        return [origin + slope * s for slope, s in zip(slopes, points, strict=True)], [
            self.root * slope for slope in slopes
        ]

    def x_text(self, s: Any) -> str:
        """The x of an s, for a message."""
        with working_bits(SCAN_BITS):
            return short_text(self.true_x(s))

    def without_trace(self, gauge: Expr | None) -> Matrix:
        """(A11 - A22) / 2, A12, A21 and the drift, which is (A11 + A22) / 2 - gauge lam."""
        return self.remembered(("without trace", gauge), lambda: _without_trace(self.matrix, gauge))


def _without_trace(matrix: Matrix, gauge: Expr | None) -> Matrix:
    a11, a12, a21, a22 = matrix
    diagonal = list(zip_longest(a11, a22, fillvalue=ZERO))
    drift = [ZERO if are_opposite(a, d) else (a + d) / 2 for a, d in diagonal] + [ZERO]
    drift[1] -= gauge or ZERO
    return tuple((a - d) / 2 for a, d in diagonal), a12, a21, (*drift,)


def by_halving(
    start: Any,
    end: Any,
    cross: Callable[[Any, Any], _Made | None],
    refusal: Callable[[Any], Exception],
    most_halvings: float,
    most_parts: float = math.inf,
) -> Iterator[_Made]:
    """What `cross` makes of each part from s = start to s = end, in order. Where it gives None, it gets both
    halves. Past either limit, the `refusal` for that s is raised.

    >>> list(by_halving(4, 0, lambda a, b: (int(a), int(b)) if a - b <= max(b, 1) else None, ValueError, 9))
    [(4, 2), (2, 1), (1, 0)]
    """
    waiting, parts = [(mpq(start), mpq(end), 0)] if start != end else [], 0
    while waiting:
        start, end, halvings = waiting.pop()
        if (made := cross(start, end)) is not None:
            parts += 1
            heartbeat()
            yield made
        elif halvings > most_halvings or parts > most_parts:
            raise refusal(start)
        else:
            middle = split_point(start, end)
            waiting += [(middle, end, halvings + 1), (start, middle, halvings + 1)]


def split_point(start: Any, end: Any) -> Any:
    """The shortest binary fraction near the middle, so that cuts that differ still share most panels.

    >>> int(split_point(mpq(0), mpq(37))), int(split_point(mpq(48), mpq(32)))
    (16, 40)
    """
    middle, length = (start + end) / 2, abs(end - start)
    unit = mpq(2) ** (math.ceil(log2_abs(length)) + 1)
    while abs((point := math.floor(middle / unit + mpq(1, 2)) * unit) - middle) > length / 4:
        unit /= 2
    return point


def rational_order(order: float) -> Fraction | None:
    """A measured order as the simple fraction it stands for, if there is one."""
    if not math.isfinite(order):
        return None
    fraction = Fraction(order).limit_denominator(MAX_ROOT)
    # A second power 1/MAX_ROOT above the first still shows in the measurement.
    return fraction if abs(order - fraction) < 1 / (2 * MAX_ROOT**2) else None


def spans_of(survey: Survey) -> list[Span]:
    """The spans from left to right."""
    with working_bits(SCAN_BITS):
        spans, deltas = [], list(survey.system.deltas)
        for piece in survey.pieces:
            while deltas and constant(deltas[0].point) < piece.inner_point():
                spans.append((_delta_span(deltas.pop(0)), False))
            spans += [
                (span, piece.is_cell)
                for span in _spans_of_piece(piece, any(survey.system.conditions.outgoing))
            ]
        length = sum(constant(span.scale) for span, is_cell in spans if is_cell)
        shares = [float(constant(span.scale) / length) if is_cell else None for span, is_cell in spans]
    return [
        replace(span, is_real=survey.has_real_matrix, number=k, share=shares[k])
        for k, (span, _) in enumerate(spans)
    ]


def _delta_span(delta: Delta) -> Span:
    """While x stands still, y1' = 0 and y2' = g y1 take Y across the jump."""
    matrix = (ZERO,), (ZERO,), delta.strength, (ZERO,)
    return Span(ZERO, ONE, 1, True, False, True, matrix, (), stretching=Stretching(delta.point, None, matrix))


def _spans_of_piece(piece: Piece, is_outgoing: bool) -> list[Span]:
    start, end = piece.start, piece.end
    rough_start, rough_end = piece.is_rough
    if start is not None and end is not None:
        if not rough_end:
            return [_span(piece, start, end - start, rough_start)]
        if not rough_start:
            return [_span(piece, end, start - end, True)]
        return [_span(piece, start, (end - start) / 2, True), _span(piece, end, (start - end) / 2, True)]
    if start is not None:
        return _half_line(piece, start, ONE, rough_start)
    if end is not None:
        return _half_line(piece, end, -ONE, rough_end)[::-1]
    center = center_of(piece, is_outgoing)
    return [_span(piece, center, direction, False, is_bounded=False) for direction in (-ONE, ONE)]


def _half_line(piece: Piece, origin: Expr, direction: Expr, is_rough: bool) -> list[Span]:
    if not is_rough:
        return [
            replace(_span(piece, origin, direction, False, is_bounded=False), is_endless=piece.is_endless)
        ]
    reach = direction * number(2) ** first_octave(piece, constant(origin), constant(direction))
    return [
        _span(piece, origin, reach, True),
        _span(piece, origin + reach, direction, False, is_bounded=False),
    ]


def _span(piece: Piece, origin: Expr, scale: Expr, is_rough: bool, is_bounded: bool = True) -> Span:
    root = _root_at(piece, origin, constant(scale)) if is_rough else 1
    reaches = ((probe - constant(origin)) / constant(scale) for probe in piece.probes)
    probes = sorted(gmpy2.root(r, root) for r in reaches if 0 < r < (1 if is_bounded else mpfr("inf")))
    return Span(origin, scale, root, is_bounded, is_rough, constant(scale) > 0, piece.matrix, tuple(probes))


def _root_at(piece: Piece, point: Expr, reach: Number) -> int:
    """The k for which the coefficients are power series in (x - point)**(1/k), as far as their form shows."""
    root = 1
    for coefficient in piece.coefficients:
        for node in coefficient.walk():
            if node.variables and node.args and node.op not in ("add", "mul"):
                order = rational_order(order_at(node, point, reach))
                root = math.lcm(root, order.denominator if order is not None else 1)
    return root if root <= MAX_ROOT else 1
