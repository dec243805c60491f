"""An infinite end of a scattering problem whose potential is rational in an exponential, as sech x is.

In t = exp(-c |x|), scaled, the end is a regular singular point: t D Y' = N Y, with N[0] diagonal. Let M be N
less D times the exponent of one Jost solution. That solution is t**exponent sum(Y[n] t**n), where

    (n - M[0]) Y[n] = the sum over j > 0 of (M[j] - (n - j) D[j]) Y[n-j].

This series replaces the cut, on discs of lam that stay clear of its poles, where n = M[0].
`shooting/singular_series.py` runs the same recurrence on numbers, for one lam. Here it runs on series in lam,
which is several times as fast as sampling a disc's rim, and M[0] is diagonal, so the tail has a bound.
"""

from __future__ import annotations

import math
from functools import cached_property
from itertools import accumulate, count, zip_longest
from operator import mul
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpfr

from ...arithmetic.local import Circle, Obstacle
from ...arithmetic.power_series import ONE, ZERO, Series, dot
from ...arithmetic.precision import DOUBLE_BITS, log2_abs, log2_sum, working_bits
from ...formulas.rational import Polynomial, plus, times
from ..panels import Setting, in_powers_of_z
from ..rational_form import Cleared, rational_form
from .decaying import DecayingEnd
from .regular import Cut, Vector

_CONTRACTION = 0.25  # the most that D's later coefficients may add up to; the error bound needs under 1
_MOST_SIZE = 3  # of M's later coefficients, which bounds the cancellation
_CLEARANCE = 0.7  # a disc's radius over its distance from the nearest pole
_NEAREST = 1 / 32  # to a pole
_GUARD_BITS = 24  # for the bounds on the terms' errors, which grow faster than the errors
_SHRINKING = 0.9  # the q of `_summed`

_Step: TypeAlias = tuple[Series, Series, Series, Series]  # both components of Y[n], and of n Y[n]


class _Reach(NamedTuple):
    s: Any  # the least that the series reaches well
    gap: list[complex]  # the second exponent less the first, as a polynomial in lam


class ExponentialEnd(DecayingEnd):
    """Jost's solution from its series if it has one, and else from a cut."""

    @cached_property
    def _reach(self) -> _Reach | None:
        if not (form := rational_form(self.span, DOUBLE_BITS)):
            return None
        for s in form.tail_points()[1:]:
            if not (equations := form.about_end(s)):
                break
            (a, b), (c, d) = (equation.numerators for equation in equations)
            later = max(sum(map(abs, equation.denominator[1:])) for equation in equations)
            size = sum(
                abs(coefficient) for table in (b, c, a[:1], d[:1]) for p in table for coefficient in p[1:]
            )
            if later <= _CONTRACTION and size <= _MOST_SIZE:
                first, last = ([complex(p[0]) if p else 0 for p in table] for table in (a, d))
                return _Reach(s, [x - y for x, y in zip(last, first, strict=True)])
        return None

    def _is_clear(self, circle: Circle, own: int) -> bool:
        """Whether there is a series, and the disc stays clear of its poles."""
        if self._reach is None:
            return False
        constant, slope = (-c if own else c for c in self._reach.gap)
        pole = constant + slope * complex(circle.center)
        nearest = max(1, round(pole.real)) if np.isfinite(pole) else math.nan
        return bool(abs(slope) * float(circle.radius) < _CLEARANCE * abs(nearest - pole) - _NEAREST)

    def cut_for_zeros(self, circle: Circle, depth: float) -> Cut:
        if self._reach and self._is_clear(circle, self.side):
            return Cut(self._reach.s, is_exact=True)
        return super().cut_for_zeros(circle, depth)

    def start(self, setting: Setting, cut: Cut) -> tuple[Any, Vector]:
        if not cut.is_exact:
            return super().start(setting, cut)
        if not (self._reach and self._reach.s == cut.s):  # a mirror image's cut
            raise Obstacle("the two tails' series differ")
        return cut.s, self._vector(setting, self.side, cut.s)

    def jost_series(self, setting: Setting, own: int) -> tuple[Any, Vector] | None:
        form = rational_form(self.span, DOUBLE_BITS)
        if not (self._reach and self._is_clear(setting.circle, own) and form and not form.factor.variables):
            return None
        return self._reach.s, self._vector(setting, own, self._reach.s)

    def _vector(self, setting: Setting, own: int, s: Any) -> Vector:
        bits = setting.bits + _GUARD_BITS
        form = rational_form(self.span, bits)
        if not (form and (equations := form.about_end(s))):
            raise Obstacle("the tail's rational form changes with the precision")
        with working_bits(form.bits):
            first, second = _summed(equations, setting.circle, own, bits)
            return first, dot([(second, Series.from_numbers([mpfr(1) / form.factor_at(s)], bits))], bits)


