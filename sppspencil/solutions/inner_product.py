"""Inner products, expectation values and matrix elements."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import gmpy2
from gmpy2 import mpfr, mpq

from ..arithmetic.power_series import EXACT
from ..arithmetic.precision import (
    MpNumber,
    Number,
    bits_for,
    log2_sum,
    power_of_two,
    short_text,
    to_mpmath,
    working_bits,
)
from ..errors import InputError, SppsError, excerpt, warn
from ..formulas.evaluate import constant
from ..formulas.expression import ZERO, Expr, X, number
from ..formulas.inputs import Reader, Value, blaming
from ..formulas.scan import SCAN_BITS, is_same_point
from ..problems.deltas import with_deltas_apart
from ..problems.problem import survey_of
from ..problems.stand_ins import require_quiet
from ..problems.survey import Piece, inner_point, stretches
from ..problems.system import Delta
from ..problems.zeros import smooth_pieces
from ..tabular.samples import as_samples
from .estimate import NOTHING, Estimate, goal_for, refined, settled
from .far_edges import Outskirts
from .function_of_x import FunctionOfX
from .pointwise import coefficient_at
from .quadrature_rule import Quadrature, Sampled
from .wkb import radians_at_finite_x

MAX_RADIANS_SUMMED = 1e5  # each takes some milliseconds
_SPARE_BITS = 12  # of an attempt's accuracy, which the functions' own errors may take
_ZERO_DIGITS = 10
_UNDERFLOW_BITS = 40_000  # a function that has underflowed to 0 is below 2**-this
_MARGIN = 2.0**-40  # of a stretch; an edge that close to its end is that end, rounded
_LATEST_PEAK = 1.5  # in the logarithm of the distance, beyond where both functions are negligible
_DEEPEST_PEAK = 64  # and towards a finite end
_LENGTH_PER_BIT = 32  # in that logarithm: x**(1/24 - 1) needs 17


@dataclass(frozen=True)
class _Factor:
    """A function or its derivative."""

    function: FunctionOfX
    is_derivative: bool

    def at(self, x: Expr, accuracy: int) -> list[Estimate]:
        readings = self.function._readings(x, self.function._components, self.is_derivative, accuracy)
        return [reading.estimate for reading in readings]

    def with_twin(self, function: FunctionOfX, twin: FunctionOfX) -> _Factor:
        return _Factor(twin, self.is_derivative) if self.function is function else self


class _Weight(NamedTuple):
    pieces: list[tuple[Piece, Expr]]
    deltas: tuple[Delta, ...]


def inner(u: Any, v: Any, weight: Value = 1) -> MpNumber:
    """The integral of conj(u) weight v over the interval, to the digits that both functions have.

    `u` and `v` are eigenfunctions or solutions on one interval, or their `derivative`. For a system the two
    components are summed. A value under 10**-(dps + 10) of the integral of the modulus may come back as 0.
    It warns if no bound shows that the integral converges at an infinite end.

    >>> from sppspencil import SturmLiouville, eigenfunction
    >>> oscillator = SturmLiouville(("-inf", "inf"), V="x**2")
    >>> ground = eigenfunction(oscillator, 1, dps=15)
    >>> float(inner(ground, ground, weight="x**2"))
    0.5
    """
    first, second = _factor("u", u), _factor("v", v)
    _require_alike(first.function, second.function)
    problem, dps = first.function.problem, min(first.function.dps, second.function.dps)
    system, reader = survey_of(problem).system, Reader(problem.parameters)
    reader.interval, reader.names[problem._variable] = (system.start, system.end), X
    with blaming("weight"):
        weight = as_samples(weight) or weight
    formula = reader.coefficient("weight", weight)
    matrix, sources = ((ZERO,), (ZERO,), (formula,), (ZERO,)), (("weight", formula),)
    apart = with_deltas_apart(replace(system, matrix=matrix, sources=sources, jost_rate=None, deltas=()))
    pieces = _Weight(smooth_pieces(apart.matrix[2][0], apart, "weight"), apart.deltas)
    value, scale, is_bounded = _integral(first, second, pieces, dps)
    if not is_bounded:
        warn(
            "weight: no bound shows that the integral converges at an infinite end, so it is summed only "
            "until the integrand is negligible; check that it stays so, or cut the weight off with Heaviside"
        )
    for function in dict.fromkeys([first.function, second.function]):
        others = [
            _integral(first.with_twin(function, twin), second.with_twin(function, twin), pieces, dps)[0]
            for twin in function._disturbed
        ]
        require_quiet(function.problem, value, others, power_of_two(scale), dps)
    return to_mpmath(value)


def _factor(key: str, given: Any) -> _Factor:
    is_derivative = getattr(given, "__func__", None) is FunctionOfX.derivative
    function = given.__self__ if is_derivative else given
    if not isinstance(function, FunctionOfX):
        raise InputError(
            f"{key}: expected an eigenfunction, a solution or its derivative, got {excerpt(given)}; "
            "give any other factor as weight"
        )
    return _Factor(function, is_derivative)


def _require_alike(u: FunctionOfX, v: FunctionOfX) -> None:
    if u._is_scalar != v._is_scalar:
        raise InputError("v: one function has two components and the other one; give two of a kind")
    ours, theirs = (survey_of(f.problem).system for f in (u, v))
    with working_bits(SCAN_BITS):
        for a, b in ((ours.start, theirs.start), (ours.end, theirs.end)):
            if a != b and not (a and b and is_same_point(a, b, abs(constant(a)))):
                intervals = (f"[{', '.join(f.problem.interval)}]" for f in (v, u))
                raise InputError("v: it lives on {} and u on {}; give two on one interval".format(*intervals))


def _integral(u: _Factor, v: _Factor, weight: _Weight, dps: int) -> tuple[Number, float, bool]:
    """The value, log2 of the integral of the modulus, and whether a bound shows that it converges."""
    pieces = [piece for piece, _ in weight.pieces] + [
        p for f in (u, v) for p in survey_of(f.function.problem).pieces
    ]
    rough = {
        end for p in pieces for end, is_rough in zip((p.start, p.end), p.is_rough, strict=True) if is_rough
    }
    joints = list({piece.start for piece in pieces if piece.start is not None})

    def attempt(accuracy: int) -> tuple[Number, float, bool]:
        rule = Quadrature(accuracy - _SPARE_BITS)
        edges, is_bounded = _edges((u.function, v.function), weight, accuracy)
        cells: list[Sampled] = []
        ends: list[Callable[[], None]] = []
        for piece, formula in weight.pieces:
            integrand = _Integrand(u, v, formula, accuracy, rule)
            for start, end in stretches(piece.start, piece.end, joints):
                inside, outside = integrand.divided(start, end, edges, rough)
                cells += inside
                ends += outside
        rule.add((cell, mpq(0), mpq(1)) for cell in cells)
        for add_end in ends:  # last, when it is known what is negligible
            add_end()
        terms = [_Integrand(u, v, strength, accuracy, rule).at(point) for point, (strength,) in weight.deltas]
        total, scale = sum(terms, rule.total), log2_sum(rule.scale, *(term.size for term in terms))
        is_zero = not total.is_clear and total.error <= scale - bits_for(dps + _ZERO_DIGITS)
        return mpfr(0) if is_zero else settled(total, goal_for(dps)), scale, is_bounded

    return refined(attempt, max(f.function._first_bits_for(dps) for f in (u, v)))


def _edges(functions: tuple[FunctionOfX, ...], weight: _Weight, accuracy: int) -> tuple[list[Any], bool]:
    """Points between which no peak of the integrand can hide, and whether none can beyond them."""
    own = [edge for f in functions for edge in f._edges(accuracy)]
    system = survey_of(functions[0].problem).system
    edges, reach, is_bounded = set(own), [-math.inf, math.inf], True
    radians = max(radians_at_finite_x(*f._equation(accuracy)) for f in functions)
    for side in (side for side, end in enumerate((system.start, system.end)) if end is None):
        outskirts, far = Outskirts(functions, side, list(map(float, own)), accuracy), list[float]()
        for piece, formula in weight.pieces:
            low, high = map(float, _limits(piece.start, piece.end))
            with blaming("weight"):
                found, ends = outskirts.edges(formula, (low, high), accuracy)
            far, is_bounded = far + found, is_bounded and ends
        reach[side] = (max if side else min)(far, default=outskirts.sign * outskirts.start)
        radians += outskirts.radians(reach[side])
        edges.update(map(mpq, far))
    if radians > MAX_RADIANS_SUMMED:
        raise InputError(
            f"u: where the integrand counts, the functions turn through about {radians:.2g} radians, and the "
            f"limit is {MAX_RADIANS_SUMMED:g}; take lower ones, or a weight that falls faster"
        )
    probes = (mpq(x) for piece, _ in weight.pieces for x in piece.probes if reach[0] < x < reach[1])
    return sorted({*edges, *probes}), is_bounded


def _limits(start: Expr | None, end: Expr | None) -> tuple[Number, Number]:
    return constant(start) if start else mpfr(-math.inf), constant(end) if end else mpfr(math.inf)


@dataclass(frozen=True)
class _Integrand:
    """conj(u) weight v on one smooth piece of the weight."""

    u: _Factor
    v: _Factor
    weight: Expr
    accuracy: int
    rule: Quadrature

    def at(self, x: Expr) -> Estimate:
        first = self.u.at(x, self.accuracy)
        second = first if self.v == self.u else self.v.at(x, self.accuracy)
        with blaming("weight"):
            weight = coefficient_at(self.weight, x, mpfr(0))
        product = sum((a.conjugate() * b for a, b in zip(first, second, strict=True)), NOTHING)
        if product.size == product.error == EXACT and weight.size > _UNDERFLOW_BITS:
            raise SppsError(
                f"weight: at x = {short_text(constant(x))} the functions have underflowed to 0, and it is "
                "too large to be ignored; give one that grows more slowly"
            )
        return weight * product

    def divided(
        self, start: Expr | None, end: Expr | None, edges: list[Any], rough: set[Expr | None]
    ) -> tuple[list[Sampled], list[Callable[[], None]]]:
        """Its part from each edge to the next, on [0, 1], and what adds that at a rough or infinite end."""
        low, high = _limits(start, end)
        inside = edges[bisect_right(edges, low) : bisect_left(edges, high)]
        margin = _MARGIN * (high - low) if start and end else _MARGIN * abs(constant(start or end or ZERO))
        inside = [edge for edge in inside if low + margin < edge < high - margin]
        is_open = [point is None or point in rough for point in (start, end)]
        points = list(map(number, inside or [mpq(inner_point(start, end))] * any(is_open)))
        if start and not is_open[0]:
            points.insert(0, start)
        if end and not is_open[1]:
            points.append(end)
        cells: list[Sampled] = [partial(self._along, a, b - a) for a, b in pairwise(points)]
        reach = constant(points[-1] - points[0]) / 2 or mpfr(1)
        return cells, [
            partial(self._add_end, point, limit, side * reach)
            for point, limit, side, is_wanted in zip(
                (points[0], points[-1]), (start, end), (-1, 1), is_open, strict=True
            )
            if is_wanted
        ]

    def _along(self, start: Expr, length: Expr, t: Any) -> Estimate:
        return self.at(start + length * number(t)) * Estimate.of(length)

    def _add_end(self, point: Expr, end: Expr | None, reach: Number) -> None:
        """From a point to an end, in the logarithm of the distance, which makes any power analytic."""
        origin, rate = (point - number(mpq(reach)), 1) if end is None else (end, -1)
        offset = constant(point - origin)

        def in_logarithm(s: Any) -> Estimate:
            distance = offset * gmpy2.exp(mpfr(rate * s))
            return self.at(origin + number(mpq(distance))) * Estimate.rounded(abs(distance))

        latest, growth = (_LATEST_PEAK, 1) if end is None else (_DEEPEST_PEAK, 2)
        if not self.rule.add_to_infinity(in_logarithm, latest, _LENGTH_PER_BIT * self.rule.bits, growth):
            where = "an infinite end" if end is None else f"x = {short_text(constant(end))}"
            raise SppsError(
                f"weight: the integral does not converge at {where}; give a weight that is smaller there"
            )
