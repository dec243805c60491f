"""The principal solution beside a singular end, from the end's own `Expansion` for one lam."""

from __future__ import annotations

import math
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq

from ..arithmetic.power_series import EXACT, Series, dot, substituted, taylor_at
from ..arithmetic.precision import Number, current_bits, log2_abs, log2_sum, working_bits
from ..errors import SppsError
from ..formulas.evaluate import constant
from ..formulas.expression import Expr
from ..formulas.scan import order_at
from ..series.ends import Cut, End
from ..series.fit import Integrand
from ..series.panels import Setting
from .estimate import NOTHING, UNIT, Estimate
from .norms import squared, with_error
from .panel_solutions import VANISHING_ORDER
from .pointwise import FinitePoint, Limit, Pair, Point, Reading

_GUARD_BITS = 32
_WEIGHT_BITS_PER_BIT = 1.5  # |F|**2 may have coefficients this much larger than its values


class Principal:
    """From the end to s = `edge`, where Y is `vector`. `weight` is that of the norm."""

    def __init__(self, end: End, setting: Setting, weight: Expr) -> None:
        self.span, self.bits, self._weight = end.span, setting.bits, weight
        order = order_at(weight, end.span.origin, constant(end.span.scale))
        self._weight_order = round(end.span.root * (1 + order)) - 1  # of weight dx/ds, in s
        expansion = end.expansion(setting, Cut(0), lambda reach: self._weight_fit(reach) is not None)
        self.edge, self._rho, self._shear, terms, errors, self._balance = expansion
        self._coefficients = [[term.at(0) for term in row] for row in terms]
        self._series = [
            Series.from_numbers(row, self.bits + 2 * _GUARD_BITS, log2_sum(error, *(t.error for t in own)))
            for row, error, own in zip(self._coefficients, errors, terms, strict=True)
        ]
        self._unit = Estimate.rounded(mpfr(self.edge) ** -self._shear)
        self.vector = self._values(mpfr(1))

    def _weight_fit(self, reach: Any) -> tuple[list[Number], float] | None:
        integrand = Integrand(self.span, mpq(0), reach, self._weight, -self._weight_order)
        fit = integrand.fit(integrand.size() - _WEIGHT_BITS_PER_BIT * self.bits, self.bits)
        return None if fit is None else (fit, integrand.size())

    def _sum(self, component: int, sigma: Number) -> Estimate:
        """F or G. Horner's rule on n terms errs by at most 4 n roundings of the sum of their moduli."""
        series, coefficients = self._series[component], self._coefficients[component]
        rounding = series.size + math.log2(4 * len(coefficients)) - current_bits()
        return Estimate(taylor_at(coefficients, sigma, 1)[0], log2_sum(series.error, rounding))

    def _values(self, sigma: Number) -> Pair:
        logarithm = Estimate.rounded(gmpy2.log(sigma))
        power = (logarithm * Estimate(self._rho, -self.bits - _GUARD_BITS)).exp()
        first, second = self._sum(0, sigma), self._sum(1, sigma)
        return first * power, second * power * self._unit * Estimate.rounded(sigma**-self._shear)

    def at(self, s: Any) -> Point:
        """The solution at an s up to `edge`, or its limit at the end."""
        origin, far = self.span.positions([mpfr(0), mpfr(self.edge)])[0]
        shear = self._shear
        if s:
            sigma = mpfr(s / self.edge)
            nearness = -VANISHING_ORDER * (self.span.root + abs(shear)) * log2_abs(sigma)
            return FinitePoint(self._values(sigma), self._balance, far - origin, self.span.matrix, nearness)
        first, second = (
            [Estimate.term(series, n) for n in range(len(series) + 1)] for series in self._series
        )
        rate = UNIT / Estimate.rounded(self.span.root * (far - origin))
        slopes = [term * Estimate.rounded(self._rho + n) * rate for n, term in enumerate(first)]
        fluxes = [term * self._unit for term in second]
        bends = [term * Estimate.rounded(self._rho - shear + n) * rate for n, term in enumerate(fluxes)]
        return Limit(
            (self._limit(first, self._rho, 0), self._limit(fluxes, self._rho - shear, self._balance)),
            self._limit(slopes, self._rho - self.span.root, rate.size),
            self._limit(bends, self._rho - shear - self.span.root, self._balance + rate.size),
        )

    def _limit(self, terms: list[Estimate], exponent: Number, scale: float) -> Reading | None:
        """The limit of the sum of terms[n] sigma**(exponent + n) as sigma tends to 0."""
        for n, term in enumerate(terms):
            if log2_abs(exponent + n) < -self.bits:
                return Reading(term, scale)
            if (exponent + n).real > 0:
                break
            if term.size > max(term.error + 2, scale - self.bits):
                return None
        return Reading(NOTHING, EXACT)

    def squared_norm(self, components: int, total: Estimate) -> Estimate:
        """Its share of the squared norm."""
        first = self._integral(0)
        return first if components == 1 else first + self._integral(1) * self._unit * self._unit

    def _integral(self, component: int) -> Estimate:
        """Of the weight times |F|**2 or |G|**2 and its power of sigma, term by term."""
        fit, size = self._weight_fit(self.edge) or ([], EXACT)
        exponent = 2 * (self._rho.real - component * self._shear) + self._weight_order + 1
        if log2_abs(exponent) < -self.bits or exponent < 0:
            raise SppsError(
                "the eigenfunction is not square integrable at the singular end, so it has no norm; "
                "use solution from a point inside instead"
            )
        bits = current_bits() + 3 * len(fit)  # powers about a panel's edge are 2.55 bits a degree larger
        with working_bits(bits):
            weight = Series.from_numbers(substituted(fit, mpfr(-1), mpfr(2)), bits)
            density = squared(self._series[component], bits)
            product = dot([(density, weight)], bits)
            value = sum((c / (exponent + n) for n, c in enumerate(product.coefficients())), mpfr(0))
        measure = size - log2_abs(exponent)
        errors = measure + density.size - _WEIGHT_BITS_PER_BIT * self.bits, product.error - log2_abs(exponent)
        integral = Estimate.rounded(abs(value), *errors, log2_abs(value) - self.bits)
        length = Estimate.rounded(2 * mpfr(self.edge) ** self._weight_order)
        return with_error(integral, self._series[component].error, measure) * length