class _Row:
    """One component of the recurrence, on a disc lam = center + radius z."""

    def __init__(
        self, equation: Cleared, row: int, exponent: list[Polynomial], circle: Circle, bits: int
    ) -> None:
        tables = list(equation.numerators)
        tables[row] = [
            plus(p, times([-e[0]], equation.denominator)) if e else p
            for p, e in zip(tables[row], exponent, strict=True)
        ]
        # M's two entries as [power of t][power of z]
        entries = [list(zip_longest(*in_powers_of_z(table, circle), fillvalue=mpfr(0))) for table in tables]
        self._diagonal = (*(entries[row][0] if entries[row] else ()), mpfr(0), mpfr(0))[:2]  # M[0] = a + b z
        sources = {0: entries[0], 1: entries[1], 2 + row: [(-c,) for c in equation.denominator]}
        # (m, j, k) stands for m times entry k of the step j back.
        self.links = [
            (Series.from_numbers(c, bits), j, k)
            for k, source in sources.items()
            for j, c in enumerate(source)
            if j and any(part != 0 for part in c)
        ]
        self._size: float = sum(2**m.size for m, _, k in self.links if k < 2)  # of M's later coefficients

    def shrinking(self, n: int) -> float:
        """A bound on the terms from n on, over the largest in the window before them.

        It is (sum |M[j]| + n sum |D[j]|) / |n - M[0]|, at its most over the disc and the later n.
        """
        a, b = map(complex, self._diagonal)
        least = n - max(a.real, 0) - abs(b)
        if least <= 0:
            return math.inf
        return self._size / max(least, abs(a.imag) - abs(b), -a.real - abs(b)) + _CONTRACTION * n / least

    def term(self, n: int, history: list[_Step], bits: int) -> Series:
        """This component of Y[n], to 2**-bits. 1 / (n - a - b z) is a geometric series."""
        if not (pairs := [(m, history[-j][k]) for m, j, k in self.links if history[-j][k] is not ZERO]):
            return ZERO
        total, (a, b) = dot(pairs, bits), self._diagonal
        bits = math.ceil(max(bits + min(total.size, 0), _GUARD_BITS))
        with working_bits(bits + _GUARD_BITS):
            first, ratio = 1 / (n - a), b / (n - a)
            length = 1 + math.floor(bits / -log2_abs(ratio))
            rest = log2_abs(first / (1 - abs(ratio))) + length * log2_abs(ratio)
            terms = list(accumulate([ratio] * (length - 1), mul, initial=first))
            inverse = Series.from_numbers(terms, bits, rest)
        return dot([(total, inverse)], bits)


def _summed(equations: list[Cleared], circle: Circle, own: int, bits: int) -> list[Series]:
    """The sum of the terms. Once they shrink by q each window, the rest is under 1 / (1 - q) windows."""
    exponent = [p[:1] for p in equations[own].numerators[own]]
    rows = [_Row(equation, row, exponent, circle, bits) for row, equation in enumerate(equations)]
    window = max([1, *(j for row in rows for _, j, _ in row.links)])
    history: list[_Step] = [(ZERO, ZERO, ZERO, ZERO)] * window
    history.append((ZERO, ONE, ZERO, ZERO) if own else (ONE, ZERO, ZERO, ZERO))
    for n in count(1):
        first, second = (row.term(n, history, bits) for row in rows)
        history.append((first, second, _times(n, first), _times(n, second)))
        last = max(term.size for step in history[-window:] for term in step[:2])
        if last < -bits + _GUARD_BITS / 2 and all(row.shrinking(n) < _SHRINKING for row in rows):
            break
    errors = (term.error for step in history[-window:] for term in step)
    rest = log2_sum(last, *errors) + math.log2(window / (1 - _SHRINKING))
    return [dot([(step[k], ONE) for step in history], bits).widened(rest) for k in (0, 1)]


def _times(n: int, term: Series) -> Series:
    if term is ZERO:
        return term
    real, imag = ([n * c for c in part] for part in (term.real, term.imag))
    return Series(real, imag, term.exponent, term.error + math.log2(n))
