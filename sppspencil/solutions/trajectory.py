"""A solution for one lam, continued from a point as far as it is asked for."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from gmpy2 import mpfr

from ..arithmetic.local import Circle
from ..arithmetic.precision import LOG2_E, Number, log2_abs, short_text
from ..errors import InputError
from ..formulas.evaluate import constant
from ..formulas.expression import Expr
from ..problems.survey import Survey
from ..runtime.limits import MAX_E_FOLDINGS, MAX_RADIANS
from ..series.characteristic import JOIN_BITS, CharacteristicFunction
from ..series.forecast import couplings, growth
from ..series.panels import Panel, Setting
from ..series.panels.costs import MOST_COUNTED, least_panels
from ..series.profile import Profile, closed_profile
from ..series.spans import Location, Span
from .estimate import Estimate, Shortfall
from .panel_solutions import Curve, continued
from .pointwise import FinitePoint, Pair

MAX_FOLLOWED_PHASE = 1e6  # radians or e-foldings on fitted panels, which are all kept, at about 10 kB each


def _profile_up_to(function: CharacteristicFunction, span: Span, s: Any) -> Profile | None:
    """A span's profile; towards an open end only as far as s, and None if it does not go so far."""
    profile = function.profiles[span.number]
    if not any(end.span is span and end.is_open for end in function.ends):
        return profile
    edges, cell = profile.edges, int(np.searchsorted(profile.edges, float(min(s, 2**512))))
    if span.is_bounded:
        return profile.part(cell - 1, len(edges) - 1) if cell else None
    return profile.part(0, cell) if cell < len(edges) else None


def hidden_bits(function: CharacteristicFunction, where: Location, lam: Number) -> float:
    """How far one component may truly lie below the other, because the two are only weakly coupled."""
    own = function.spans[where[0]]
    reached = _profile_up_to(function, own, where[1])
    is_whole, memo = reached is function.profiles[own.number], function.spans[0].memo
    key = "hidden", lam, None if is_whole else (own.number, len(reached or ()))
    if key not in memo:  # a table has thousands of spans
        parts = (reached if span is own else _profile_up_to(function, span, 1) for span in function.spans)
        profiles = [profile for profile in parts if profile]
        coupling = sum(couplings(profiles, log2_abs(lam))) if profiles else 0
        weakness = max(0.0, -coupling) if math.isfinite(coupling) else 0.0
        memo[key] = weakness + (
            0 if function.survey.system.is_second_order else cancelled_bits(profiles, lam)
        )
    return float(memo[key])


def cancelled_bits(profiles: list[Profile], lam: Number) -> float:
    """log2 of the ratio between a growing and a decaying solution across them."""
    return 2 * LOG2_E * float(sum(np.nansum(p.kappa(np.array([complex(lam)])).real) for p in profiles))


def require_within_reach(
    function: CharacteristicFunction, where: Location, lam: Number, key: str = "x"
) -> None:
    """Refuse a point that the solutions take too long to reach from the far side of its span."""
    span = function.spans[where[0]]
    profile = _profile_up_to(function, span, where[1])
    kappa = np.array([np.inf]) if profile is None else profile.kappa(np.array([complex(lam)]))
    phase, decay = np.nansum(np.abs(kappa)), np.nansum(kappa.real)
    if phase > MAX_RADIANS or decay > MAX_E_FOLDINGS:
        limit = f"{MAX_RADIANS:g} radians or {MAX_E_FOLDINGS:g} e-foldings"
    elif phase > MAX_FOLLOWED_PHASE and least_panels(span, where[1]) >= MOST_COUNTED:
        limit = f"{MAX_FOLLOWED_PHASE:g} radians or e-foldings, under coefficients with many features,"
    else:
        return
    raise InputError(
        f"{key}: on the way there the solutions pass through more than {limit} at lam = {short_text(lam)}, "
        "which is the limit; ask for a nearer point or a smaller lam"
    )


