"""A regular singular end: the principal solution by Frobenius's method, still a power series in lam.

In the span's variable s, with y2 scaled by s**m, the system is s Y' = [[0, beta], [gamma, m]] Y with
beta(s) and gamma(s, lam) analytic at 0. Its exponents solve rho (rho - m) = beta(0) gamma(0). The larger
one always has a series s**rho sum(Y[n] s**n), whether they are equal or differ by an integer.

Since rho is free of lam, one run of the recurrence gives the series for a whole disc. That is several times
as fast as `fuchsian.py`, which serves systems and horizons; and this one can also pass a logarithm.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import gmpy2
from gmpy2 import mpc, mpfr, mpq

from ...arithmetic.power_series import ONE, Series, dot
from ...arithmetic.precision import DOUBLE_BITS, Number, log2_abs, log2_sum, short_text, working_bits
from ...errors import InputError
from ...formulas.evaluate import constant
from ...formulas.fineness import finest_bits
from ...formulas.scan import order_at
from ...problems.conditions import Row
from ..fit import Integrand, fit_all
from ..panels import Setting, in_powers_of_z
from ..spans import Span, rational_order
from .regular import Cut, End, Expansion, Vector
from .singular_point import DEGREE_PER_BIT, MISFIT_BITS, in_powers_of_s, limit_at_origin, no_series

_GUARD_BITS = 32  # once for the tail and the roundings of the series, and once to spare
_PHASE_PER_BIT = 1 / 16  # radians on the first panel; more would cancel too many of the series' bits
_ZERO_FREE_PHASE = 0.5  # usually short enough for the series to show that it has no zero
_MAX_SHRINKINGS_PER_BIT = 2  # enough to make a term such as s log s negligible
_IRREGULAR = 0.02  # under the least rational step, over the error of a measured order
_DECISION_BITS = 256  # exponents this close are equal, unless the formulas hold a finer constant


@dataclass(frozen=True)
class Orders:
    """The shear m, and the order in s of gamma's coefficient of each power of lam that is present."""

    shear: int
    gamma: dict[int, int]


def leading_orders(span: Span, key: str) -> Orders | None:
    """The orders at the span's origin, or None if the singularity is irregular."""
    (leading,), right_side = span.matrix[1:3]
    where = f"the {key} end (x = {short_text(constant(span.origin))})"
    measured = [order_at(c, span.origin, constant(span.scale)) for c in (leading, *right_side)]
    if measured[0] + measured[1] + 2 < min(-_IRREGULAR, *(measured[0] + order + 2 for order in measured[2:])):
        return None
    orders = []
    for order in measured:
        fraction = rational_order(order)
        if order < math.inf and (fraction is None or (fraction * span.root).denominator != 1):
            raise InputError(
                f"interval: at {where} a coefficient is not a rational power of the distance, "
                "which needs formulas that have derivatives and do not oscillate; give such, or move the end"
            )
        orders.append(None if fraction is None else int(span.root * (1 + fraction)))
    shear = orders[0] or 0
    gamma = {k: order + shear for k, order in enumerate(orders[1:]) if order is not None}
    if any(order <= 0 for k, order in gamma.items() if k):
        raise InputError(
            f"interval: at {where} the solutions' exponent depends on lam, so the spectrum is continuous; "
            f'for the waves that leave through this horizon, set {key} = "outgoing"'
        )
    return Orders(shear, gamma)


