"""Phi about lam = infinity, for smooth coefficients between regular ends, with no turning point.

Let lam = (radius / z)**power, so that the solutions' rates grow like 1 / z. One pair of `Waves` on each panel
then serves all |z| <= 1. Where two panels meet, their frames agree but for a diagonal factor. So

    Phi = A exp(psi) + C + B exp(-psi),   psi = slope / z + a power series,

and over 2 sqrt(A B) that is cosh G - c, where G = psi + log(A / B) / 2. docs/far.md bounds the rest.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations, pairwise, zip_longest
from typing import Any, NamedTuple

from gmpy2 import mpfr, mpq

from ..arithmetic.local import AboutInfinity, Circle
from ..arithmetic.matrices import product
from ..arithmetic.power_series import EXACT, ONE, ZERO, Series, dot, exponential, logarithm
from ..arithmetic.precision import LOG2_E, Number, log2_abs, log2_sum, working_bits
from ..arithmetic.recurrence import Matrix
from ..formulas import expression
from ..formulas.evaluate import constant
from ..formulas.expression import LAM, Expr
from ..problems.conditions import Coupled
from ..runtime.limits import MAX_LAM_DEGREE, MAX_RADIANS
from .characteristic import CharacteristicFunction
from .fit import exact_polynomial
from .panels.entries import Table
from .panels.outline import OUTLINE_BITS, Outline
from .panels.waves import Coefficients, Waves
from .spans import split_point

_MOST_PANELS = 64  # more would mean features so fine that only very high eigenvalues could gain
_PHASE_PER_BIT = 1 / 16  # a panel with less has no use for an asymptotic series
_STEADY = -1.1  # log2 |f / f(0) - 1| must be under this for a factor whose logarithm is taken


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
        split, upper, lower, drift = (
            max((k for k, f in enumerate(entry) if f != expression.ZERO), default=-math.inf)
            for entry in span.without_trace(None)
        )
        degree = max(2 * split, upper + lower)  # of kappa**2
        if degree not in (1, 2) or (isinstance(system.conditions, Coupled) and drift >= 0):
            return None
        power = 2 if degree == 1 else 1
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
        """Phi with an error of about 2**-bits; None if a series diverges, or A or B may have a zero."""
        chain = []
        for coefficients, outline in tiling.panels:
            if (waves := coefficients.waves(tiling.parameter, outline, bits, math.inf)) is None:
                return None
            chain.append(waves)
        bits = max(waves.bits for waves in chain)
        with working_bits(bits + OUTLINE_BITS):
            return _assembled(chain, self._minors(tiling.parameter, bits), tiling.parameter, bits)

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


class _Ordered:
    """A panel's waves in the order of the first panel's, for the Y that is sheared but not balanced."""

    def __init__(self, waves: Waves, reference: Number) -> None:
        self.waves = waves
        self.is_swapped = (waves.basis.kappa / reference).real < 0
        self.exponents = [waves.exponent(k, -1, 1) for k in ((1, 0) if self.is_swapped else (0, 1))]

    def frame(self, t: int) -> Matrix:
        a, b, c, d = self.waves.frame(t)
        c, d = c.scaled(self.waves.balance), d.scaled(self.waves.balance)
        return (b, a, d, c) if self.is_swapped else (a, b, c, d)

    def inverse_frame(self, t: int) -> Matrix:
        a, b, c, d = self.waves.inverse_frame(t)
        b, d = b.scaled(-self.waves.balance), d.scaled(-self.waves.balance)
        return (c, d, a, b) if self.is_swapped else (a, b, c, d)

    def straying(self, slope: Number) -> float:
        """A bound on the integral of |Re(slopes) - r(t) Re(slope / z)| for some r > 0, at any z in reach."""
        leading, *others = self.waves.slopes
        turn = abs(slope) / slope * (-1 if self.is_swapped else 1)
        askew = sum(abs((c * turn).imag) / (j + 1) for j, c in enumerate(leading))
        if sum(abs(c) for c in leading[1:]) >= (leading[0] * turn).real:
            return math.inf
        rest = sum(abs(c) / (j + 1) for row in others for j, c in enumerate(row))
        return 2 * float(rest + askew * MAX_RADIANS / abs(slope))


def _assembled(chain: list[Waves], minors: list[Series], at: NearInfinity, bits: int) -> AboutInfinity | None:
    panels = [_Ordered(waves, chain[0].basis.kappa) for waves in chain]
    first, second = (
        [sum(terms) for terms in zip_longest(*(panel.exponents[k] for panel in panels), fillvalue=0)]
        for k in (0, 1)
    )
    (slope, *psi), (lost, *mean) = (_halved(first, second, sign) for sign in (-1, 1))
    # The product of the diagonal factors errs by at most 2**growth times twice the sum of these errors.
    diagonal, growth, errors = [ONE, ONE], 0.0, [log2_abs(lost), *(waves.error for waves in chain)]
    for before, after in pairwise(panels):
        a, b, c, d = product(after.inverse_frame(-1), before.frame(1), bits)
        diagonal = [dot([pair], bits) for pair in zip(diagonal, (a, d), strict=True)]
        growth += max(a.size, d.size)
        errors.append(log2_sum(b.size, b.error, c.size, c.error) - max(a.size, d.size))
    own, upper, last, former, lower, both = minors
    weights = product(
        panels[0].inverse_frame(-1), product((-former, -lower, upper, last), panels[-1].frame(1), bits), bits
    )
    factors = [dot([pair], bits) for pair in zip(weights[::3], diagonal, strict=True)]
    if not all(map(_is_steady, factors)):
        return None
    log_a, log_b = (logarithm(factor, bits).scaled(-1) for factor in factors)
    turn = dot([(log_a, ONE), (-log_b, ONE)], bits)
    exponent = dot(
        [(Series.from_numbers(psi, bits + OUTLINE_BITS // 2), ONE), (turn, ONE)], bits + OUTLINE_BITS // 2
    )
    scale = dot([(Series.from_numbers(mean, bits), ONE), (log_a, ONE), (log_b, ONE)], bits)
    inverse = exponential(tuple(-c for c in scale.coefficients()) or (mpfr(0),), bits)
    level = dot(
        [(-minor, inverse.widened(inverse.size + scale.error + 1)) for minor in (own, both)], bits
    ).scaled(-1)
    # Over 2 sqrt(A B), and with exp|Re psi| <= 2 cosh(Re G) exp|Re log(A / B) / 2|.
    least = sum(log2_abs(factor.at(0)) - 1 for factor in factors) / 2
    straying = sum(panel.straying(slope) for panel in panels)
    lopsided = LOG2_E * (2 * straying + _real_size(turn))
    error = log2_sum(*errors) + 1 + growth + log2_sum(*(w.size for w in weights)) - least + lopsided
    error = log2_sum(error, exponent.error + 1, level.error)
    exponent, level = (
        Series(f.real, f.imag, f.exponent, EXACT) if len(f) else ZERO for f in (exponent, level)
    )
    return AboutInfinity(mpfr(2) ** at.log2_radius, at.power, slope, exponent, level, error)


def _halved(first: list[Number], second: list[Number], sign: int) -> list[Number]:
    """Half their sum or difference, with at least two terms."""
    return [(a + sign * b) / 2 for a, b, _ in zip_longest(first, second, range(2), fillvalue=mpfr(0))]


def _is_steady(f: Series) -> bool:
    rest = Series(f.real[1:], f.imag[1:], f.exponent, EXACT)
    return log2_sum(rest.size, f.error) < log2_abs(f.at(0)) + _STEADY


def _real_size(f: Series) -> float:
    """A bound on |Re f|."""
    head, *rest = f.coefficients() or [0]
    return float(abs(head.real) + sum(map(abs, rest)))
