"""An eigenfunction beyond the cut at an open end, as far out as it is asked for.

A decaying solution's direction at any point is found by starting further out from a guess and coming back.
The Wronskian is constant, so the guess's error shrinks by the square of the solution's growth on the way.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from gmpy2 import mpfr, mpq

from ..arithmetic.power_series import EXACT
from ..arithmetic.precision import log2_abs, log2_sum
from ..errors import InputError, SppsError
from ..formulas.evaluate import constant
from ..formulas.expression import ONE, Expr
from ..formulas.intervals import Array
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
from .wkb import require_within_reach

_REMAINDER_MARGIN = 16  # bits by which all beyond an edge may outweigh its value times one panel's length
_FOLLOWED = 200  # e-foldings of a Jost solution; further out it is cheaper to start afresh
_MOST_DOUBLINGS = 5  # of the logarithm of the distance, in which a limit or a norm must settle
_LEAST_REACH = 64  # that logarithm, before which they need not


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
        if not s or self._e_foldings(s) > self.underflow:
            nothing = Reading(NOTHING, EXACT)
            return Limit((nothing, nothing), nothing)
        return self.state((self.start[0], s))

    def _e_foldings(self, s: Any) -> float:
        """About those by which it has decayed between `edge` and s."""
        edges, decays = self._decays
        cell = int(np.searchsorted(edges, float(min(s, 2**512)))) - 1
        return float(decays[min(max(cell, 0), len(decays) - 1)])

    @cached_property
    def _decays(self) -> tuple[Array, Array]:
        """The edges of the end's cells, and the e-foldings of decay from `edge` to the near side of each."""
        profile, step = self.end.profile, -1 if self.end.span.is_bounded else 1
        rates = np.nan_to_num(profile.kappa(np.array([complex(self.setting.circle.center)])).real[:, 0])
        rates[step * profile.edges[:-1] < step * float(self.edge)] = 0
        return profile.edges, np.cumsum([0, *rates[::step][:-1]])[::step]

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
            own += squared_norm(curve, components, self.weight)
        raise AssertionError("count has no end")

    def _remainder(self, curve: Curve) -> Estimate:
        """The share of this curve and all beyond it, from the value at its inner edge."""
        panel, value = curve.panel, curve.at_edge(-1)[0]
        measure = Integrand(panel.span, panel.start, panel.end, self.weight).size()
        return NOTHING.widened(2 * log2_sum(value.size, value.error) + measure + _REMAINDER_MARGIN)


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
        if not len(faded) or s <= (near := mpq(faded[0])) or self._e_foldings(s) < _FOLLOWED:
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
        if s == math.inf or not s:
            zero = Reading(NOTHING, EXACT)
            first, second = (zero if vanishes else None for vanishes in self.end.vanishing())
            return Limit((first, second), None)
        return super().at(s)

    def _remainder(self, curve: Curve) -> Estimate:
        panel = curve.panel
        size = log2_sum(*(log for value in curve.at_edge(-1) for log in (value.size, value.error)))
        measure = Integrand(panel.span, panel.start, panel.end, self.weight).size()
        return _checked(self, curve, NOTHING.widened(2 * size + measure + _REMAINDER_MARGIN))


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
