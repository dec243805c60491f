"""Frobenius's series of a `FuchsianSystem`, summed. Its exponents may depend on lam.

So the recurrence divides by functions of lam, and is run for one lam at a time; the series on a disc comes
from the values on its rim. `frobenius.py` has a quicker way for exponents that do not depend on lam.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import gmpy2
from gmpy2 import mpfr

from ...arithmetic.local import Circle
from ...arithmetic.power_series import Series, dot
from ...arithmetic.precision import Number, current_bits, log2_abs, working_bits
from ...formulas.evaluate import constant
from ...formulas.scan import SCAN_BITS, order_at
from ..panels import Setting
from ..spans import Span
from .cone import carried
from .fuchsian_system import MOST_HALVINGS, FuchsianSystem, LaterTerms, Pair
from .limit_system import LimitSystem
from .poles import Poles
from .regular import Expansion, Vector
from .rim import from_rim
from .singular_point import DEGREE_PER_BIT, no_series

_GUARD_BITS = 32  # once for the tail and the roundings of the series, and once to spare
_SPARE_DEGREE = 8  # of a fit, for the bits that powers about the origin lose
_OFF_WHOLE = 0.05  # over the error of a measured order
_SECONDS_PER_SQUARE_BIT = 3e-6


def shear_of(span: Span, is_outgoing: bool) -> int | None:
    """The power of s by which y2 is scaled to make s A dx/ds analytic; None if the point is irregular.

    The least one keeps the principal solution the smaller one. An outgoing one does not depend on it, and is
    best had with N[0] not triangular.
    """
    with working_bits(SCAN_BITS):
        reach = constant(span.scale)
        orders = [span.root * (1 + min(order_at(c, span.origin, reach) for c in e)) for e in span.matrix]
    if any(abs(order - round(order)) > _OFF_WHOLE for order in orders if math.isfinite(order)):
        return None
    first, upper, lower, last = (round(order) if math.isfinite(order) else order for order in orders)
    if not (min(first, last) >= 0 and upper + lower >= 0):
        return None
    return int(upper if is_outgoing and upper < math.inf else min(max(0, -lower), upper))


def series_seconds(bits: float) -> float:
    """A rough forecast for `FuchsianPoint.vector`."""
    return _SECONDS_PER_SQUARE_BIT * (bits + 2 * _GUARD_BITS) ** 2


class FuchsianPoint:
    """The principal or the outgoing solution at the origin of a bounded span."""

    def __init__(self, span: Span, shear: int, is_outgoing: bool, limit: LimitSystem | None = None) -> None:
        self.system = FuchsianSystem(span, shear, is_outgoing, limit)
        self.limit, self._poles = self.system.limit, Poles(self.system)

    def reach(self, circle: Circle) -> Any:
        """An s up to which the series serve on this disc. Raises Obstacle if there is none."""
        self.limit.require_analytic(circle)
        self.limit.column(circle)
        self._poles.near(circle)
        return self.system.reach(circle)

    def expansion(self, setting: Setting, allows: Callable[[Any], bool]) -> Expansion:
        """The solution for one lam at which it has no pole."""
        system, lam, bits = self.system, setting.circle.center, setting.bits + 2 * _GUARD_BITS
        reach, later = self._fitted(setting.circle, bits, allows)
        balance, column = system.balance(reach, setting), self.limit.column(setting.circle)
        with working_bits(bits + _GUARD_BITS):
            terms, error = self._terms(later, lam, self.limit.mu(lam), column, balance, bits)
            first, second = ([Series.from_numbers([term[k]], bits) for term in terms] for k in (0, 1))
            errors, usual = (error, error + balance), balance - system.shear * log2_abs(reach)
            return Expansion(reach, system.exponent(lam), system.shear, (first, second), errors, usual)

    def vector(self, setting: Setting, s: Any | None = None) -> tuple[Any, Vector]:
        """Y on the disc, without its poles, at s or else at the series' own reach."""
        system, limit, circle = self.system, self.limit, setting.circle
        with working_bits(current_bits() + setting.bits):
            poles = self._poles.factors(circle)
            bits, nudge = self._beside_poles(circle, setting.bits + 2 * _GUARD_BITS)
        reach, later = self._fitted(circle, bits)
        balance, column = system.balance(reach, setting), limit.column(circle)

        def value(lam: Number) -> tuple[Number, Number, float]:
            mu = limit.mu(lam, circle.center)
            if mu.real > 0 and 2 * mu == round(float(2 * mu.real)):  # a sample on the pole itself
                return value(lam + gmpy2.mul_2exp(abs(lam) + circle.radius, _GUARD_BITS // 2 - bits))
            terms, error = self._terms(later, lam, mu, column, balance, bits)
            factor = math.prod([n - 2 * mu for n in poles], start=mpfr(1))
            first, second = (factor * sum(term[k] for term in terms) for k in (0, 1))
            return first, second, error + log2_abs(factor)

        with working_bits(bits + _GUARD_BITS):
            is_real = limit.keeps_real and not circle.center.imag
            first, second = from_rim(value, Circle(circle.center + nudge, circle.radius), balance, is_real)
            vector = first, dot([(second, Series.from_numbers([mpfr(reach) ** -system.shear], bits))], bits)
        return (reach, vector) if s is None else (s, carried(vector, system.span, reach, s, setting))

    def _beside_poles(self, circle: Circle, bits: int) -> tuple[int, Number]:
        """The bits, with those that the least divisor n - 2 mu costs; and a step off a pole, for one lam."""
        twice, swing = 2 * self.limit.mu(circle.center), 2 * self.limit.spread(circle)[1]
        lost = -max(log2_abs(max(1, round(float(twice.real))) - twice), log2_abs(mpfr(swing)))
        if circle.radius or lost < bits:
            return bits + math.ceil(max(0, lost)), 0
        nudge = gmpy2.mul_2exp(abs(circle.center) or mpfr(1), -bits)
        return bits + math.ceil(min(lost, bits + _GUARD_BITS)), nudge

    def _fitted(
        self, circle: Circle, bits: int, allows: Callable[[Any], bool] = bool
    ) -> tuple[Any, LaterTerms]:
        """A reach that the caller allows, with the terms of N there."""
        bits += -bits % _GUARD_BITS  # so that discs share their fits
        longest, degree = self.reach(circle), math.ceil(DEGREE_PER_BIT * bits) + _SPARE_DEGREE
        for reach in (longest / 2**k for k in range(MOST_HALVINGS)):
            if (later := self.system.later_terms(reach, bits, degree)) and allows(reach):
                return reach, later
        raise no_series(self.system.span)

    def _terms(
        self, later: LaterTerms, lam: Number, mu: Number, column: int, balance: float, bits: int
    ) -> tuple[list[Pair], float]:
        """The Y[n], and log2 of the error of their sum in y1. That in y2 is 2**balance times as large.

        They end beyond the poles, when a whole window of the recurrence lies `bits` below the largest.
        Tail and roundings are taken to be at most that one times 2**(_GUARD_BITS - bits), over any small
        divisor.
        """
        window = max([1, *(len(row) for entry in later for row in entry.values())])
        terms, top, noise, quiet = [], -math.inf, -math.inf, 0
        for n, ((first, second), divisor) in enumerate(self.system.recurrence(later, lam, mu, column)):
            terms.append((first / divisor, second / divisor))
            size = max(log2_abs(terms[-1][0]), log2_abs(terms[-1][1]) - balance)
            noise, top = max(noise, size, top - log2_abs(divisor)), max(top, size)
            quiet = quiet + 1 if size < top - bits and n > 2 * mu.real else 0
            if quiet >= window:
                break
        return terms, noise + _GUARD_BITS - bits
