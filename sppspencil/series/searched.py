"""The characteristic function as the search needs it: only its zeros matter."""

from __future__ import annotations

import math
from typing import Any

from ..arithmetic.local import Circle, Obstacle
from ..arithmetic.precision import LOG2_E
from ..problems.conditions import Coupled
from .characteristic import CharacteristicFunction
from .forecast import Growth, expected_zeros, growth
from .panels import Setting
from .sketch import MAX_CELLS, SKETCH_BITS, Sketch
from .weights import require_analytic

_TAIL_SPARE_BITS = 24  # a tail's cut counts against 1, and a(lam) is often far smaller between its zeros
_CHEAP_DEEPENING = 1.5  # those bits are taken if they lengthen the tail by no more than this
_SKETCH_SWING = 40  # on a disc with less, the series is short and the search by series is as quick
_SKETCH_PHASE = 20  # times the swing; with more, a sketch has too many cells for the zeros it can find
_SHALLOW_DEPTHS = (40, 28, 20, 14)  # for a slow tail; under the last, a sketch could settle nothing
_EASY_PHASE = 1500  # a sketch with more takes seconds, so a shallower one is tried


class SearchedFunction(CharacteristicFunction):
    """Phi, times a factor that has no zeros and may change from one disc to the next."""

    def cuts(self, circle: Circle, depth: float) -> tuple[Any, Any]:
        return self.ends[0].cut_for_zeros(circle, depth), self.ends[1].cut_for_zeros(circle, depth)

    def _deepened(self, circle: Circle, depth: float) -> tuple[tuple[Any, Any], float]:
        cuts = self.cuts(circle, depth)
        if self.is_fixed:
            return cuts, depth
        try:
            left, right = self.cuts(circle, depth + _TAIL_SPARE_BITS)
        except Obstacle:
            return cuts, depth
        is_cheap = left + right <= _CHEAP_DEEPENING * sum(cuts)
        return ((left, right), depth + _TAIL_SPARE_BITS) if is_cheap else (cuts, depth)

    def expected_zeros(self, circle: Circle) -> float:
        """About how many zeros the disc holds."""
        return expected_zeros(self.profiles_within(self.cuts(circle, 0)), circle)

    def noise_limit(self, circle: Circle) -> int:
        """No cancellation exceeds the solutions' growth there and back."""
        return math.ceil(2 * LOG2_E * self.plan(circle, 0).growth.phase)

    def require_decay(self, circle: Circle) -> None:
        """Raise Obstacle if a potential's tails are too heavy for any search on the whole disc."""
        self.cuts(circle, _SHALLOW_DEPTHS[-1])

    def sketch(self, circle: Circle) -> Sketch | None:
        """Phi in double precision, for a disc on which its series would be long and cancel badly."""
        system = self.survey.system
        if isinstance(system.conditions, Coupled):
            return None
        try:
            for entry in system.conditions.entries:
                require_analytic(entry, circle)
            cuts, depth, seen = self._sketch_cuts(circle)
            if not (seen.swing > _SKETCH_SWING and seen.phase < min(_SKETCH_PHASE * seen.swing, MAX_CELLS)):
                return None
            setting = Setting(circle, SKETCH_BITS, seen.balance, system.jost_rate)
            (first, left), (last, right) = (e.start(setting, c) for e, c in zip(self.ends, cuts, strict=True))
            legs = list(self._legs((0, first), (len(self.spans) - 1, last)))
            cut_error = -math.inf if self.is_fixed else self._amplification - depth
            return Sketch(left, legs, right, setting, seen.swing, cut_error)
        except Obstacle:
            return None

    def _sketch_cuts(self, circle: Circle) -> tuple[tuple[Any, Any], int, Growth]:
        depths = [SKETCH_BITS] if self.is_fixed else [*reversed(_SHALLOW_DEPTHS), SKETCH_BITS]
        options: list[tuple[tuple[Any, Any], int, Growth]] = []
        for depth in depths:
            try:
                cuts = self.cuts(circle, depth)
            except Obstacle:
                if options:
                    break
                raise
            seen = growth(self.profiles_within(cuts), circle)
            if options and seen.phase > max(_EASY_PHASE, 2 * options[-1][2].phase):
                break
            options.append((cuts, depth, seen))
        return options[-1]
