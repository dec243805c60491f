"""Phi about lam = infinity, for smooth coefficients between regular ends, with no turning point.

Let lam = (radius / z)**power, so that the solutions' rates grow like 1 / z. One pair of `Waves` on each panel
then serves all |z| <= 1. This module finds those panels, and `cosh_form.py` joins them. See docs/far.md.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

from gmpy2 import mpfr, mpq

from ..arithmetic.local import AboutInfinity, Circle
from ..arithmetic.power_series import Series
from ..arithmetic.precision import Number, working_bits
from ..formulas import expression
from ..formulas.evaluate import constant
from ..formulas.expression import LAM, Expr
from ..problems.conditions import Coupled
from ..runtime.limits import MAX_LAM_DEGREE
from .characteristic import CharacteristicFunction
from .cosh_form import cosh_form
from .fit import exact_polynomial
from .panels.entries import Table
from .panels.outline import OUTLINE_BITS, Outline
from .panels.waves import Coefficients
from .spans import split_point

_MOST_PANELS = 64  # more would mean features so fine that only very high eigenvalues could gain
_PHASE_PER_BIT = 1 / 16  # a panel with less has no use for an asymptotic series


@dataclass(frozen=True)
class NearInfinity:
    """lam = (2**log2_radius / z)**power, with y2 times z**shear. The tables hold z times the matrix."""

    power: int
    shear: int
    log2_radius: int
    lag: int = 1

    @property
    def log2_lam(self) -> float:
        return self.power * self.log2_radius

    def table(self, entry: int, fits: list[list[Number]]) -> Table:
        if entry == 3:  # the drift gives Phi a factor without zeros, or is absent
            return []
        top = 1 + (0, -self.shear, self.shear)[entry]
        table: Table = [[] for _ in range(top + 1)]
        for k, fit in enumerate(fits):
            if fit:
                table[top - self.power * k] = [c * mpfr(2) ** (k * self.log2_lam) for c in fit]
        return table


class Tiling(NamedTuple):
    """The panels for one radius, from left to right, and the seconds that they should take."""

    parameter: NearInfinity
    panels: list[tuple[Coefficients, Outline]]
    seconds: float


@dataclass(frozen=True)
class FormAtInfinity:
    """The degrees of a problem whose form allows the expansion."""

    function: CharacteristicFunction
    power: int
    shear: int
    minors: list[tuple[Expr, ...]]  # of the conditions' rows, as polynomials in lam

    @classmethod
    def of(cls, function: CharacteristicFunction) -> FormAtInfinity | None:
        """None if an end or a point inside is not smooth, or the rates grow faster than lam."""
        (span, *others), system = function.spans, function.survey.system
        if others or span.is_rough or not span.is_bounded or system.jost_rate is not None:
            return None
        diagonal, upper, lower, drift = (  # their degrees in lam
            max((k for k, f in enumerate(entry) if f != expression.ZERO), default=-math.inf)
            for entry in span.without_trace(None)
        )
        degree = max(2 * diagonal, upper + lower)  # of kappa**2
        if degree not in (1, 2) or (isinstance(system.conditions, Coupled) and drift >= 0):
            return None
        power = 2 if degree == 1 else 1
        # Neither off-diagonal entry may then grow faster than 1 / z.
        shear = min(max(0, power * lower - 1), 1 - power * upper)
        top, bottom = system.conditions.rows
        minors = [
            exact_polynomial(top[i] * bottom[j] - top[j] * bottom[i], LAM, 2 * MAX_LAM_DEGREE)
            for i, j in combinations(range(4), 2)
        ]
        if None in minors or power * lower - shear > 1:
            return None
        return cls(function, power, int(shear), [minor or () for minor in minors])

    def tiling(self, log2_radius: int, bits: int) -> Tiling | None:
        """Panels on which the series should reach `bits` bits; None if the radius is too small for that."""
        parameter, span = NearInfinity(self.power, self.shear, log2_radius), self.function.spans[0]
        first, last = (end.cut(Circle(mpfr(0), mpfr(0)), 0).s for end in self.function.ends)
        waiting: list[tuple[Any, Any]] = [(mpq(first), mpq(last))]
        panels: list[tuple[Coefficients, Outline]] = []
        seconds = 0.0
        while waiting:
            start, end = waiting.pop()
            coefficients = Coefficients(span, start, end, None)
            is_short = coefficients.log2_phase(parameter.log2_lam) < math.log2(_PHASE_PER_BIT * bits)
            if is_short or len(panels) + len(waiting) > _MOST_PANELS:
                return None
            outline = coefficients.outline(parameter, 0)
            outline = outline and coefficients.closer_outline(parameter, outline, bits)
            if outline and (cost := outline.seconds(bits, parameter.lag)) < math.inf:
                panels.append((coefficients, outline))
                seconds += cost
            else:
                middle = split_point(start, end)
                waiting += [(middle, end), (start, middle)]
        return Tiling(parameter, panels, seconds)

    def expanded(self, tiling: Tiling, bits: int) -> AboutInfinity | None:
        """Phi with an error of about 2**-bits; None if a series diverges, or `cosh_form` fails."""
        chain = []
        for coefficients, outline in tiling.panels:
            if (waves := coefficients.waves(tiling.parameter, outline, bits, math.inf)) is None:
                return None
            chain.append(waves)
        bits = max(waves.bits for waves in chain)
        with working_bits(bits + OUTLINE_BITS):
            radius = mpfr(2) ** tiling.parameter.log2_radius
            return cosh_form(chain, self._minors(tiling.parameter, bits), radius, self.power, bits)

    def _minors(self, parameter: NearInfinity, bits: int) -> list[Series]:
        """For the sheared Y, and times the power of z that leaves the largest of them finite."""
        terms = [
            {
                self.power * k + self.shear * (i % 2 + j % 2): value * mpfr(2) ** (k * parameter.log2_lam)
                for k, value in enumerate(map(constant, minor))
                if value != 0
            }
            for (i, j), minor in zip(combinations(range(4), 2), self.minors, strict=True)
        ]
        degrees = [degree for minor in terms for degree in minor]
        powers = range(max(degrees), min(degrees) - 1, -1)
        return [Series.from_numbers([minor.get(n, mpfr(0)) for n in powers], bits) for minor in terms]
