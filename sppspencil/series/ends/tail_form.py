"""The system on the way out to an open end, as dW/dr = [[h, a], [b, -h]] W with entries of one order.

W is Y after three changes, none of which depends on lam but by a scalar factor:

- the trace is dropped;
- a second-order equation goes into Liouville's normal form: with g = a'/a, W = (y1, a y2 - g y1 / 2);
- the second component is divided by the shear r**m exp(n r), which makes a and b grow alike.
"""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeAlias

from gmpy2 import mpfr, mpq

from ...arithmetic.power_series import Series, dot
from ...arithmetic.precision import LOG2_E, Number, log2_abs, working_bits
from ...errors import InputError
from ...formulas.antiderivative import collected
from ...formulas.calculus import derivative, log_derivative
from ...formulas.evaluate import evaluate, value_at
from ...formulas.expression import ONE, ZERO, Expr, X, number
from ...formulas.functions import call
from ...formulas.scan import order_at
from ...problems.system import Entry
from .outward import Outward
from .regular import Vector

Traceless: TypeAlias = tuple[Entry, Entry, Entry]  # h, a and b

_GUARD_BITS = 256  # the formulas may cancel, and r may be tiny beside the span's origin
_FINEST_ORDER = 10_000  # the largest denominator of an order that is recognised
_RATE_PLACES = (256, 512)  # the r at which an exponential rate is measured
_RATE_BITS = 4096  # room for x = end + exp(-r) there


class TailForm:
    """h, a and b. Samples choose the shear and the `order`; a poor choice only leads to a refusal."""

    def __init__(self, outward: Outward) -> None:
        slope = derivative(outward.offset)
        h, a, b = (tuple(outward.in_r(c) * slope for c in e) for e in outward.span.without_trace(None)[:3])
        self._mixing, self._stretch = ZERO, ONE  # y2 = mixing W1 + stretch W2
        if outward.span.is_second_order:
            with suppress(InputError):  # a callable has no derivative
                g = log_derivative(a[0])
                first, *others = (collected(a[0] * c) for c in b)
                b = (first + g**2 / 4 - derivative(g) / 2, *others)
                self._mixing, self._stretch, a = g / (2 * a[0]), 1 / a[0], (ONE,)
        power, rate = _shear(a, b, outward.span.stretching is not None)
        self.shear_power = abs(float(power.value))  # |m|
        shear = X**power * call("exp", [rate * X])
        self._stretch *= shear
        h = (h[0] + (power / X + rate) / 2, *h[1:])
        self.entries: Traceless = h, tuple(c * shear for c in a), tuple(c / shear for c in b)

    @property
    def order(self) -> Expr:
        """The power of r with which the entries grow, if they do so."""
        return _recognised(max(map(_power_of_r, self.entries)))

    def stretch_at(self, r: Any) -> Number:
        """y2 over W2, where W1 = 0."""
        with working_bits(_GUARD_BITS + _cancelled(r)):
            return value_at(self._stretch, mpfr(r))

    def restored(self, vector: Vector, r: Any, bits: int) -> Vector:
        """Y for this W, up to a factor."""
        with working_bits(2 * bits + _GUARD_BITS + _cancelled(r)):
            weights = [
                Series.from_numbers([value_at(e, mpfr(r))], bits) for e in (self._mixing, self._stretch)
            ]
        return vector[0], dot(zip(weights, vector, strict=True), bits)


def _cancelled(r: Any) -> int:
    """Bits that are lost in x = end + 1 / r, or in x = end + exp(-r) and its derivatives."""
    return math.ceil(4 * abs(log2_abs(r)) + 3 * LOG2_E * min(float(r), _RATE_BITS))


def _power_of_r(entry: Entry) -> float:
    """The p for which the entry grows like r**p, as measured."""
    return max(-order_at(c.replace(X, 1 / X), ZERO, mpfr(1)) for c in entry)


def _recognised(order: float) -> Expr:
    """The simple fraction that a measured order is, or else the nearest half."""
    if not math.isfinite(order):
        return ZERO
    fraction = Fraction(order).limit_denominator(_FINEST_ORDER)
    return number(mpq(fraction) if abs(fraction - order) < _FINEST_ORDER**-3 else mpq(round(2 * order), 2))


def _shear(a: Entry, b: Entry, is_logarithmic: bool) -> tuple[Expr, Expr]:
    """m and n. In a logarithmic variable, n is the least that leaves neither entry growing exponentially."""
    if not is_logarithmic:
        return _recognised((_power_of_r(b) - _power_of_r(a)) / 2), ZERO
    upper, lower = (_growth_rate(entry) for entry in (a, b))
    return ZERO, _recognised(lower if lower > 0 >= upper else -upper if upper > 0 >= lower else 0)


def _growth_rate(entry: Entry) -> float:
    """The c for which the entry grows like exp(c r), as measured."""
    with working_bits(_RATE_BITS):
        columns = [evaluate(c, list(map(mpfr, _RATE_PLACES))) for c in entry]
        near, far = (max(log2_abs(v) for v in row) for row in zip(*columns, strict=True))
    return (far - near) / LOG2_E / (_RATE_PLACES[1] - _RATE_PLACES[0]) if far > -math.inf else -math.inf
