"""The mismatch of the two ends' solutions, of which only the zeros matter: they are the eigenvalues."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ..arithmetic.local import Circle, Obstacle, Pointwise
from ..arithmetic.precision import LOG2_E
from ..problems.conditions import Coupled
from ..series.characteristic import CharacteristicFunction, Cuts
from ..series.condition_series import require_analytic
from ..series.ends.outgoing import OutgoingEnd
from ..series.forecast import Growth, expected_zeros, growth
from ..series.panels import Setting
from ..series.profile import Array
from ..shooting.monodromy import Monodromy
from ..shooting.shot import Shot
from .doubles import DOUBLES_START_BITS, MAX_CELLS, CellProduct

_TAIL_SPARE_BITS = 24  # a tail's cut counts against 1, and a(lam) is often far smaller between its zeros
_CHEAP_DEEPENING = 1.5  # those bits are taken if they lengthen the tail by no more than this
_SCOUTED_SWING = 20  # on a disc with less, the series is short and the search by series is as quick
_SCOUTED_PHASE = 20  # times the swing; with more, doubles need too many cells for the zeros they can find
_TAIL_DEPTHS = (14, 20, 28, 40, 64)  # bits; under the first, doubles could settle nothing
_MOST_SHOT_SPANS = 100  # more are short, and a step across one costs as much as its series on a disc
_EASY_PHASE = 250  # a deeper cut is taken while it costs no more than this


class MismatchFunction(CharacteristicFunction):
    """Phi, times a factor that has no zeros and may change from one disc to the next."""

    is_for_search = True

    def _ends_cuts(self, circle: Circle, depth: float) -> Cuts:
        left = self.ends[0].cut_for_zeros(circle, depth)
        is_mirrored = self._reflection is not None and self.ends[0].is_open
        return left, left if is_mirrored else self.ends[1].cut_for_zeros(circle, depth)

    def _deepened(self, circle: Circle, depth: float) -> tuple[Cuts, float]:
        cuts = self.cuts(circle, depth)
        if self.is_fixed:
            return cuts, depth
        try:
            left, right = self.cuts(circle, depth + _TAIL_SPARE_BITS)
        except Obstacle:
            return cuts, depth
        is_cheap = left.s + right.s <= _CHEAP_DEEPENING * (cuts[0].s + cuts[1].s)
        return ((left, right), depth + _TAIL_SPARE_BITS) if is_cheap else (cuts, depth)

    def expected_zeros(self, circle: Circle) -> float:
        """About how many zeros the disc holds."""
        left, right = (
            cut._replace(s=max(cut.s, end.own_length)) if isinstance(end, OutgoingEnd) else cut
            for end, cut in zip(self.ends, self.cuts(circle, 0), strict=True)
        )
        return expected_zeros(self.profiles_within((left, right)), circle)

    def pointwise(self, circle: Circle, bits: int) -> Pointwise:
        """The mismatch of one solution from each end, for lam in a small disc."""
        if len(self.spans) > _MOST_SHOT_SPANS:
            raise Obstacle("the spans are too many")
        if isinstance(conditions := self.survey.system.conditions, Coupled):
            return Monodromy(self, conditions, circle, bits)
        return Shot(self, circle, bits)

    def noise_limit(self, circle: Circle) -> int:
        """No cancellation exceeds the solutions' growth there and back."""
        return math.ceil(2 * LOG2_E * self.plan(circle, 0).growth.phase)

    def require_analytic(self, circle: Circle) -> None:
        """Raise Obstacle if the disc meets a condition's cut or pole, or a continuous spectrum."""
        for entry in self.survey.system.conditions.entries:
            require_analytic(entry, circle)
        if not self.is_outgoing:
            self.cuts(circle, 0)
        for end in self.ends if self.is_outgoing else ():
            end.require_analytic(circle)

    def require_decay(self, circle: Circle) -> None:
        """Raise Obstacle if a potential's tails are too heavy for any search on the whole disc."""
        self.cuts(circle, _TAIL_DEPTHS[0])

    def in_doubles(self, circle: Circle) -> CellProduct | None:
        """Phi in double precision, for a disc on which its series would be long and cancel badly."""
        system = self.survey.system
        if isinstance(system.conditions, Coupled) or any(span.is_endless for span in self.spans):
            return None
        try:
            self.require_analytic(circle)
            cuts, depth, seen = self._cuts_for_doubles(circle)
            if not (seen.swing > _SCOUTED_SWING and seen.phase < min(_SCOUTED_PHASE * seen.swing, MAX_CELLS)):
                return None
            setting = Setting(circle, DOUBLES_START_BITS, seen.balance, system.jost_rate)
            (first, left), (last, right) = (e.start(setting, c) for e, c in zip(self.ends, cuts, strict=True))
            parts = list(self.walk.spans_between((0, first), (len(self.spans) - 1, last)))
            return CellProduct(
                left, parts, right, setting, seen.swing, partial(self._tail_error, cuts, depth, circle)
            )
        except Obstacle:
            return None

    def _tail_error(self, cuts: Cuts, depth: float, circle: Circle, lams: Array) -> Array:
        """log2 of the cuts' effect at each lam. A barrier's is lost in the roundings."""
        if self.is_fixed:
            return np.full(len(lams), -np.inf)
        left, right = (end.fading(cut, circle, lams) for end, cut in zip(self.ends, cuts, strict=True))
        error: Array = self._amplification - depth - np.minimum(left, right)
        return error

    def _cuts_for_doubles(self, circle: Circle) -> tuple[Cuts, float, Growth]:
        """A potential's tails are cut for the worst lam, and not deeply, as a(lam) is seldom small there."""
        options: list[tuple[Cuts, float, Growth]] = []
        for depth in [DOUBLES_START_BITS] if self.is_fixed else _TAIL_DEPTHS:
            try:
                cuts = self.cuts(circle, depth)
            except Obstacle:
                if not options:
                    raise
                break
            seen = growth(self.profiles_within(cuts), circle)
            if options and seen.phase > _EASY_PHASE and depth > self._amplification + _TAIL_DEPTHS[0]:
                break
            options.append((cuts, depth, seen))
        return options[-1]
