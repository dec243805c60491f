"""Roughly how many panels a span needs, and the seconds that each kind takes. Only their ratios matter."""

from __future__ import annotations

import math
from typing import Any

from gmpy2 import mpq

from ...arithmetic.precision import LOG2_E, log2_abs
from ...formulas.expression import ZERO
from ..fit import Integrand
from ..spans import Span
from .fitted import (
    DEGREE_PER_BIT,
    LEAST_PHASE,
    MIN_DEGREE,
    PHASE_PER_BIT_DENSE,
    PHASE_PER_BIT_SPARSE,
    TERMS_PER_BIT_DENSE,
)

MOST_COUNTED = 256  # panels; a forecast need not tell larger numbers apart
_USUAL_BITS = 128  # a panel's degree may grow with the bits, so their number hardly depends on this
_PANELS_IF_ROUGH = 10

_PER_PANEL = 1.2e-3
_PER_SLOT = 3e-6
_PER_TERM = 3e-5  # if too low, many short series beat one long one on paper, and take twice its time
_PER_PRODUCT = 1.5e-7
_PER_LIMB_PRODUCT = 6e-10
_KARATSUBA_LIMBS = 24  # GMP's products grow more slowly above this size
_PER_ASYMPTOTIC_PANEL = 3e-3
_PER_CORRECTION, _PER_COEFFICIENT = 3e-4, 3e-6
_PRODUCTS_PER_CORRECTION = 3  # of full length; there are more, but the corrections are short
_BITS_PER_CORRECTION = 45
ASYMPTOTIC_GUARD_BITS = 48  # about what its fixed point has beyond the accuracy and the phase
_WAY_TO_TURNING = 0.7  # the integral of kappa up to a turning point, over kappa times the distance


def least_panels(span: Span, reach: Any) -> int:
    """About how many panels the coefficients alone ask for, up to s = reach if the span is not bounded."""
    if span.is_rough:
        return _PANELS_IF_ROUGH
    length = mpq(1) if span.is_bounded else mpq(2) ** math.ceil(log2_abs(reach))
    count = span.remembered(("panels", length), lambda: _counted(span, length))
    return math.ceil(count * (1 if span.is_bounded else math.sqrt(reach / length)))


def _counted(span: Span, length: Any) -> int:
    exprs = {expr for entry in span.matrix for expr in entry if expr != ZERO}
    waiting, count = [(mpq(0), length)], 0
    while waiting and count < MOST_COUNTED:
        start, end = waiting.pop()
        integrands = [Integrand(span, start, end, expr) for expr in exprs]
        fits = all(f.may_fit(max(f.size(), 0) - _USUAL_BITS, MIN_DEGREE) for f in integrands)
        if fits or end - start < min(1, length) / MOST_COUNTED:
            count += 1
        else:
            waiting += [(start, (start + end) / 2), ((start + end) / 2, end)]
    return count


def series_length(swing: float, bits: float) -> float:
    """The n at which swing**n / n! falls to 2**-bits."""
    swing = max(swing, 2.0**-500)
    n = math.e * swing + bits
    for _ in range(6):  # Newton's method from above
        n -= (n * math.log2(n / (math.e * swing)) - bits) / math.log2(n / swing)
    return n


def product_seconds(bits: float) -> float:
    """The time of one product of two numbers of this size."""
    limbs = bits / 64 + 1
    return _PER_LIMB_PRODUCT * limbs * min(limbs, math.sqrt(limbs * _KARATSUBA_LIMBS))


def fitted_cost(
    phase: float, swing: float, bits: int, fewest: float, terms_in_t: int | None, is_real: bool
) -> tuple[float, float]:
    """The seconds for fitted panels, and the numbers that one holds at once.

    The coefficients have `terms_in_t` terms, or None if they are not polynomials.
    """
    per_bit = PHASE_PER_BIT_DENSE if terms_in_t is None else PHASE_PER_BIT_SPARSE
    panels = max(fewest, 0.7 * phase / max(LEAST_PHASE, per_bit * bits))  # halving leaves them 0.7 full
    terms = series_length(phase / (2 * panels), bits)
    window = terms_in_t or DEGREE_PER_BIT * bits
    if terms_in_t is None:
        terms = max(terms, 0.7 * TERMS_PER_BIT_DENSE * bits)
    slots = 1 + min(terms, series_length(swing / (2 * panels), bits))
    per_term = _PER_TERM + (window + 4) * (_PER_PRODUCT + 2 * slots * product_seconds(bits))
    joining = _PER_PANEL + 16 * (product_seconds(2 * bits * slots) + slots * _PER_SLOT)
    return (1 if is_real else 3) * panels * (terms * per_term + joining), (window + 16) * slots * 2


def orders_needed(phase: float, radius: float, bits: float) -> float:
    """The n at which n! / d**n falls to 2**-bits, or inf if it never does.

    Here d is twice the phase from a panel's edge to the nearest turning point, which is at |t| = radius.
    """
    distance = 2 * _WAY_TO_TURNING * phase * (radius - 1)
    if not LOG2_E * distance > 1.1 * bits:  # the least term is exp(-d), and the last ones fall slowly
        return math.inf
    n = 1.0
    for _ in range(6):
        n = max(1.0, bits / math.log2(math.e * distance / n))
    return n


def asymptotic_seconds(length: float, rows: float, bits: float, waves: int) -> float:
    """The seconds for an asymptotic panel whose polynomials have `length` terms in t, and `rows` in z."""
    product = product_seconds(2 * bits * length)
    corrections = (bits / _BITS_PER_CORRECTION + 1) * (rows + 1) / 2
    each = _PER_CORRECTION + _PER_COEFFICIENT * length + _PRODUCTS_PER_CORRECTION * product
    return _PER_ASYMPTOTIC_PANEL + waves * (corrections * each + rows**2 * product / 2)
