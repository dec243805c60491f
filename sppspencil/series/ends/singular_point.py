"""The Taylor coefficients of a formula at a span's singular origin, where it cannot be evaluated."""

from __future__ import annotations

from typing import Any

import gmpy2
from gmpy2 import mpfr

from ...arithmetic.power_series import substituted
from ...arithmetic.precision import Number, log2_abs, working_bits
from ...errors import SppsError
from ...formulas.evaluate import value_at
from ...formulas.expression import Expr
from ...formulas.rational import Polynomial
from ..spans import Span

DEGREE_PER_BIT = 1 / 4  # of a fit; a panel that needs more is halved
MAGNIFICATION = 2.55  # bits a degree, by which powers about a panel's edge magnify a fit's error
MISFIT_BITS = 16  # at the origin, a fit may miss the limit by this much more than its tolerance

_APART = 32  # bits between the two s at which a limit is sought
_MOST_DOUBLINGS = 3  # of the precision; `order_at` cannot measure a formula that cancels further


def limit_at_origin(span: Span, expr: Expr, weight: int, bits: int) -> Number:
    """The limit of s**weight expr dx/ds, to `bits` bits: its value at s = 2**-bits, or 0 if it still moves.

    A measured order cannot say that it is 0: 1 + 1e-100/x looks like 1, and yet it changes the exponents.
    """

    def value(depth: int, precision: int) -> Number:
        with working_bits(precision):
            s = gmpy2.mul_2exp(mpfr(1), -depth)
            (x,), (slope,) = span.positions([s])
            return value_at(expr, x) * slope * s**weight

    def limit() -> Number:
        precision = (span.root + 1) * (bits + _APART)
        nearer = value(bits, precision)
        for _ in range(_MOST_DOUBLINGS):
            precision *= 2
            rough, nearer = nearer, value(bits, precision)
            if log2_abs(nearer - rough) < log2_abs(nearer) - bits:
                break
        has_settled = log2_abs(nearer - value(bits - _APART, precision)) < log2_abs(nearer) - 1
        return nearer if has_settled else mpfr(0)

    return span.remembered(("limit", expr, weight, bits), limit)


def in_powers_of_s(fit: Polynomial, reach: Any) -> Polynomial:
    """From the fit of an `Integrand` on 0 <= s <= reach, s**weight expr dx/ds in powers of s / reach."""
    return [c * (2 / reach) for c in substituted(fit, mpfr(-1), mpfr(2))]


def no_series(span: Span) -> SppsError:
    """The refusal of an end at which the fits fail, or disagree with the limits."""
    return SppsError(
        f"interval: the coefficients have no Frobenius series at x = {span.x_text(0)}; remove any tiny "
        "number that smooths them there, or move that end to a regular point and give a condition there"
    )