class Continuation:
    """The solution that is `vector` at `start`, on panels towards one end that are made when needed."""

    def __init__(
        self, function: CharacteristicFunction, side: int, start: Location, vector: Pair, setting: Setting
    ) -> None:
        self.function, self.side, self.setting = function, side, setting
        self.start, self.vector = start, vector
        self.curves: list[Curve] = []
        self._panels: list[Panel] = []
        self._sources: dict[int, Iterator[Panel]] = {}  # by the number of the panel that it gives next

    def panels(self, first: int, count: int) -> list[Panel]:
        """`count` panels from number `first` on, or as many as there are."""
        known = len(self._panels)
        if known < first + count:
            # Taken out while it runs: an interrupted generator is spent, and two threads cannot share one.
            source = self._sources.pop(known, None) or islice(
                self.function.walk.panels_towards(self.side, self.start, self.setting), known, None
            )
            made = list(islice(source, first + count - known))
            self._panels[known : known + len(made)] = made
            self._sources[known + len(made)] = source
        return self._panels[first : first + count]

    def extend(self) -> bool:
        """Add curves, if there are more panels."""
        known = len(self.curves)
        curves = self._following(known, self.curves[known - 1].at_edge(1) if known else self.vector)
        self.curves[known : known + len(curves)] = curves
        return bool(curves)

    def _following(self, first: int, vector: Pair) -> list[Curve]:
        return continued(self.panels(first, 1), -1, vector)

    def state(self, where: Location) -> FinitePoint:
        """The solution at a location on its way."""

        def reaches(curve: Curve) -> bool:
            here, there = map(self.function.walk.position, (curve.panel.location(1), where))
            return here >= there if self.side else here <= there

        if not (self.curves and reaches(self.curves[-1])):
            require_within_reach(self.function, where, self.setting.circle.center)
            while self.extend() and not reaches(self.curves[-1]):
                pass
        curve = self.curves[bisect_left(self.curves, True, key=reaches)]
        return curve.at(curve.panel.t_at(where[1]))


class Trajectory:
    """The solution with Y(x0) = `start`. Make and use it at one working precision, above `accuracy`."""

    def __init__(self, survey: Survey, lam: Expr, x0: Expr, start: Pair, accuracy: int) -> None:
        self.function = function = CharacteristicFunction(survey)
        circle = Circle(constant(lam), mpfr(0))
        bounded = [closed_profile(span, None) for span in function.spans if span.is_bounded]
        balance = growth(bounded, circle).balance if bounded else 0
        self.setting = Setting(circle, accuracy + JOIN_BITS, balance)
        self._x0, self._origin = x0, self._located(x0, "x0")
        self._sides = [Continuation(function, side, self._origin, start, self.setting) for side in (0, 1)]

    def _located(self, x: Expr, key: str) -> Location:
        where = self.function.walk.locate(x)
        for end in self.function.ends:
            if where == (end.span.number, 0 if end.span.is_bounded else math.inf) and not end.is_regular:
                raise InputError(
                    f"{key}: the end {short_text(constant(x))} is singular, and a solution need have no "
                    "value there; give a point inside the interval"
                )
        return where

    def at(self, x: Expr) -> FinitePoint:
        """The solution at a point of the interval. At a jump, its slope is the one on the right."""
        where = self._located(x, "x")
        if where == self._origin and constant(x - self._x0):
            raise Shortfall  # the two points differ beyond this precision
        (left, right), position = self._sides, self.function.walk.position
        side = right if position(where) >= position(self._origin) and right.panels(0, 1) else left
        return side.state(where).hiding(hidden_bits(self.function, where, self.setting.circle.center))

    def grid(self, per_radian: int) -> Iterator[tuple[Curve, Any]]:
        """Points from the left end to the right one, which must be regular, so close that Y turns slowly."""
        for side, step in zip(self._sides, (-1, 1), strict=True):
            while side.extend():
                pass
            for curve in side.curves[::step]:
                if not any(value.is_clear for value in curve.at_edge(1)):
                    raise Shortfall
                yield from ((curve, t) for t in curve.grid(per_radian)[::step])

    def sampled(self, per_radian: int) -> list[Estimate]:
        """y1 on that grid."""
        return [curve.at(t).values[0] for curve, t in self.grid(per_radian)]
