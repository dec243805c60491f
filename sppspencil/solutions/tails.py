"""An eigenfunction beyond the cut at an open end, as far out as it is asked for.

A decaying solution's direction at any point is found by starting further out from a guess and coming back.
The Wronskian is constant, so the guess's error shrinks by the square of the solution's growth on the way.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import count
from typing import Any

import numpy as np
from gmpy2 import mpfr, mpq

from ..arithmetic.power_series import EXACT
from ..arithmetic.precision import LOG2_E, log2_abs, log2_sum
from ..errors import InputError, SppsError
from ..formulas.evaluate import constant
from ..formulas.expression import ONE, Expr
from ..series.characteristic import CharacteristicFunction
from ..series.ends import Cut, End
from ..series.ends.cone import ConeEnd
from ..series.ends.power_like import PowerLikeEnd
from ..series.fit import Integrand
from ..series.panels import LOPSIDED, Setting
from ..series.spans import Location
from .estimate import NOTHING, UNIT, Estimate
from .norms import squared_norm
from .panel_solutions import Curve, continued, times
from .pointwise import FinitePoint, Limit, Pair, Point, Reading, ratio
from .trajectory import Continuation
from .wkb import Trend, require_within_reach

_REMAINDER_MARGIN = 16  # bits by which all beyond an edge may outweigh its value times one panel's length
_FOLLOWED = 200  # e-foldings of a Jost solution; further out it is cheaper to start afresh
_MOST_DOUBLINGS = 5  # of the logarithm of the distance, in which a limit or a norm must settle
_LEAST_REACH = 64  # that logarithm, before which they need not
_ZERO = Reading(NOTHING, EXACT)


@dataclass(frozen=True)
class _Underflowed:
    """A Point so far down a tail that one component, or each, is given as 0 with its slope."""

    is_zero: tuple[bool, bool]
    state: Callable[[], Point]

    def value(self, component: int) -> Reading:
        return _ZERO if self.is_zero[component] else self.state().value(component)

    def slope(self, component: int, x: Expr, lam: Estimate) -> Reading:
        return _ZERO if self.is_zero[component] else self.state().slope(component, x, lam)


class Tail(Continuation):
    """Behind a barrier, from s = `edge` outwards. `vector` is Y at the edge."""

    major = 0  # the component that cannot vanish
    underflow = 1e7  # e-foldings, beyond which it is given as 0: a quadrature's nodes go out to 10**dps

    def __init__(
        self, function: CharacteristicFunction, end: End, edge: Any, setting: Setting, weight: Expr
    ) -> None:
        self.end, self.edge, self.weight = end, edge, weight
        super().__init__(function, end.side, (end.span.number, edge), (NOTHING, NOTHING), setting)
        self.vector = self._direction(0)

    def _guess(self, s: Any) -> tuple[Estimate, float]:
        """The minor component over the major one, and log2 of how far off that may be."""
        guess = Estimate.term(self.end.start(self.setting, Cut(s))[1][1])
        return Estimate(guess.value), guess.size + 1

    def _paired(self, minor: Estimate) -> Pair:
        return (minor, UNIT) if self.major else (UNIT, minor)

    def _direction(self, first: int) -> Pair:
        """Y at the start of panel number `first`, with the major component 1."""
        location = self.panels(first - 1, 1)[0].location(1) if first else self.start
        columns = [(UNIT, NOTHING), (NOTHING, UNIT)]
        for number in count(first):
            guess, doubt = self._guess(location[1])
            (a, c), (b, d) = columns
            back = times((d, -b, -c, a), self._paired(guess))
            minor = back[1 - self.major] / back[self.major]
            doubt += 1 - 2 * back[self.major].size
            if doubt <= max(minor.error, minor.size - self.setting.bits):
                return self._paired(minor.widened(doubt))
            (panel,) = self.panels(number, 1)
            columns = [Curve.from_edge(panel, -1, column).at_edge(1) for column in columns]
            location = panel.location(1)
            require_within_reach(self.function, location, self.setting.circle.center, "dps")
        raise AssertionError("count has no end")

    def _following(self, first: int, vector: Pair) -> list[Curve]:
        """As many curves again, so that the starts from further out cost little in all.

        A panel that is deeper than such a start ends them, as the next ones grow geometrically.
        """
        panels = self.panels(first, 1)
        while len(panels) < first and panels[-1].phase < self.setting.bits:
            panels += self.panels(first + len(panels), 1)
        curves = continued(panels[::-1], 1, self._direction(first + len(panels)))[::-1]
        factor = ratio(vector, curves[0].at_edge(-1))
        return [curve.scaled(factor) for curve in curves]

    def at(self, s: Any) -> Point:
        """The solution at an s beyond `edge`, or its limit at a finite end."""
        first, second = (self._has_underflowed(s, component) for component in (0, 1))
        if self.end.span.is_bounded and not s:
            u, flux = (
                _ZERO if is_zero or vanishes else None
                for is_zero, vanishes in zip((first, second), self.end.vanishing(), strict=True)
            )
            return Limit((u, flux), u, flux)
        state = partial(self.state, (self.start[0], s))
        return _Underflowed((first, second), state) if first or second else state()

    def _has_underflowed(self, s: Any, component: int) -> bool:
        """A fall that is the small difference of kappa and of p's factor may be only the profile's error."""
        fall = -self._trend.rise(self.edge, s, component) / LOG2_E
        return bool(fall > max(self.underflow, self._trend.e_foldings(self.edge, s) / 2))

    @cached_property
    def _trend(self) -> Trend:
        return Trend(self.end, self.setting.circle.center)

    def squared_norm(self, components: int, total: Estimate) -> Estimate:
        """Its share of the squared norm, well enough to be added to `total`."""
        own = NOTHING
        for number in count():
            if number == len(self.curves):
                self.extend()
            curve = self.curves[number]
            rest = self._remainder(curve)
            if rest.error <= max(log2_sum(total.size, own.size) - self.setting.bits, total.error, own.error):
                return own + rest
            if self._diverges(curve, rest):
                raise SppsError(
                    f"the eigenfunction is not square integrable at the {self.end.key} end, or only just, so "
                    "it has no norm; use solution from a point inside instead"
                )
            own += squared_norm(curve, components, self.weight)
        raise AssertionError("count has no end")

    def _diverges(self, curve: Curve, rest: Estimate) -> bool:
        """Whether a norm that has not settled on this curve never will, as where p undoes the decay."""
        s = curve.panel.start
        if self.end.span.stretching:
            return bool(s > 2**_MOST_DOUBLINGS * max(self.edge, _LEAST_REACH))
        is_deep = self._trend.e_foldings(self.edge, s) > self.setting.bits
        return bool(is_deep) and rest.error >= self._remainder(self.curves[0]).error

    def _remainder(self, curve: Curve) -> Estimate:
        """The share of this curve and all beyond it, from the value at its inner edge."""
        panel = curve.panel
        values = curve.at_edge(-1)[: 1 if panel.span.is_second_order else 2]
        size = log2_sum(*(log for value in values for log in (value.size, value.error)))
        measure = Integrand(panel.span, panel.start, panel.end, self.weight).size()
        return NOTHING.widened(2 * size + measure + _REMAINDER_MARGIN)


class JostTail(Tail):
    """In a scattering problem, where the potential fades and one component with it."""

    underflow = 3e4  # that component's cost grows with the distance, and is about a second there

    def __init__(
        self, function: CharacteristicFunction, end: End, edge: Any, setting: Setting, weight: Expr
    ) -> None:
        self.major, (self._edges, self._potential) = end.side, end.potential_beyond()
        self._decay = (constant(end.gauge) * setting.circle.center).real if end.gauge else mpfr(0)
        super().__init__(function, end, edge, replace(setting, balance=(2 * end.side - 1) * LOPSIDED), weight)

    def state(self, where: Location) -> FinitePoint:
        """Beyond a point where the potential's integral is m, the major component is free but for 2 m."""
        number, s = where
        faded = self._edges[(self._potential <= -self.setting.bits) & (self._edges >= float(self.edge))]
        if not len(faded) or s <= (near := mpq(faded[0])) or self._trend.e_foldings(self.edge, s) < _FOLLOWED:
            return super().state(where)
        lam = self.setting.circle.center
        rate = Estimate.of(self.end.gauge or ONE) * Estimate(lam, log2_abs(lam) - self.setting.bits)
        major = super().state((number, near)).values[self.major] * (rate * Estimate(mpfr(near - s))).exp()
        major = major.widened(major.size + 1 - self.setting.bits)
        afresh = JostTail(self.function, self.end, s, self.setting, self.weight)
        afresh.vector = afresh.vector[0] * major, afresh.vector[1] * major
        return afresh.state(where)

    def _guess(self, s: Any) -> tuple[Estimate, float]:
        cell = int(np.searchsorted(self._edges, float(s), side="right")) - 1
        return NOTHING, float(self._potential[max(0, cell)])

    def _remainder(self, curve: Curve) -> Estimate:
        """|Y|**2 / (2 decay), with a relative error <= 4 times the potential's integral beyond."""
        value = abs(curve.at_edge(-1)[self.major])
        free = value * value / Estimate(2 * self._decay, log2_abs(self._decay) - self.setting.bits)
        return free.widened(free.size + self._guess(curve.panel.start)[1] + 2)


