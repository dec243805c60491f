"""A coefficient as a polynomial on one panel: exactly if it is one, else by Chebyshev interpolation."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, zip_longest
from typing import Any

import gmpy2
from gmpy2 import mpfr

from ..arithmetic.precision import Number, log2_abs, log2_sum, short_text, working_bits
from ..arithmetic.series import EXACT, Series, substituted, taylor_at
from ..arithmetic.transforms import chebyshev_nodes, chebyshev_series, monomials
from ..errors import InputError
from ..problems.evaluate import constant, evaluate
from ..problems.expression import Expr, X, coefficients_in, degree_in
from .spans import Span

_MAX_EXACT_DEGREE = 24  # a longer polynomial is cheaper as an interpolant on short panels
_FIRST_COUNT = 16  # samples that show a coefficient's size, and how fast its series falls
_GUARD_BITS = 40
_ROUGH_BITS = 64  # enough to tell a size
_NOISE_BITS = 6  # a fit is held to this much more than its tolerance at the probes
_MAX_CANCELLED_BITS = 2**13
_TOLERANCE_STEP = 16  # bits; neighbouring discs then ask for the same fits


@lru_cache(maxsize=1024)
def exact_polynomial(expr: Expr) -> tuple[Expr, ...] | None:
    """The coefficients of `expr` if it is a short polynomial in x."""
    degree = degree_in(expr, X)
    return coefficients_in(expr, X) if degree is not None and degree <= _MAX_EXACT_DEGREE else None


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
        key = ("size", self.start, self.end, self.expr, self.weight)
        if key not in self.span.memo:
            if self._is_exact:
                self.span.memo[key] = log2_sum(*map(log2_abs, self._expanded(_ROUGH_BITS)))
            else:
                self.span.memo[key] = self._first_look().size
        size: float = self.span.memo[key]
        return size

    def fit(self, tolerance: float, max_degree: int) -> list[Number] | None:
        """Coefficients in t that are within 2**tolerance of f, or None if the panel is too long for that."""
        if self._is_exact:
            return self._expanded(math.ceil(max(self.size() - tolerance, _ROUGH_BITS)))
        # A remembered fit is exactly the one that would be made now, so no result depends on history.
        tolerance -= tolerance % _TOLERANCE_STEP
        bits = max(_ROUGH_BITS, math.ceil(max(self.size(), tolerance) - tolerance))
        key = ("fit", self.start, self.end, self.expr, self.weight, tolerance, max_degree)
        if key not in self.span.memo:
            self.span.memo[key] = self._interpolate(tolerance, max_degree, bits)
        coefficients: list[Number] | None = self.span.memo[key]
        return coefficients

    def at_start(self, bits: int) -> Number:
        """The limit of f as t goes to -1, to `bits` bits."""
        with working_bits((2 * self.span.root + 2) * (bits + self._depth_bits())):
            return self._values([gmpy2.mul_2exp(mpfr(1), -bits) - 1])[0]

    def may_fit(self, tolerance: float, max_degree: int) -> bool:
        """A cheap first answer to whether `fit` can succeed."""
        return self._is_exact or _predicted_degree(self._first_look(), _FIRST_COUNT, tolerance) <= max_degree

    @property
    def _is_exact(self) -> bool:
        return self.span.root == 1 and not self.weight and exact_polynomial(self.expr) is not None

    def _expanded(self, bits: int) -> list[Number]:
        polynomial = exact_polynomial(self.expr) or ()
        extra = _GUARD_BITS
        while True:
            with working_bits(bits + extra):
                (middle,), (slope,) = self.span.positions([mpfr((self.start + self.end) / 2)])
                half = slope * ((self.end - self.start) / 2)
                values = [constant(c) * half for c in polynomial]
                expanded = substituted(values, middle, half)
                reach = abs(constant(self.span.origin)) + abs(middle) + abs(half)
                bound = taylor_at([abs(value) for value in values], reach, 1)[0]
            lost = log2_abs(bound) - max(map(log2_abs, expanded)) if bound else 0
            if lost < extra - _NOISE_BITS or extra > _MAX_CANCELLED_BITS:
                return expanded
            extra *= 4

    def _values(self, points: list[Number], memo: dict[Expr, Any] | None = None) -> list[Number]:
        middle, half = mpfr((self.start + self.end) / 2), mpfr((self.end - self.start) / 2)
        places = [middle + half * t for t in points]
        xs, slopes = self.span.positions(places)
        values = [v * (half * slope) for v, slope in zip(evaluate(self.expr, xs, memo), slopes, strict=True)]
        return [v * s**self.weight for v, s in zip(values, places, strict=True)] if self.weight else values

    def _samples(self, count: int, bits: int) -> list[Number]:
        """Values at the Chebyshev nodes, good to `bits` bits of the largest, however the formula cancels."""
        extra = _GUARD_BITS + self._depth_bits()
        while True:
            with working_bits(bits + extra):
                nodes = chebyshev_nodes(count)
                values = self._values(nodes)
            memo: dict[Expr, Any] = {}
            with working_bits(bits + 2 * extra + _ROUGH_BITS):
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
                with working_bits(_ROUGH_BITS):
                    s = (self.start + self.end + t * (self.end - self.start)) / 2
                    where = short_text(self.span.positions([s])[0][0])
                raise InputError(
                    f"coefficients: one is undefined or too large at x = {where}; check its formula"
                )
        return [mpfr(0)] * len(values)

    def _depth_bits(self) -> int:
        """Bits spent on telling the panel's points apart."""
        with working_bits(_ROUGH_BITS):
            offset = abs(constant(self.span.origin) / constant(self.span.scale)) + max(self.start, self.end)
            return max(0, math.ceil(log2_abs(offset) - self.span.root * log2_abs(self.end - self.start)))

    def _first_look(self) -> Series:
        key = ("look", self.start, self.end, self.expr, self.weight)
        if key not in self.span.memo:
            self.span.memo[key] = chebyshev_series(self._samples(_FIRST_COUNT, _ROUGH_BITS), _ROUGH_BITS)
        look: Series = self.span.memo[key]
        return look

    def _interpolate(self, tolerance: float, max_degree: int, bits: int) -> list[Number] | None:
        degree = _predicted_degree(self._first_look(), _FIRST_COUNT, tolerance)
        count = 0
        while degree <= max_degree and count <= max_degree:
            count = _sample_count(max(degree + 4, count + 1))
            extra = _NOISE_BITS + 2 * count.bit_length()
            chebyshev = chebyshev_series(self._samples(count, bits + extra), bits + extra)
            degree = _degree_for(chebyshev, tolerance)
            if degree < count - 4:  # four small coefficients rule out chance and parity
                with working_bits(bits + _GUARD_BITS):
                    coefficients = monomials(chebyshev, degree).coefficients() if degree >= 0 else []
                return coefficients if self._matches_probes(coefficients, tolerance, bits) else None
            degree = _predicted_degree(chebyshev, count, tolerance)
        return None

    def _matches_probes(self, coefficients: list[Number], tolerance: float, bits: int) -> bool:
        """Compare with f where the survey saw features that are finer than the nodes."""
        low, high = sorted((self.start, self.end))
        probes = self.span.probes
        first, last = bisect.bisect_left(probes, low), bisect.bisect_right(probes, high)
        is_opaque = any(node.op == "callable" for node in self.expr.walk())
        extra = 2 * _GUARD_BITS + self._depth_bits()
        with working_bits(bits + extra):
            spacing = (high - low) / max(_FIRST_COUNT, len(coefficients))
            points = [
                (2 * probes[k] - self.start - self.end) / (self.end - self.start)
                for k in range(first, last)
                if k + 1 < len(probes)
                and probes[k + 1] - probes[k] < spacing
                or k > 0
                and probes[k] - probes[k - 1] < spacing
            ]
        if is_opaque:  # an undeclared jump can hide between the last node and the edge
            extra += 3 * bits
            with working_bits(bits + extra):
                points += [side * (1 - gmpy2.mul_2exp(mpfr(1), -bits)) for side in (-1, 1)]
        for precision in (bits + extra, 4 * (bits + extra)):  # a mismatch may be the formula's own rounding
            with working_bits(precision):
                points = [
                    t
                    for t, value in zip(points, self._values(points), strict=True)
                    if not log2_abs(value - taylor_at(coefficients, t, 1)[0]) <= tolerance + _NOISE_BITS
                ][:1]
        return not points


