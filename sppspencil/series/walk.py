"""Walking along the interval: where a point lies, and the spans and panels between two locations."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import gmpy2
from gmpy2 import mpq

from ..formulas.evaluate import constant
from ..formulas.expression import Expr
from .ends import End
from .panels import Panel, Setting, panels
from .spans import Location, Span


@dataclass(frozen=True)
class Walk:
    """The spans from left to right, and the two ends."""

    spans: list[Span]
    ends: tuple[End, End]

    def locate(self, x: Expr) -> Location:
        """Where a point of the interval lies. A span's own edges are recognised exactly."""
        first = bisect_left(self.spans, constant(x).real, key=lambda span: span.true_x(0).real)
        while first and self.spans[first - 1].is_delta:
            first -= 1
        for span in self.spans[max(0, first - 2) :]:  # s = 0 is either edge of its span
            if span.stretching:
                if (s := span.stretched_place(x)) is not None or span is self.spans[-1]:
                    return span.number, s or mpq(0)
                continue
            reach = constant((x - span.origin) / span.scale)
            rest = constant((span.origin + span.scale - x) / span.scale) if span.is_bounded else math.inf
            if (rest > 0 if span.runs_right else reach > 0) or span is self.spans[-1]:
                if rest < reach:  # measured from the nearer edge, a point keeps its distance from it
                    return span.number, 1 + mpq(gmpy2.expm1(gmpy2.log1p(-max(rest, 0)) / span.root))
                return span.number, mpq(gmpy2.root(reach, span.root) if reach > 0 else 0)
        raise AssertionError("a survey has at least one span")

    def position(self, location: Location) -> Location:
        """A key that grows with x."""
        number, s = location
        return number, s if self.spans[number].runs_right else -s

    def spans_between(self, start: Location, end: Location) -> Iterator[tuple[Span, Any, Any]]:
        """Each span on the way, in either direction, with the s at which it is entered and left."""
        step = 1 if start[0] <= end[0] else -1
        for number in range(start[0], end[0] + step, step):
            span = self.spans[number]
            s_grows = span.runs_right == (step > 0)
            first = start[1] if number == start[0] else int(not s_grows)
            yield span, first, end[1] if number == end[0] else int(s_grows)

    def panels_between(self, start: Location, end: Location, setting: Setting) -> Iterator[Panel]:
        """The panels on that way."""
        return (panel for part in self.spans_between(start, end) for panel in panels(*part, setting))

    def panels_towards(self, side: int, start: Location, setting: Setting) -> Iterator[Panel]:
        """The panels as far as the end on `side`. Unless it is regular, they go on for ever, by octaves."""
        span = self.ends[side].span
        s_grows = span.runs_right == bool(side)
        s = start[1] if start[0] == span.number else mpq(not s_grows)
        if self.ends[side].is_regular:
            yield from self.panels_between(start, (span.number, mpq(s_grows)), setting)
            return
        while True:
            s = max(2 * s, mpq(1)) if s_grows else s / 2
            yield from self.panels_between(start, (span.number, s), setting)
            start = span.number, s
