"""The counting function N(lam) of a self-adjoint problem, and the search for where it passes an index."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from gmpy2 import mpfr

from ..arithmetic.local import Circle, Obstacle
from ..arithmetic.precision import Number
from ..errors import InputError, SppsError
from ..problems.symmetry import sign_of, why_not_self_adjoint
from ..series.oscillation import count_below, estimated_count, well_depth
from .search import Search

_OFF_ROUND = 1.0137  # keeps trial values off round numbers, where eigenvalues like to be
_BISECTIONS = 60
_MAX_STEPS = 200
_GUESSED = 0.05  # of one eigenvalue: WKB is no better than this
_LOWEST = 0.1  # WKB's count just under the lowest eigenvalue
_CLOSEST = 2.0**-120  # to a threshold at 0, relative to the well's depth
_CLOSEST_RELATIVE = 2.0**-40  # to any other, which is known only in double precision
_NEAR_ENOUGH = 4  # a bracket may end this many times nearer to the threshold than it must


class Counter:
    """N(lam), with every value that has been paid for."""

    def __init__(self, search: Search) -> None:
        survey = search.function.survey
        reason = why_not_self_adjoint(survey)
        self.flux_sign = 0 if reason else sign_of(survey, 1, 0)
        if not reason and self.flux_sign * sign_of(survey, 2, 1) >= 0:
            reason = "the eigenvalues go down without end, as p w is not positive"
        if reason:
            raise InputError(
                f"index: it applies to self-adjoint Sturm-Liouville problems, but {reason}; "
                "use count and near, or a region"
            )
        self.search, self.unit = search, search.function.scale
        self.threshold: Number = search.threshold
        self.known: dict[Number, int] = {}

    def __call__(self, lam: Number) -> int:
        if lam not in self.known:
            self.known[lam] = count_below(self.search.function, lam, self.flux_sign)
            self.search.progress.advance()
        return self.known[lam]

    def estimate(self, lam: float) -> float:
        return estimated_count(self.search.function, lam)

    def guess(self, count: float) -> Number:
        """About where N reaches `count`."""
        low, high = -self.unit, self.unit
        for _ in range(_MAX_STEPS):
            if self.estimate(low) >= count:
                low, high = 8 * low, low
            elif self.estimate(high) < count:
                low, high = high, 8 * high
            else:
                break
        else:
            raise SppsError("index: the spectrum has no lowest eigenvalue to count from; use a region")
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            estimate = self.estimate(middle)
            if 0 <= estimate - count < _GUESSED:
                return mpfr(middle)
            low, high = (middle, high) if estimate < count else (low, middle)
        return mpfr(low)

    def below(self, index: int) -> Number:
        """A lam with no more than `index` eigenvalues below it."""
        count = max(index - 0.5, _LOWEST)
        if self.threshold is None:
            start = self.guess(count)
            trials = self._steps(start, start - self.guess(count + 0.4), -1)
        else:
            gap = self._gap(count)
            trials = (self.threshold - gap * (1 + 2**k / (index + 1)) for k in range(-1, _MAX_STEPS))
        return self._first(lambda found: found <= index, trials)

    def above(self, index: int) -> Number | None:
        """A lam with more than `index` eigenvalues below it; None if there are not that many."""
        if self.threshold is None:
            start = self.guess(index + 1.5)
            trials = self._steps(start, self.guess(index + 2.5) - start, 1)
            return self._first(lambda found: found > index, trials)
        far = None
        for near in self._gaps(self._gap(index + 1.2), index):
            if self(self.threshold - near) > index:
                while far and far > _NEAR_ENOUGH * near:  # the search is slow beside the threshold
                    middle = mpfr(math.sqrt(far * near))
                    near, far = (middle, far) if self(self.threshold - middle) > index else (near, middle)
                return self.threshold - near
            far = near
        return None

    def _steps(self, start: Number, step: Number, direction: int) -> Iterator[Number]:
        step = abs(step) + abs(start) * _CLOSEST_RELATIVE or self.unit
        return (start + direction * step * (_OFF_ROUND * 2**k - 1) for k in range(_MAX_STEPS))

    def _first(self, is_wanted: Callable[[int], bool], trials: Iterator[Number]) -> Number:
        for lam in trials:
            if is_wanted(self(lam)):
                return lam
        raise SppsError("index: the eigenvalues could not be bracketed; use a region")

    def _gap(self, count: float) -> Number:
        """About how far below the threshold N reaches `count`, or nearly all that it does reach."""
        most = self.estimate(float(self.threshold - self.closest))
        if most < 4 * _LOWEST:  # too shallow a well for WKB
            return _OFF_ROUND * self._depth
        return _OFF_ROUND * max(self.threshold - self.guess(min(count, most - 2 * _LOWEST)), self.closest)

    def _gaps(self, gap: Number, index: int) -> Iterator[Number]:
        """Distances from the threshold that shrink ever faster, down to the closest."""
        ratio = 1 + 2 / (index + 1) if self.accumulates else 2.0
        while gap > self.closest:
            yield gap
            gap, ratio = gap / ratio, ratio**2
        yield self.closest

    @cached_property
    def _depth(self) -> Number:
        return mpfr(well_depth(self.search.function, float(self.threshold)))

    @cached_property
    def closest(self) -> Number:
        """The least distance from the threshold at which an eigenvalue can be told from it."""
        gap = max(_CLOSEST * self._depth, _CLOSEST_RELATIVE * abs(self.threshold))
        for _ in range(_MAX_STEPS):
            try:
                self.search.function.plan(Circle(self.threshold - gap, mpfr(0)), self.search.goal.bits)
                break
            except Obstacle:
                gap *= 4
        return gap

    @cached_property
    def accumulates(self) -> bool:
        """Whether the eigenvalues go on without end below the threshold, as in a Coulomb tail."""
        near, far = (float(self.threshold - self.closest * factor) for factor in (1, 2**20))
        return bool(np.isfinite(self.estimate(far)) and self.estimate(near) > self.estimate(far) + 0.5)

    @property
    def total(self) -> int:
        """The number of eigenvalues below the threshold."""
        return self(self.threshold - self.closest)
