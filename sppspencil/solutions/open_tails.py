"""A mode beyond the cut at an outgoing end, at a system's open end, and at an end that is like a power."""

from __future__ import annotations

import math
from typing import Any

from ..arithmetic.power_series import EXACT
from ..arithmetic.precision import log2_sum
from ..errors import InputError, SppsError
from ..formulas.expression import Expr
from ..series.characteristic import CharacteristicFunction
from ..series.ends import Cut, End
from ..series.ends.cone import ConeEnd
from ..series.ends.power_like import PowerLikeEnd
from ..series.fit import Integrand
from ..series.panels import Setting
from .estimate import NOTHING, Estimate
from .panel_solutions import Curve
from .pointwise import Pair, Point, Reading
from .principal import Limit
from .tails import REMAINDER_MARGIN, Tail
from .trajectory import Continuation

_MOST_DOUBLINGS = 5  # of the logarithm of the distance, in which a limit or a norm must settle
_LEAST_REACH = 64  # that logarithm, before which they need not


class OutgoingTail(Continuation):
    """The outgoing wave from the cut on. It is carried outwards, since it is seldom the smaller solution."""

    def __init__(self, function: CharacteristicFunction, end: End, cut: Cut, setting: Setting) -> None:
        self.edge, (first, second) = end.start(setting, cut)
        vector = Estimate.term(first), Estimate.term(second)
        super().__init__(function, end.side, (end.span.number, self.edge), vector, setting)

    def at(self, s: Any) -> Point:
        if s == math.inf or (not s and self.function.ends[self.side].span.is_bounded):
            raise InputError("x: an outgoing wave has no limit at the horizon; ask beside it")
        return self.state((self.start[0], s))

    def squared_norm(self, components: int, total: Estimate) -> Estimate:
        raise AssertionError("a mode with an outgoing end is scaled by a value")


class ConeTail(Tail):
    """The decaying solution of a first-order system."""

    end: ConeEnd

    def _direction(self, first: int) -> Pair:
        s = self.panels(first - 1, 1)[0].end if first else self.edge
        upper, lower = self.end.principal_at(self.setting, s)
        return Estimate.term(upper), Estimate.term(lower)

    def at(self, s: Any) -> Point:
        if s == math.inf or not s:
            zero = Reading(NOTHING, EXACT)
            first, second = (zero if vanishes else None for vanishes in self.end.vanishing())
            return Limit((first, second), None)
        return super().at(s)

    def _remainder(self, curve: Curve) -> Estimate:
        panel = curve.panel
        size = log2_sum(*(log for value in curve.at_edge(-1) for log in (value.size, value.error)))
        measure = Integrand(panel.span, panel.start, panel.end, self.weight).size()
        return _checked(self, curve, NOTHING.widened(2 * size + measure + REMAINDER_MARGIN))


class PowerLikeTail(Tail):
    """The principal solution, which need not tend to 0."""

    end: PowerLikeEnd

    def _guess(self, s: Any) -> tuple[Estimate, float]:
        value, doubt = self.end.ratio(self.setting, s)
        return Estimate.rounded(+value), doubt

    def at(self, s: Any) -> Point:
        if s < math.inf:
            return self.state((self.start[0], s))
        first, second = (self._limit(component) for component in (0, 1))
        return Limit((first, second), None)

    def _limit(self, component: int) -> Reading | None:
        """Its value at the finite end itself: that at which it has settled."""
        if self.end.vanishing()[component]:
            return Reading(NOTHING, EXACT)
        s = max(self.edge, _LEAST_REACH)
        before = self.state((self.start[0], s)).values[component]
        for doubling in range(1, _MOST_DOUBLINGS):
            after = self.state((self.start[0], s * 2**doubling)).values[component]
            if not (change := after - before).is_clear or change.size < after.size - self.setting.bits:
                return Reading(after.widened(log2_sum(change.size, change.error)), EXACT)
            before = after
        return None

    def _remainder(self, curve: Curve) -> Estimate:
        return _checked(self, curve, super()._remainder(curve))


def _checked(tail: Tail, curve: Curve, remainder: Estimate) -> Estimate:
    """The remainder of a norm, unless a stretched span has gone on so far that it must diverge."""
    if tail.end.span.stretching and curve.panel.start > 2**_MOST_DOUBLINGS * max(tail.edge, _LEAST_REACH):
        raise SppsError(
            f"the eigenfunction is not square integrable at the {tail.end.key} end, or only just, so it "
            "has no norm; use solution from a point inside instead"
        )
    return remainder


def tail_of(function: CharacteristicFunction, end: End, cut: Cut, setting: Setting, weight: Expr) -> Tail:
    """The tail behind a barrier or in a cone."""
    kind = ConeTail if isinstance(end, ConeEnd) else PowerLikeTail if isinstance(end, PowerLikeEnd) else Tail
    return kind(function, end, cut.s, setting, weight)