class FrobeniusEnd(End):
    """The principal solution, summed on a first panel that ends at the cut or before it."""

    has_series = True

    def __init__(self, span: Span, side: int, row: Row | None, orders: Orders) -> None:
        super().__init__(span, side, row)
        self.orders = orders
        with working_bits(_DECISION_BITS):
            _, gamma, rho = self._at_origin(_DECISION_BITS)
            if 2 * rho == orders.shear:
                finest = finest_bits(c for entry in span.matrix for c in entry)
                _, gamma, rho = self._at_origin(_DECISION_BITS + finest)
            if (2 * rho - orders.shear).real <= 0 and rho.imag:
                raise InputError(
                    f"interval: the {self.key} end (x = {span.x_text(0)}) is oscillatory, so no solution is "
                    "the principal one; move the end to a regular point and give a condition there"
                )
            self._gap = abs(2 * rho - orders.shear)  # between the exponents
            scaled_order = rho if rho != 0 or gamma != 0 else min(orders.gamma.values(), default=math.inf)
            self._vanishes = bool(rho.real > 0), bool(scaled_order.real > orders.shear)

    def vanishing(self) -> tuple[bool, bool]:
        return self._vanishes

    def _integrands(self, reach: Any) -> tuple[Integrand, dict[int, Integrand]]:
        """beta, and gamma's coefficients over their leading powers; each times reach / 2."""
        (leading,), right_side = self.span.matrix[1:3]
        shear, start = self.orders.shear, mpq(0)
        return Integrand(self.span, start, reach, leading, 1 - shear), {
            k: Integrand(self.span, start, reach, right_side[k], 1 + shear - order)
            for k, order in self.orders.gamma.items()
        }

    def _at_origin(self, bits: int) -> tuple[Number, Number, Number]:
        """beta(0), gamma(0) and the larger exponent. Equal exponents halve the bits, so these are doubled."""
        span, shear, bits = self.span, self.orders.shear, 2 * bits + 4 * _GUARD_BITS
        (leading,), (potential, *_) = span.matrix[1:3]
        with working_bits(bits):
            beta0 = limit_at_origin(span, leading, 1 - shear, bits)
            gamma0 = limit_at_origin(span, potential, 1 + shear, bits) if 0 in self.orders.gamma else mpfr(0)
            discriminant = shear**2 + 4 * beta0 * gamma0
            if log2_abs(discriminant) < 2 * _GUARD_BITS - bits:
                discriminant = mpfr(0)
            gap = gmpy2.sqrt(mpc(discriminant))
            return beta0, gamma0, (shear + (gap if gap.imag else gap.real)) / 2

    def start(self, setting: Setting, cut: Cut) -> tuple[Any, Vector]:
        bits = setting.bits + 2 * _GUARD_BITS
        reach, _, shear, terms, errors, _ = self.expansion(setting, cut)
        first, second = (dot([(term, ONE) for term in terms[k]], bits).widened(errors[k]) for k in (0, 1))
        with working_bits(bits + _GUARD_BITS):
            return reach, (first, dot([(second, Series.from_numbers([mpfr(reach) ** -shear], bits))], bits))

    def expansion(self, setting: Setting, cut: Cut, allows: Callable[[Any], bool] = bool) -> Expansion:
        beta, _, _ = self._at_origin(setting.bits + 2 * _GUARD_BITS)
        if beta == 0:  # p only looks singular, as x + 1e-100 does
            raise no_series(self.span)
        reach = cut.s or mpq(1, 2)
        for _ in range(_MAX_SHRINKINGS_PER_BIT * setting.bits):
            fits = self._fits(reach, setting)
            if fits and allows(reach) and (found := self._summed(*fits, reach, setting)):
                return found
            reach /= 2 if reach > 2**-DOUBLE_BITS else 2**8  # so short a panel must be chasing a logarithm
        raise no_series(self.span)

    def _fits(self, reach: Any, setting: Setting) -> tuple[list[Number], list[list[Number]]] | None:
        """beta and gamma in powers of s / reach, or None if that panel is too long."""
        bits = setting.bits + 2 * _GUARD_BITS
        beta, gammas = self._integrands(reach)
        lam, unit = setting.log2_lam, log2_abs(reach / 2)
        # The log2 of what turns each integrand into its share of beta * gamma.
        shares = {
            k: beta.size() - 2 * unit + k * lam + n * log2_abs(reach) for k, n in self.orders.gamma.items()
        }
        varying = [f.size() + shares[k] for k, f in gammas.items() if self.orders.gamma[k]]
        if self.orders.gamma.get(0) == 0:  # its value at the end only sets the exponent
            varying.append(gammas[0].variation() + shares[0] - log2_abs(1 + self._gap))
        most_phase = _ZERO_FREE_PHASE if setting.keeps_sign else _PHASE_PER_BIT * bits
        if log2_sum(*varying) / 2 > math.log2(most_phase):
            return None
        wanted = [(beta, beta.size() - bits), *((f, -bits - shares[k]) for k, f in gammas.items())]
        if (in_t := fit_all(wanted, round(DEGREE_PER_BIT * bits))) is None:
            return None
        table: list[list[Number]] = [[] for _ in self.span.matrix[2]]
        with working_bits(2 * bits):
            fits = [in_powers_of_s(fit, reach) for fit in in_t]
            limits = self._at_origin(bits)[: 1 + (self.orders.gamma.get(0) == 0)]  # these set the exponent
            for limit, fit, (_, tolerance) in zip(limits, fits, wanted, strict=False):
                if log2_abs(limit - sum(fit[:1])) > tolerance - unit + MISFIT_BITS:
                    return None
            for (k, order), fit in zip(self.orders.gamma.items(), fits[1:], strict=True):
                table[k] = [mpfr(0)] * order + [c * reach**order for c in fit]
            return fits[0], in_powers_of_z(table, setting.circle)

    def _summed(
        self, beta: list[Number], gamma: list[list[Number]], reach: Any, setting: Setting
    ) -> Expansion | None:
        """The series; None if y1 must keep its sign up to s = reach, and they do not show that.

        They end when a whole window of the recurrence lies `bits` below the largest term. Tail and
        roundings together are taken to be at most that term times 2**(_GUARD_BITS - bits).
        """
        bits, shear = setting.bits + 2 * _GUARD_BITS, self.orders.shear
        on_disc = bool(setting.circle.radius)  # at one lam, plain numbers are ten times as fast

        def term(*values: Number) -> Any:
            return Series.from_numbers(values, bits) if on_disc else values[0]

        def total(pairs: Iterable[tuple[Any, Any]]) -> Any:
            return dot(pairs, bits) if on_disc else sum((a * b for a, b in pairs), mpfr(0))

        def size(value: Any) -> float:
            return float(value.size) if on_disc else log2_abs(value)

        beta0, gamma0, rho = self._at_origin(bits)
        with working_bits(bits + _GUARD_BITS):
            betas = [term(c) for c in beta[1:]]
            gammas = [term(*column) for column in zip_longest(*gamma, fillvalue=mpfr(0))][1:]
            firsts, seconds = [ONE if on_disc else mpfr(1)], [term(rho / beta0)]
            sizes, window = [log2_sum(0, log2_abs(rho))], max(len(betas), len(gammas), 1)
            while len(sizes) <= window or max(sizes[-window:]) > max(sizes) - bits:
                n = len(sizes)
                upper = total(zip(betas, reversed(seconds), strict=False))
                lower = total(zip(gammas, reversed(firsts), strict=False))
                inverse = 1 / (n * (n + 2 * rho - shear))
                for row, a, b in ((firsts, n + rho - shear, beta0), (seconds, gamma0, n + rho)):
                    row.append(total([(term(a * inverse), upper), (term(b * inverse), lower)]))
                sizes.append(log2_sum(size(firsts[-1]), size(seconds[-1]) + log2_abs(beta0)))
        # |y1 / s**rho - 1| <= the sum of the later terms, all over the panel.
        if setting.keeps_sign and log2_sum(*map(size, firsts[1:])) > -1:
            return None
        if not on_disc:
            firsts, seconds = ([Series.from_numbers([c], bits) for c in row] for row in (firsts, seconds))
        error, scale = max(sizes) - bits + _GUARD_BITS, -log2_abs(beta0)
        balance = scale - shear * log2_abs(reach)
        return Expansion(reach, rho, shear, (firsts, seconds), (error, error + scale), balance)
