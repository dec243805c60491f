"""An infinite end at which the coefficients may reach their limits long before the solution has decayed.

Where they have, the decaying solution is exp(-kappa(lam) x) exactly, so the cut need go no further. That
matters beside the continuous spectrum, where kappa has almost no real part.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpfr

from ...arithmetic.local import Circle
from ...arithmetic.precision import Number, log2_abs, log2_sum, working_bits
from ...arithmetic.series import ONE, Series, dot, square_root, substituted
from ...problems.evaluate import evaluate
from ..panels import Setting
from .barrier import BarrierEnd
from .regular import Vector, rounded_up

_SPARE_DEPTH = 16  # bits, for a sample that falls near a zero of the potential's tail
_FLAT_BITS = 24  # a place is flat if kappa**2 changes by less than this from there on
_CLEARANCE = 0.7  # change of kappa**2 across a disc, over its size: its root's series must converge quickly
_LOOSER = 1.05  # `start` must accept whatever `cut_for_zeros` did
_BITS_STEP = 256


class FlatEnd(BarrierEnd):
    """The decaying solution, started exactly if the coefficients are constant at the cut."""

    def cut_for_zeros(self, circle: Circle, depth: float) -> Any:
        deep = self.cut(circle, depth)
        if not self.thresholds or (size := self._steady_size(circle, deep, _CLEARANCE)) is None:
            return deep
        edges = self.profile.edges
        place = last = min(int(np.searchsorted(edges, float(deep))), len(edges) - 1)
        first = min(last, self.barrier_begins(circle))
        damping = np.concatenate([np.zeros(first + 1), np.cumsum(self.decay(circle, slice(first, last)))])
        change = effect = -math.inf
        bits, reach = self._bits_for(size, depth + _SPARE_DEPTH), log2_abs(abs(circle.center) + circle.radius)
        while place:
            step = self._change(edges[place - 1], edges[place], bits, reach, size)
            change, effect = log2_sum(change, step), log2_sum(effect, step - damping[place - 1])
            if change > -_FLAT_BITS - 1 or effect > -depth - _SPARE_DEPTH:
                break
            place -= 1
        return min(deep, rounded_up(edges[place]))

    def start(self, setting: Setting, cut: Any) -> tuple[Any, Vector]:
        circle, bits = setting.circle, setting.bits + _SPARE_DEPTH
        size = self._steady_size(circle, cut, _LOOSER * _CLEARANCE) if self.thresholds else None
        if size is None:
            return super().start(setting, cut)
        precision, reach = self._bits_for(size, bits), log2_abs(abs(circle.center) + circle.radius)
        if self._change(cut, 2 * cut, precision, reach, size) > _SPARE_DEPTH / 2 - _FLAT_BITS:
            return super().start(setting, cut)
        upper, *lower = self._coefficients(cut, precision)
        with working_bits(precision):
            kappa = square_root(substituted([upper * c for c in lower], circle.center, circle.radius), bits)
            return cut, (ONE, dot([(kappa, Series.from_numbers([-1 / upper], bits))], bits))

    @cached_property
    def _samples(self) -> dict[tuple[Any, int], list[Number]]:
        return {}

    @cached_property
    def _changes(self) -> dict[tuple[Any, Any, int], list[float]]:
        return {}

    def _coefficients(self, s: Any, bits: int) -> list[Number]:
        """A12, then A21's coefficients of the powers of lam, each times dx/ds."""
        if (s, bits) not in self._samples:
            with working_bits(bits):
                xs, (slope,) = self.span.positions([mpfr(s)])
                exprs = (*self.span.matrix[1], *self.span.matrix[2])
                self._samples[s, bits] = [slope * evaluate(expr, xs)[0] for expr in exprs]
        return self._samples[s, bits]

    def _steady_size(self, circle: Circle, s: Any, clearance: float) -> float | None:
        """log2 of the least |A21| at s on the disc; None if the disc is too near a zero of it."""
        with working_bits(_BITS_STEP):
            middle, *rest = substituted(self._coefficients(s, _BITS_STEP)[1:], circle.center, circle.radius)
            swing = sum(map(abs, rest))
            return log2_abs(abs(middle) - swing) if swing < clearance * abs(middle) else None

    def _bits_for(self, size: float, depth: float) -> int:
        """The precision that shows A21 to `depth` bits, though its terms cancel near a threshold."""
        cancelled = max(0, log2_abs(self._coefficients(self.profile.edges[-1], _BITS_STEP)[1]) - size)
        return _BITS_STEP * math.ceil((depth + cancelled + _BITS_STEP / 4) / _BITS_STEP)

    def _change(self, near: Any, far: Any, bits: int, reach: float, size: float) -> float:
        """log2 of the relative change of A12 and A21 between two places, for log2 |lam| up to `reach`."""
        if (near, far, bits) not in self._changes:
            here, there = self._coefficients(near, bits), self._coefficients(far, bits)
            with working_bits(_BITS_STEP):
                steps = [a - b for a, b in zip(here, there, strict=True)]
                steps[0] /= here[0]
                self._changes[near, far, bits] = [log2_abs(d) if d.is_finite() else math.inf for d in steps]
        upper, constant, *others = self._changes[near, far, bits]
        return log2_sum(upper, constant - size, *(log + k * reach - size for k, log in enumerate(others, 1)))
