"""A coefficient as a polynomial on one panel: exactly if it is one, else by Chebyshev interpolation."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, TypeVar

import gmpy2
from gmpy2 import mpfr

from ..arithmetic.local import Circle
from ..arithmetic.power_series import EXACT, Series, dot, substituted, taylor_at
from ..arithmetic.precision import DOUBLE_BITS, Number, log2_abs, log2_sum, working_bits
from ..arithmetic.transforms import chebyshev_nodes, chebyshev_series, monomials
from ..errors import InputError
from ..formulas.evaluate import constant, evaluate
from ..formulas.expression import Expr, X, coefficients_in, conj, degree_in, multiply
from ..formulas.fineness import finest_bits
from .degrees import FIRST_COUNT, ROUGH_BITS, degree_for, predicted_degree
from .spans import Span

_MAX_EXACT_DEGREE = 24  # a longer polynomial is cheaper as an interpolant on short panels
_GUARD_BITS = 40  # for the roundings in a formula; `_samples` raises them where it cancels
_SHARED_BITS = 384  # on a table's many cells, one expansion serves every use up to the next multiple
_NOISE_BITS = 6  # a fit is held to this much more than its tolerance at the probes
_MAX_CANCELLED_BITS = 2**13  # a formula that loses more is taken for 0, or refused

_Made = TypeVar("_Made")


@lru_cache(maxsize=1024)
def exact_polynomial(
    expr: Expr, variable: Expr = X, max_degree: int = _MAX_EXACT_DEGREE
) -> tuple[Expr, ...] | None:
    """The coefficients of `expr` if it is a short polynomial."""
    degree = degree_in(expr, variable)
    return coefficients_in(expr, variable) if degree is not None and degree <= max_degree else None


@dataclass(frozen=True)
class Integrand:
    """f(t) = expr(x) dx/dt * s**weight on the panel where s runs from `start` to `end` as t from -1 to 1."""

    span: Span
    start: Any  # exact rationals
    end: Any
    expr: Expr
    weight: int = 0

    def size(self) -> float:
        """About log2 max |f|."""
        if self._is_exact:
            return self._remembered("size", lambda: log2_sum(*map(log2_abs, self._expanded(ROUGH_BITS))))
        core, factor, _ = self._factored()
        return core._first_look().size + _log2_constant(factor)

    def outline(self) -> list[Number]:
        """A polynomial that shows f's shape, with no promise of accuracy."""
        return self._remembered(
            "outline", lambda: self._expanded(ROUGH_BITS) if self._is_exact else self._outline_from_samples()
        )

    def _outline_from_samples(self) -> list[Number]:
        core, factor, is_conjugate = self._factored()
        look = core._first_look()
        if not len(look) or (degree := degree_for(look, look.size - DOUBLE_BITS)) < 0:
            return []
        with working_bits(2 * ROUGH_BITS):
            scale = constant(factor)
            return [
                scale * (c.conjugate() if is_conjugate else c) for c in monomials(look, degree).coefficients()
            ]

    def variation(self) -> float:
        """About log2 of the change of f over the panel."""
        look = self._first_look()
        return Series(look.real[1:], look.imag[1:], look.exponent, EXACT).size + 1

    def may_fit(self, tolerance: float, max_degree: int) -> bool:
        """A cheap first answer to whether `fit` can succeed."""
        core, factor, _ = self._factored()
        if self._is_exact or _log2_constant(factor) == EXACT:
            return True
        return (
            predicted_degree(core._first_look(), FIRST_COUNT, tolerance - _log2_constant(factor))
            <= max_degree
        )

    def fit(self, tolerance: float, max_degree: int) -> list[Number] | None:
        """A polynomial p with |p - f| <= 2**tolerance for |t| <= 1, or None if the panel is too long."""
        if self._is_exact:
            return self._expanded(math.ceil(max(self.size() - tolerance, ROUGH_BITS)))
        core, factor, is_conjugate = self._factored()
        tolerance -= _log2_constant(factor)
        if tolerance == math.inf:
            return []
        # Requests are rounded up to a few levels, which neighbouring discs then share. A remembered
        # series is exactly the one that would be made now, so no result depends on history.
        size = core._first_look().size
        reference = size if size > tolerance else tolerance - tolerance % ROUGH_BITS
        bits = _coarse(math.ceil(reference - tolerance)) if size > tolerance else 0
        most = _coarse(max_degree + max_degree // 2)
        chebyshev = core._remembered(
            (reference, bits, most), lambda: core._interpolate(reference - bits, most)
        )
        if chebyshev is None or (degree := degree_for(chebyshev, tolerance)) > max_degree:
            return None
        if degree < 0:
            return []
        with working_bits(max(size - tolerance, 0) + degree + _GUARD_BITS):
            scale, monomial = constant(factor), monomials(chebyshev, degree).coefficients()
            if self.span.is_real:
                self._require_real(monomial, scale, tolerance + degree + _NOISE_BITS)
            return [scale * (c.conjugate() if is_conjugate else c) for c in monomial]

    def _require_real(self, coefficients: list[Number], scale: Number, noise: float) -> None:
        """The search takes a real problem's eigenvalues in conjugate pairs, so it must be real throughout."""
        if not scale.imag and any(log2_abs(c.imag) > noise for c in coefficients):
            where = self.span.x_text((self.start + self.end) / 2)
            raise InputError(
                f"breakpoints: a coefficient is complex near x = {where} but was real wherever else it was "
                "tried; list the ends of that part as breakpoints, or give a formula"
            )

    def _factored(self) -> tuple[Integrand, Expr, bool]:
        """The integrand that is sampled for this one, a constant factor, and whether to conjugate it."""
        core, factor, is_conjugate = _factored(self.expr)
        return Integrand(self.span, self.start, self.end, core, self.weight), factor, is_conjugate

    def _remembered(self, what: object, make: Callable[[], _Made]) -> _Made:
        return self.span.remembered((what, self.start, self.end, self.expr, self.weight), make)

    @property
    def _is_exact(self) -> bool:
        return self.span.root == 1 and not self.weight and exact_polynomial(self.expr) is not None

    def _expanded(self, bits: int) -> list[Number]:
        """An exact polynomial's coefficients in t, to `bits` bits of the largest."""
        if not self.span.share:
            return self._in_powers_of_t(bits)
        level = bits + -bits % _SHARED_BITS
        return self._remembered(("exact", level), lambda: self._in_powers_of_t(level))

    def _in_powers_of_t(self, bits: int) -> list[Number]:
        polynomial = exact_polynomial(self.expr) or ()
        extra = _GUARD_BITS
        while True:
            with working_bits(bits + extra):
                (middle,), (slope,) = self.span.positions([mpfr((self.start + self.end) / 2)])
                half = slope * ((self.end - self.start) / 2)
                values = [constant(c) * half for c in polynomial]
                if len(values) == 1:
                    return values
                expanded = substituted(values, middle, half)
                reach = abs(constant(self.span.origin)) + abs(middle) + abs(half)
                bound = taylor_at([abs(value) for value in values], reach, 1)[0]
            lost = log2_abs(bound) - max(map(log2_abs, expanded)) if bound else 0
            if lost < extra - _NOISE_BITS or extra > _MAX_CANCELLED_BITS:
                return expanded
            extra *= 4

    def _values(self, points: list[Number], memo: dict[Expr, Any] | None = None) -> list[Number]:
        middle, half = mpfr((self.start + self.end) / 2), mpfr((self.end - self.start) / 2)
        along = [middle + half * t for t in points]
        xs, slopes = self.span.positions(along)
        values = [v * (half * slope) for v, slope in zip(evaluate(self.expr, xs, memo), slopes, strict=True)]
        return [v * s**self.weight for v, s in zip(values, along, strict=True)] if self.weight else values

    def _samples(self, count: int, bits: int) -> list[Number]:
        """Values at the Chebyshev nodes, good to `bits` bits of the largest, however the formula cancels."""
        extra = _GUARD_BITS + self._depth_bits()
        while True:
            with working_bits(bits + extra):
                nodes = chebyshev_nodes(count)
                values = self._values(nodes)
            memo: dict[Expr, Any] = {}
            with working_bits(bits + 2 * extra + ROUGH_BITS + _finest_bits(self.expr)):
                checks = self._values([nodes[0], nodes[-1]], memo)
            is_finite = all(map(gmpy2.is_finite, values))
            has_vanished = any(not all(v) for n, v in memo.items() if n.variables and n.op in ("add", "log"))
            if is_finite and (extra > _MAX_CANCELLED_BITS or not has_vanished):
                noise = max(log2_abs(values[0] - checks[0]), log2_abs(values[-1] - checks[1]))
                if noise <= max(map(log2_abs, values)) - bits - _NOISE_BITS:
                    return values
            if extra > _MAX_CANCELLED_BITS:
                return self._last_resort(nodes, values)
            extra *= 4

    def _last_resort(self, nodes: list[Number], values: list[Number]) -> list[Number]:
        """A formula that never settles is either undefined, or 0 in disguise."""
        for t, value in zip(nodes, values, strict=True):
            if not gmpy2.is_finite(value) or log2_abs(value) > -_MAX_CANCELLED_BITS / 2:
                where = self.span.x_text((self.start + self.end + t * (self.end - self.start)) / 2)
                raise InputError(
                    f"coefficients: one is undefined or too large at x = {where}; check its formula"
                )
        return [mpfr(0)] * len(values)

    def _depth_bits(self) -> int:
        """Bits spent on telling the panel's points apart."""
        with working_bits(ROUGH_BITS):
            offset = abs(constant(self.span.origin) / constant(self.span.scale)) + max(self.start, self.end)
            return max(0, math.ceil(log2_abs(offset) - self.span.root * log2_abs(self.end - self.start)))

    def _first_look(self) -> Series:
        """The Chebyshev series of a few rough samples."""
        return self._remembered(
            "look", lambda: chebyshev_series(self._samples(FIRST_COUNT, ROUGH_BITS), ROUGH_BITS)
        )

    def _interpolate(self, tolerance: float, max_degree: int) -> Series | None:
        """The Chebyshev series, from more and more samples until its last terms are negligible."""
        chebyshev, count = self._first_look(), 0
        degree = predicted_degree(chebyshev, FIRST_COUNT, tolerance)
        while degree <= max_degree and count <= max_degree:
            count = max(FIRST_COUNT, _coarse(max(degree + 5, count + 1)))
            size = max(chebyshev.size, tolerance)
            bits = math.ceil(size - tolerance) + _NOISE_BITS + 2 * count.bit_length()
            chebyshev = chebyshev_series(self._samples(count, bits), bits)
            degree = degree_for(chebyshev, tolerance)
            if degree < count - 4 and chebyshev.size < size + _NOISE_BITS:  # four rule out chance and parity
                return chebyshev if self._matches_probes(chebyshev, degree, tolerance, bits) else None
            degree = predicted_degree(chebyshev, count, tolerance)
        return None

    def _matches_probes(self, chebyshev: Series, degree: int, tolerance: float, bits: int) -> bool:
        """Compare with f where the survey saw features that are finer than the nodes."""
        crowded, finer_bits = self._crowded_probes(max(FIRST_COUNT, degree))
        extra = 2 * _GUARD_BITS + self._depth_bits() + finer_bits
        with working_bits(bits + extra):
            points = [(2 * s - self.start - self.end) / (self.end - self.start) for s in crowded]
        if any(node.op == "callable" for node in self.expr.walk()):
            # An undeclared jump can hide between the last node and the edge.
            extra += 3 * bits
            with working_bits(bits + extra):
                points += [side * (1 - gmpy2.mul_2exp(mpfr(1), -bits)) for side in (-1, 1)]
        for precision in (bits + extra, 4 * (bits + extra)):  # a mismatch may be the formula's own rounding
            if not points:
                break
            with working_bits(precision + degree):
                coefficients = monomials(chebyshev, degree).coefficients() if degree >= 0 else []
                points = [
                    t
                    for t, value in zip(points, self._values(points), strict=True)
                    if not log2_abs(value - taylor_at(coefficients, t, 1)[0]) <= tolerance + _NOISE_BITS
                ][:1]
        return not points

    def _crowded_probes(self, nodes: int) -> tuple[list[Number], int]:
        """The probes that lie closer together than so many nodes, and the bits that tell them apart."""
        low, high = sorted((self.start, self.end))
        probes, crowded, least = self.span.probes, [], high - low
        with working_bits(ROUGH_BITS):
            for k in range(bisect.bisect_left(probes, low), bisect.bisect_right(probes, high)):
                gap = min((b - a for a, b in pairwise(probes[max(k - 1, 0) : k + 2]) if a < b), default=high)
                if gap < (high - low) / nodes:
                    crowded.append(probes[k])
                    least = min(least, gap)
            return crowded, math.ceil(log2_abs((high - low) / least))


def fit_all(wanted: list[tuple[Integrand, float]], max_degree: int) -> list[list[Number]] | None:
    """A fit of each integrand to its tolerance, or None at the least cost if one has none."""
    if not all(f.may_fit(tolerance, max_degree) for f, tolerance in wanted):
        return None
    fits = []
    for f, tolerance in wanted:
        if (fit := f.fit(tolerance, max_degree)) is None:
            return None
        fits.append(fit)
    return fits


def size_on_disc(terms: dict[int, Integrand], circle: Circle) -> float:
    """About log2 max |sum of terms[k] lam**k| on the disc, which is less than the terms' if they cancel."""
    with working_bits(2 * ROUGH_BITS):
        looks = [
            (f._first_look(), substituted([mpfr(0)] * k + [mpfr(1)], circle.center, circle.radius))
            for k, f in terms.items()
        ]
        middle = dot(
            [(look, Series.from_numbers(weights[:1], ROUGH_BITS)) for look, weights in looks], ROUGH_BITS
        )
        swings = [look.size + log2_abs(weight) for look, weights in looks for weight in weights[1:]]
    return log2_sum(middle.size, middle.error, *swings)


def _coarse(least: int) -> int:
    """The next number with two significant bits, so that few tables and fits are needed."""
    step = 1 << max(3, least.bit_length() - 2)
    return least + -least % step


@lru_cache(maxsize=1024)
def _factored(expr: Expr) -> tuple[Expr, Expr, bool]:
    """expr = factor * core, or factor * conj(core): P and Q then share their samples."""
    parts = expr.args if expr.op == "mul" else (expr,)
    core = multiply(*(part for part in parts if part.variables))
    factor = multiply(*(part for part in parts if not part.variables))
    is_conjugate = any(part.op == "conj" for part in parts if part.variables)
    return conj(core) if is_conjugate else core, factor, is_conjugate


@lru_cache(maxsize=1024)
def _finest_bits(expr: Expr) -> int:
    """Without these, a check would round away the same tiny constant as the value that it checks."""
    return min(finest_bits([expr]), _MAX_CANCELLED_BITS)


@lru_cache(maxsize=1024)
def _log2_constant(expr: Expr) -> float:
    with working_bits(ROUGH_BITS):
        return log2_abs(constant(expr))
