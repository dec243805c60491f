"""The way out to an open end, in a distance r that grows without bound towards it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq

from ...arithmetic.local import Circle
from ...arithmetic.precision import DOUBLE_BITS, log2_abs, working_bits
from ...errors import warn
from ...formulas.asymptotics import limit_of, tightened
from ...formulas.enclosure import Cells, NoEnclosure
from ...formulas.evaluate import constant
from ...formulas.expression import Expr, X
from ...formulas.intervals import Array, Enclosure
from ...formulas.scan import phases_of
from ..panels import Setting
from ..profile import LADDER_OCTAVES, ascending
from ..spans import Span

FARTHEST = 2.0**LADDER_OCTAVES  # one last cell reaches from here to the end
_LAST_CELL = np.array([FARTHEST, np.inf])
_CUT_BITS = 6  # a cut is rounded outwards by at most 3%
_STEPS_PER_OCTAVE = 8


class Outward:
    """x = origin + scale r towards infinity, and origin + scale / r towards a finite end."""

    def __init__(self, span: Span) -> None:
        self.span = span
        self.offset = span.scale * (1 / X if span.is_bounded else X)  # x - origin
        with working_bits(DOUBLE_BITS):
            self._unit = float(abs(constant(span.scale)))

    def in_r(self, expr: Expr) -> Expr:
        """A function of x as one of r, which X then stands for."""
        return expr.replace(X, self.span.origin + self.offset)

    def ladder(self, steps_per_octave: int) -> Cells:
        """Geometric cells that cover the whole way."""
        steps = LADDER_OCTAVES * steps_per_octave
        edges = 2.0 ** (np.arange(0 if self.span.is_bounded else -steps, steps + 1) / steps_per_octave)
        return Cells(np.append(edges, np.inf))

    @cached_property
    def cells(self) -> Cells:
        """A fine ladder. Where it is sampled, it also has an edge at each feature that the survey saw."""
        edges = self.ladder(_STEPS_PER_OCTAVE).edges
        probes = [self.distance(s) for s in self.span.probes] if self.is_sampled else []
        return Cells(ascending([*edges, *(r for r in probes if edges[0] < r < FARTHEST)]))

    def lengths(self, cells: Cells) -> Array:
        """Each cell's length in x."""
        lengths: Array = self._unit * np.abs(
            np.diff(1 / cells.edges if self.span.is_bounded else cells.edges)
        )
        return lengths

    def distance(self, s: Any) -> float:
        """The r of a point of the span."""
        return float(s**-self.span.root if self.span.is_bounded else s)

    def place(self, r: float) -> float:
        """The s of the point at this r."""
        return float(r ** (-1 / self.span.root) if self.span.is_bounded else r)

    def exact_distance(self, s: Any) -> Any:
        return mpq(s) ** (-self.span.root if self.span.is_bounded else 1)

    def cut_beyond(self, r: float) -> Any:
        """The s of a point just beyond r: a short exact rational, so that nearby discs share their panels."""
        numerator, denominator = (float(r) ** (1 / self.span.root)).as_integer_ratio()
        drop = max(0, numerator.bit_length() - _CUT_BITS)
        rounded = mpq(((numerator >> drop) + 1) << drop if drop else numerator, denominator)
        return 1 / rounded if self.span.is_bounded else rounded

    @cached_property
    def _coefficients(self) -> list[Expr]:
        return [self.in_r(coefficient) for entry in self.span.matrix for coefficient in entry]

    @cached_property
    def is_sampled(self) -> bool:
        """Whether samples must stand in for bounds, as a coefficient has none."""
        try:
            for coefficient in self._coefficients:
                Cells(np.array([1, 2, FARTHEST, np.inf])).enclose(coefficient)
        except NoEnclosure as missing:
            if missing.op != "callable":
                _warn_of_samples(missing.op)
            return True
        return False

    def fall_back_on_samples(self, unbounded: str) -> None:
        """Let samples stand in from now on, with a warning that names what has no bounds."""
        if not self.is_sampled:
            _warn_of_samples(unbounded)
            self.is_sampled = True
            self.__dict__.pop("cells", None)

    def prepared(self, expr: Expr) -> Expr:
        """A function of r in the form that `bounds` and `log2_size` take."""
        return expr if self.is_sampled else tightened(expr)

    def bounds(self, expr: Expr, cells: Cells) -> Enclosure:
        """The function's values on each cell."""
        try:
            return cells.sampled(expr) if self.is_sampled else cells.enclose(expr)
        except NoEnclosure:  # the rewritten form has left the real line
            return Enclosure(*[np.array([[-np.inf], [np.inf]]).repeat(len(cells), axis=1)] * 2)

    def log2_size(self, expr: Expr, cells: Cells) -> Array:
        """An upper bound on log2 of the function's modulus on each cell."""
        if not self.is_sampled:
            try:
                return cells.log2_size(expr)
            except NoEnclosure:
                return np.full(len(cells), np.inf)
        logs = np.array([log2_abs(value) if value.is_finite() else np.inf for value in cells.samples(expr)])
        sizes: Array = np.maximum(logs[:-1], logs[1:])
        return sizes

    def last_bounds(self, expr: Expr) -> Enclosure:
        """The function's values on the cell that reaches to the end."""
        return self.bounds(expr, Cells(_LAST_CELL))

    def last_size(self, expr: Expr) -> float:
        """An upper bound on log2 of its modulus there."""
        return float(self.log2_size(expr, Cells(_LAST_CELL))[0])

    def limit(self, expr: Expr, *scales: Expr) -> tuple[Expr, Expr] | None:
        """The limit of a formula over the leading scale of `scales`, and the rest; None if none is shown."""
        found = limit_of(expr, *scales)
        if found is None:
            return None
        limit, rest, factors = found
        is_bounded = all(self.last_bounds(factor).modulus()[1, 0] < math.inf for factor in factors)
        return (limit, rest) if is_bounded else None

    def log2_integrals(self, expr: Expr) -> Array:
        """For each of the `cells`, a bound on log2 of the integral of |expr| dr over it.

        On the last one, |expr| <= C / r**2 gives C / FARTHEST.
        """
        widths = np.log2(np.diff(self.cells.edges[:-1]))
        last = self.last_size(self.prepared(expr * X**2)) - LADDER_OCTAVES
        return np.append(self.log2_size(self.prepared(expr), self.cells)[:-1] + widths, last)

    def ripples(self, s: Any) -> float:
        """About the radians through which the coefficients themselves oscillate on the way to s."""
        cell = Cells(np.array([0.5, 1]) * self.distance(s))
        return max((float(self.bounds(z, cell).modulus()[1, 0]) for z in self._phases), default=0.0)

    @cached_property
    def _phases(self) -> set[Expr]:
        return {phase for coefficient in self._coefficients for phase in phases_of(coefficient)}


def _warn_of_samples(function: str) -> None:
    warn(
        f"interval: no bounds are known for {function} as it is used here, so towards the infinite or "
        "singular end it is only sampled, and a narrow feature far out could be missed; "
        "a finite interval avoids that"
    )


def log2_on_disc(terms: Iterable[Any], circle: Circle) -> Array:
    """A bound on log2 of a polynomial in lam all over the disc, from those on log2 of its coefficients."""
    lam = Setting(circle, 0).log2_lam
    with np.errstate(invalid="ignore"):
        total: Array = np.logaddexp2.reduce([term + k * lam for k, term in enumerate(terms)] or [-np.inf])
    return total


def log2_beyond(logs: Array) -> Array:
    """For each cell, log2 of the sum over it and all later ones."""
    with np.errstate(invalid="ignore"):
        sums: Array = np.logaddexp2.accumulate(np.nan_to_num(logs, nan=math.inf, posinf=math.inf)[::-1])[::-1]
    return sums
