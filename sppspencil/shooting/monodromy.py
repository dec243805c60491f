"""For conditions L Y(a) + R Y(b) = 0 the mismatch is det(L + R T). Both columns of T are carried across."""

from __future__ import annotations

import math

import numpy as np
from gmpy2 import mpfr

from ..arithmetic.local import Circle
from ..arithmetic.precision import Number, log2_abs, log2_sum, working_bits
from ..problems.conditions import Coupled
from ..runtime.progress import heartbeat
from ..series.characteristic import CharacteristicFunction
from ..series.condition_series import weight_series
from .mesh import steps_across
from .starts import require_known
from .step import GUARD_BITS, State


class Monodromy:
    """That determinant for lam in a small disc, to at most `bits` bits."""

    def __init__(
        self, function: CharacteristicFunction, conditions: Coupled, circle: Circle, bits: int
    ) -> None:
        require_known(function)
        lam, self._rows = complex(circle.center), conditions.rows
        self._is_real = function.survey.has_real_matrix and not lam.imag
        first, last = ((end.span.number, end.cut(circle, 0).s) for end in function.ends)
        with np.errstate(all="ignore"):
            parts = function.walk.spans_between(first, last)
            self._steps = [step for part in parts for step in steps_across(*part, lam, bits)]

    def seconds(self, bits: int) -> float:
        """The forecast for one value."""
        return 2 * sum(step.seconds(step.guarded(bits), 1, self._is_real) for step in self._steps)

    def __call__(self, lam: Number, bits: int) -> tuple[Number, float]:
        """The determinant, and the log2 of its error: each entry's error times the opposite entry."""
        columns = [State(mpfr(1), mpfr(0), -math.inf), State(mpfr(0), mpfr(1), -math.inf)]
        for step in self._steps:
            heartbeat()
            columns = [step.carry(column, lam, bits, 1) for column in columns]
        precision, entries, errors = bits + 2 * GUARD_BITS, [], []
        with working_bits(precision + GUARD_BITS):
            for row in self._rows:
                *own, first, second = (weight_series(entry, Circle(lam, mpfr(0)), precision) for entry in row)
                for left, column in zip(own, columns, strict=True):
                    entries.append(left.at(0) + first.at(0) * column.y1 + second.at(0) * column.y2)
                    carried = column.distance + log2_sum(first.size, second.size + column.balance)
                    weights = first.error + log2_abs(column.y1), second.error + log2_abs(column.y2)
                    errors.append(log2_sum(carried, left.error, *weights))
            sizes = [log2_sum(log2_abs(entry), error) for entry, error in zip(entries, errors, strict=True)]
            a, b, c, d = entries
            return a * d - b * c, log2_sum(
                *(error + size for error, size in zip(errors, sizes[::-1], strict=True))
            )
