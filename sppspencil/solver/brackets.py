"""Values of lam on either side of the eigenvalue with an index: WKB guesses them, and counts decide."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, takewhile

from gmpy2 import mpfr

from ..arithmetic.precision import Number
from ..errors import SppsError
from .counting import RESOLUTION, Counter
from .wkb_guesses import estimated_count

_OFF_ROUND = 1.0137  # keeps trial values off round numbers, where eigenvalues like to be
_BISECTIONS = 60
_MAX_STEPS = 200
_GUESSED = 0.05  # of one eigenvalue: WKB is no better than this
_LOWEST = 0.1  # WKB's count just under the lowest eigenvalue
_DIRECTLY_UNDER = 0.4  # the same, where counts far below it would cross a deep barrier
_DEEP = 1 / 4  # of the distance to the threshold: several eigenvalues within this are as if it were not there
_NEAR_ENOUGH = 4  # a bracket may end this many times nearer to the threshold than it must
_HIGH_COUNT = 100  # below this, WKB is off by a few at most
_CLOSE_COUNT = 3  # a guess that is off by no more needs no correction
_CORRECTIONS = 10
_SECANT_REACH = 1 / 4  # of the count that is sought: N is nearly straight within this
_UNBRACKETED = "index: the eigenvalues could not be bracketed; use a region"


class Bracketer:
    """It chooses where to count. A gap is a distance below the threshold."""

    def __init__(self, counter: Counter) -> None:
        self.counter, self.threshold, self.unit = counter, counter.threshold, counter.search.function.scale

    def _estimate(self, lam: float) -> float:
        is_discrete = self.threshold is None or lam < self.threshold
        return estimated_count(self.counter.search.function, lam) if is_discrete else math.inf

    def _guess(self, count: float) -> Number:
        """About where N reaches `count`."""
        low, high = -self.unit, self.unit
        for _ in range(_MAX_STEPS):
            if self._estimate(low) >= count:
                low, high = 8 * low, low
            elif self._estimate(high) < count:
                low, high = high, 8 * high
            else:
                break
        else:
            raise SppsError("index: no lowest eigenvalue was found to count from; use a region")
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            estimate = self._estimate(middle)
            if 0 <= estimate - count < _GUESSED:
                return mpfr(middle)
            low, high = (middle, high) if estimate < count else (low, middle)
        return mpfr(low)

    def below(self, index: int) -> Number:
        """A lam with no more than `index` eigenvalues below it."""
        if close := [
            lam for lam, n in self.counter.known.items() if _HIGH_COUNT < index - _CLOSE_COUNT <= n <= index
        ]:
            return max(close)
        count = max(index - 0.5, _DIRECTLY_UNDER)
        trials = self._about_guess(count, count + (0.4 if index else 0.1), -1)
        if self.threshold is not None:
            trials = chain(trials, self._widening(max(index - 0.5, _LOWEST), index))
        for lam in trials:
            if self.counter(lam) <= index:
                return lam
        raise SppsError(_UNBRACKETED)

    def above(self, index: int) -> Number | None:
        """A lam with more than `index` eigenvalues below it; None if that many cannot be found."""
        for lam in self._about_guess(index + 1.5, index + 2.5, 1):
            if self.counter(lam) > index:
                return lam
        if self.threshold is None:
            raise SppsError(_UNBRACKETED)
        far = None
        for near in self._gaps(self._gap(index + 1.2), index):
            if self.counter(self.threshold - near) > index:
                while far and far > _NEAR_ENOUGH * near:  # the search is slow beside the threshold
                    middle = mpfr(math.sqrt(far * near))
                    near, far = (
                        (middle, far) if self.counter(self.threshold - middle) > index else (near, middle)
                    )
                return self.threshold - near
            far = near
        return None

    def between(self, low: Number, high: Number) -> Number:
        """A lam at which to split a bracket. Beside a threshold the distances to it set the scale."""
        if self.threshold is None:
            return low + (high - low) * _OFF_ROUND / 2
        return self.threshold - (self.threshold - high) * (
            (self.threshold - low) / (self.threshold - high)
        ) ** (_OFF_ROUND / 2)

    def _about_guess(self, count: float, next_count: float, direction: int) -> Iterator[Number]:
        """Ever longer steps from where WKB puts `count`, as long as they keep well clear of a threshold."""
        start, reach = self._guess(count), math.inf
        if self.threshold is not None:
            reach = _DEEP * (self.threshold - start)
            if not count + 2 < self._estimate(float(start + reach)) < math.inf:
                return iter(())
        step = abs(self._guess(next_count) - start) + abs(start) * RESOLUTION or self.unit
        if count > _HIGH_COUNT:
            start, step = self._corrected(count, start, step, direction)
        trials = (start + direction * step * (_OFF_ROUND * 2**k - 1) for k in range(_MAX_STEPS))
        return takewhile(lambda lam: abs(lam - start) < reach and self.counter.reaches(lam), trials)

    def _corrected(self, count: float, start: Number, step: Number, direction: int) -> tuple[Number, Number]:
        """A better guess and spacing, by a secant through the counts. High up, WKB's sum is far off."""
        # Below a threshold, or among point masses, N may level off where the estimate does not.
        is_plain = self.threshold is None and not self.counter.search.function.survey.system.deltas
        for _ in range(_CORRECTIONS):
            near = sorted(
                (abs(n - count), n, lam)
                for lam, n in self.counter.known.items()
                if abs(n - count) < _SECANT_REACH * count
            )
            if near:
                (miss, n, lam), *others = near
                step = next(((at - lam) / (m - n) for _, m, at in others if abs(m - n) > _CLOSE_COUNT), step)
                start = start if abs(lam - start) < step and miss < 1 else lam + (count - n) * step
                if miss <= _CLOSE_COUNT:
                    break
            trial = start + direction * step * (_OFF_ROUND - 1)
            if trial in self.counter.known or not self.counter.reaches(trial):
                break
            found = self.counter(trial)
            if found and is_plain and abs(found - count) >= _SECANT_REACH * count:
                # WKB misjudges a narrow feature by about the same share of the phase at every lam.
                share = self._estimate(float(trial)) / found
                start = self._guess(share * count)
                step = (self._guess(share * (count + _HIGH_COUNT)) - start) / _HIGH_COUNT or step
        return start, step

    def _widening(self, count: float, index: int) -> Iterator[Number]:
        """Values of lam that draw ever faster away from the threshold."""
        gap = self._gap(count)
        for k in range(-1, _BISECTIONS):
            yield self.threshold - gap * (1 + 2 ** (k + k * k // 8) / (index + 1))

    def _gap(self, count: float) -> Number:
        """About how far below the threshold N reaches `count`, or nearly all that it does reach."""
        least = max(self.counter.least_gap, RESOLUTION * abs(self.threshold))
        most = self._estimate(float(self.threshold - least))
        is_shallow = most < 4 * _LOWEST  # too much so for WKB
        gap = (
            self.counter.depth if is_shallow else self.threshold - self._guess(min(count, most - 2 * _LOWEST))
        )
        gap = _OFF_ROUND * max(gap, least)
        return (
            gap if self.counter.reaches(self.threshold - gap) else max(gap, _OFF_ROUND * self.counter.closest)
        )

    def _gaps(self, gap: Number, index: int) -> Iterator[Number]:
        """Distances from the threshold that shrink ever faster, down to the closest."""
        ratio = 1 + 2 / (index + 1) if self.counter.accumulates else 2.0
        while self.counter.reaches(self.threshold - gap):
            yield gap
            gap, ratio = gap / ratio, ratio**2
        yield self.counter.closest
