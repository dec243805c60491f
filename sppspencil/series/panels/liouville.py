"""A panel across which p changes by many orders of magnitude, crossed in Liouville's normal form.

With a = 1/p, g = a'/a and r = sqrt(a / a(middle)), let y1 = r v and y2 = (g v / 2 + v') / (r a(middle)). Then
v'' = (a b + g**2/4 - g'/2) v, whose solutions may change far more slowly than p does.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import gmpy2
from gmpy2 import mpfr

from ...arithmetic.matrices import adjugate, product
from ...arithmetic.power_series import ONE, ZERO, Series
from ...arithmetic.precision import Number, log2_abs, working_bits
from ...arithmetic.recurrence import Matrix
from ...errors import InputError
from ...formulas import expression
from ...formulas.antiderivative import collected
from ...formulas.calculus import derivative, log_derivative
from ...formulas.evaluate import value_at
from ...formulas.expression import Expr
from ..spans import Span
from .fitted import fitted_panel
from .interface import Panel, Setting

_LEAST_CHANGE = 60  # bits of p across the panel; under that, a fit of p itself is as quick
_GUARD_BITS = 32  # g v / 2 and v' may cancel


@dataclass(frozen=True)
class LiouvillePanel(Panel):
    """`inner` is the panel of (v, v')."""

    inner: Panel
    slope: Expr  # g

    def _values(self, t: Any) -> tuple[Number, Number]:
        """a and g at a point, whatever the caller's precision."""
        with working_bits(2 * self.inner.setting.bits + _cancelled_bits(self.span, self.start, self.end)):
            x = self.span.positions([(self.start + self.end + mpfr(t) * (self.end - self.start)) / 2])[0][0]
            return value_at(self.span.matrix[1][0], x).real, value_at(self.slope, x).real

    def _change(self, t: Any, is_inverse: bool = False) -> Matrix:
        """The matrix that takes (v, v') to Y, or its inverse."""
        bits = self.inner.setting.bits
        with working_bits(2 * bits):
            (a, g), middle = self._values(t), self._values(0)[0]
            r = gmpy2.sqrt(a / middle)
            first, lower, last = (
                Series.from_numbers([value * (middle if is_inverse else 1)], bits)
                for value in (r, g / (2 * r * middle), 1 / (r * middle))
            )
        return adjugate((first, ZERO, lower, last)) if is_inverse else (first, ZERO, lower, last)

    def _restored(self, matrix: Matrix, start: Any, end: Any) -> Matrix:
        bits = self.inner.setting.bits
        return product(self._change(end), product(matrix, self._change(start, is_inverse=True), bits), bits)

    def transfer(self) -> Matrix:
        a, b, c, d = (entry.widened(entry.error + _GUARD_BITS) for entry in self.inner.transfer())
        return self._restored((a, b, c, d), -1, 1)  # with the errors that the setting's own bits would leave

    def from_middle(self, t: Number) -> Matrix:
        return self._restored(self.inner.from_middle(t), 0, t)

    def determinant(self, start: Number = -1, end: Number = 1, power: int = 1) -> Series:
        return ONE

    def zeros_inside(self, middle: list[Number], sign: int) -> int:
        a, g = self._values(0)
        return self.inner.zeros_inside([middle[0], a * middle[1] - g * middle[0] / 2], sign)


def _cancelled_bits(span: Span, start: Any, end: Any) -> int:
    return int(span.cancelled_bits(max(start, end)))


def _normal_form(span: Span) -> tuple[Span, Expr] | None:
    if "normal form" not in span.memo:
        span.memo["normal form"] = None
        (upper,), lower = span.matrix[1:3]
        with suppress(InputError):  # a callable has no derivative
            g, (first, *others) = log_derivative(upper), (collected(upper * c) for c in lower)
            zero, one = (expression.ZERO,), (expression.ONE,)
            matrix = zero, one, (first + g**2 / 4 - derivative(g) / 2, *others), zero
            span.memo["normal form"] = replace(span, matrix=matrix, memo={}), g
    found: tuple[Span, Expr] | None = span.memo["normal form"]
    return found


def liouville_panel(span: Span, start: Any, end: Any, setting: Setting) -> LiouvillePanel | None:
    """The panel, in a search, on the way to an infinite end of a real second-order equation; else None."""
    if span.is_bounded or not setting.is_for_search:
        return None
    if not (span.is_real and span.is_second_order and span.matrix[1][0].variables):
        return None
    with working_bits(2 * _GUARD_BITS + _cancelled_bits(span, start, end)):
        first, last = (value_at(span.matrix[1][0], x) for x in span.positions([mpfr(start), mpfr(end)])[0])
        change = abs(log2_abs(first) - log2_abs(last))
    if not (_LEAST_CHANGE < change < float("inf") and (found := _normal_form(span))):
        return None
    inner = fitted_panel(found[0], start, end, replace(setting, bits=setting.bits + _GUARD_BITS, balance=0))
    balance = round(-(log2_abs(first) + log2_abs(last)) / 2)
    return LiouvillePanel(span, start, end, setting, balance, inner.phase, inner, found[1]) if inner else None