def _sample_count(least: int) -> int:
    """Counts have two significant bits, so that few cosine tables are needed."""
    step = 1 << max(3, least.bit_length() - 2)
    return max(_FIRST_COUNT, least + -least % step)


def _tails(chebyshev: Series) -> list[int]:
    """For each n, the sum of the coefficients' sizes from n on, in the series' units."""
    sizes = [abs(a) + abs(b) for a, b in zip_longest(chebyshev.real, chebyshev.imag, fillvalue=0)]
    return list(accumulate(reversed(sizes)))[::-1]


def _degree_for(chebyshev: Series, tolerance: float) -> int:
    room = math.floor(tolerance) - 1 - chebyshev.exponent
    return sum(int(tail).bit_length() > max(room, 0) for tail in _tails(chebyshev)) - 1


def _predicted_degree(chebyshev: Series, count: int, tolerance: float) -> int:
    """Extrapolate the fall of the last coefficients down to the tolerance."""
    logs = [log2_abs(tail) + chebyshev.exponent for tail in _tails(chebyshev)] + [EXACT] * count
    floor = max(tolerance, chebyshev.size - (_ROUGH_BITS if count == _FIRST_COUNT else math.inf))
    last = next((n for n in range(count - 4) if logs[n] <= floor), count - 4)
    if (
        logs[last] <= tolerance
        or logs[last] < logs[max(0, last - 2)] - _ROUGH_BITS / 2
        and logs[last] <= floor
    ):
        return last
    earlier = last // 2 + last // 2 % 2 - last % 2 if last > 3 else 0
    rate = (logs[earlier] - logs[last]) / max(1, last - earlier)
    return last + math.ceil((logs[last] - tolerance) / max(rate, 1e-3))