class ConeTail(Tail):
    """The decaying solution of a first-order system."""

    end: ConeEnd

    def _direction(self, first: int) -> Pair:
        s = self.panels(first - 1, 1)[0].end if first else self.edge
        upper, lower = self.end.principal_at(self.setting, s)
        return Estimate.term(upper), Estimate.term(lower)

    def at(self, s: Any) -> Point:
        if s == (0 if self.end.span.is_bounded else math.inf):
            first, second = (_ZERO if vanishes else None for vanishes in self.end.vanishing())
            return Limit((first, second), None)
        return super().at(s)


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
            return _ZERO
        s = max(self.edge, _LEAST_REACH)
        before = self.state((self.start[0], s)).values[component]
        for doubling in range(1, _MOST_DOUBLINGS):
            after = self.state((self.start[0], s * 2**doubling)).values[component]
            if not (change := after - before).is_clear or change.size < after.size - self.setting.bits:
                return Reading(after.widened(log2_sum(change.size, change.error)), EXACT)
            before = after
        return None


class OutgoingTail(Continuation):
    """The outgoing wave from the cut on. It is carried outwards, since it is seldom the smaller solution."""

    def __init__(self, function: CharacteristicFunction, end: End, cut: Cut, setting: Setting) -> None:
        self.edge, (first, second) = end.start(setting, cut)
        vector = Estimate.term(first), Estimate.term(second)
        super().__init__(function, end.side, (end.span.number, self.edge), vector, setting)

    def at(self, s: Any) -> Point:
        if s == (0 if self.function.ends[self.side].span.is_bounded else math.inf):
            raise InputError("x: an outgoing wave has no limit at the horizon; ask beside it")
        return self.state((self.start[0], s))

    def squared_norm(self, components: int, total: Estimate) -> Estimate:
        raise AssertionError("a mode with an outgoing end is scaled by a value")


def tail_of(
    function: CharacteristicFunction, end: End, cut: Cut, setting: Setting, weight: Expr
) -> Tail | OutgoingTail:
    """The solution that an open end allows. `weight` is that of the norm."""
    if end.is_outgoing:
        return OutgoingTail(function, end, cut, setting)
    if end.gauge is not None:
        return JostTail(function, end, cut.s, setting, weight)
    if end.span.is_second_order:  # where p is large, u keeps its digits only if it is scaled up
        setting = replace(setting, balance=LOPSIDED)
    kind = ConeTail if isinstance(end, ConeEnd) else PowerLikeTail if isinstance(end, PowerLikeEnd) else Tail
    return kind(function, end, cut.s, setting, weight)
