"""A solution for one lam, continued from a point as far as it is asked for."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from typing import Any

from gmpy2 import mpfr

from ..arithmetic.local import Circle
from ..arithmetic.precision import short_text
from ..errors import InputError
from ..formulas.evaluate import constant
from ..formulas.expression import Expr
from ..problems.survey import Survey
from ..series.characteristic import JOIN_BITS, CharacteristicFunction
from ..series.forecast import growth
from ..series.panels import Panel, Setting
from ..series.profile import closed_profile
from ..series.spans import Location
from .estimate import Estimate, Shortfall
from .panel_solutions import Curve, continued
from .pointwise import FinitePoint, Pair
from .wkb import hidden_bits, require_within_reach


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
