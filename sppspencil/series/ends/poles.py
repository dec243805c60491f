"""The poles in lam of an outgoing solution at a regular singular point, which lie where 2 mu = n.

On a disc the solution is multiplied by n - 2 mu for the n that are near, which is as good as dividing by
Gamma(1 - 2 mu). Where the residue vanishes, that factor would make a false eigenvalue, so it is left out.
A residue that is only tiny has a true eigenvalue beside its pole, so the two cases must be told apart.
"""

from __future__ import annotations

import math
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from gmpy2 import mpc, mpfr, mpq

from ...arithmetic.local import Circle, Obstacle
from ...arithmetic.power_series import taylor_at
from ...arithmetic.precision import Number, current_bits, log2_abs, short_text, working_bits
from ...errors import SppsError
from ...formulas.expression import X, number
from ...formulas.fineness import finest_bits
from ...formulas.rational import plus, times
from ..panels import Setting, balanced
from .fuchsian_system import FuchsianSystem, LaterTerms
from .limit_system import DECISION_BITS
from .singular_point import no_series

_NEAR = 4  # radii; with the poles this near multiplied out, each sample on the rim gains two bits
_TESTED = 1.1  # radii; a factor's zero farther out does no harm
_MOST_POLES = 40  # near one disc
_LAST_POLE = 2000  # a series must be summed past its poles
_ZERO_BITS = DECISION_BITS // 2  # with no fine constant in the formulas, a residue this small is 0
_SPARE_DEGREE = 3  # a residue is of degree n in the terms of N; these may be powers of a constant
_MOST_ZERO_BITS = 2**16  # a deeper test would take minutes
_STEEPEST_FALL = 16  # bits a term by which true terms may fall faster than N's
_LEAST_GAIN = 64  # bits that each degree of a fit gains, on the tiny panel where a residue is tested
_SPARE_TERMS = 16  # of that fit
_INSIDE = mpq(37, 64)  # an s that is no special point, and a short fraction


class Poles:
    """Those of one system's solution. Each residue is tested once."""

    def __init__(self, system: FuchsianSystem) -> None:
        self._system, self._limit = system, system.limit
        self._is_removable: dict[tuple[int, int], bool] = {}  # by n and the root's place

    def near(self, circle: Circle) -> range:
        """The n for which 2 mu = n may hold within _NEAR radii. Raises Obstacle if there are too many."""
        middle, swing = self._limit.spread(circle)
        middle, swing = 2 * middle, 2 * _NEAR * swing
        half = math.sqrt(max(swing**2 - middle.imag**2, 0))
        poles = range(max(1, math.ceil(middle.real - half)), math.floor(middle.real + half) + 1)
        if len(poles) > _MOST_POLES or middle.real > _LAST_POLE:
            raise Obstacle(f"the waves grow too fast towards the end; stay within {_LAST_POLE} overtones")
        return poles if swing >= abs(middle.imag) and swing else range(0)

    def factors(self, circle: Circle) -> list[int]:
        """The n whose factor n - 2 mu the solution takes on this disc."""
        return [n for n in self.near(circle) if not self._would_make_zero(n, circle)]

    def _would_make_zero(self, n: int, circle: Circle) -> bool:
        """Whether 2 mu = n in the disc, and Y has no pole there."""
        if (polynomial := self._limit.polynomial) is None:  # then 2 mu = n only on the branch cut
            return False
        roots = np.roots([complex(c) for c in reversed(plus(times([2], polynomial), [mpfr(-n)]))])
        verdicts = set()
        for place, root in enumerate(map(complex, roots)):
            with working_bits(2 * DECISION_BITS):
                lam = self._sharpened(n, root)
            if abs(lam - circle.center) <= _TESTED * circle.radius:
                if (n, place) not in self._is_removable:
                    self._is_removable[n, place] = self._residue_vanishes(n, lam)
                verdicts.add(self._is_removable[n, place])
        if len(verdicts) > 1:
            raise Obstacle("the poles of an outgoing solution cannot be told apart; search a smaller region")
        return verdicts == {True}

    def _sharpened(self, n: int, guess: complex) -> Number:
        """The lam at which 2 mu = n, by Newton's method. That must be a simple root."""
        lam, polynomial = mpc(guess), self._limit.polynomial
        for _ in range(current_bits().bit_length() if polynomial else 0):
            mu, slope = taylor_at(polynomial or [], lam, 2)
            lam -= (step := (mu - n / 2) / slope)
            if log2_abs(step) <= log2_abs(lam) - current_bits() / 2 and slope != 0:
                return lam
        raise SppsError(
            f"the outgoing solution has poles that coincide, or nearly, at lam = {short_text(mpc(guess))}; "
            "choose a region that keeps well away from there, or make k itself the eigenvalue"
        )

    @cached_property
    def _finest_bits(self) -> int:
        """Of the formulas, and of their parts at one point, which shows a distant well as a tiny number."""
        span = self._system.span
        exprs, x = [c for entry in span.matrix for c in entry], span.scale * number(_INSIDE) ** span.root
        return finest_bits([*exprs, *(c.replace(X, span.origin + x) for c in exprs)])

    def _residue_vanishes(self, n: int, lam: Number) -> bool:
        """Whether it is too small to be a polynomial in the formulas' constants, unless that is 0."""
        if not self._residue_is_below(_ZERO_BITS, n, lam):
            return False
        if (bits := _ZERO_BITS + (n + _SPARE_DEGREE) * self._finest_bits) > _MOST_ZERO_BITS:
            raise SppsError(
                f"whether lam = {short_text(lam)} is a mode rests on a constant in the formulas that is too "
                "long or too small to decide it; shorten that, or choose a region that avoids this value"
            )
        return self._residue_is_below(bits, n, lam)

    def _residue_is_below(self, bits: int, n: int, lam: Number) -> bool:
        """Whether |(n - 2 mu) Y[n]| < |Y[0]| 2**-(bits + n (fall + _STEEPEST_FALL)), for `_fall` of N.

        N is fitted to gain * degree bits, where gain >= fall - _STEEPEST_FALL. So the fits' error lies
        gain (degree - n) - 2 n _STEEPEST_FALL - bits below that bound, which is at least _ZERO_BITS / 2.
        """
        system, point = self._system, Circle(lam, mpfr(0))
        degree = _rounded_up(3 * n // 2 + _SPARE_TERMS, 8)  # so that neighbouring poles share their fits
        wanted = bits + 2 * n * _STEEPEST_FALL + _ZERO_BITS // 2
        gain = max(_LEAST_GAIN, _rounded_up(wanted / (degree - n), 16))
        reach = system.reach(point) / 2**gain
        while True:
            if (later := system.later_terms(reach, gain * degree, degree + 2)) is None:
                raise no_series(system.span)
            if (fall := self._fall(later, reach)) == math.inf:  # N is constant, to more than `bits` bits
                return True
            if fall <= gain + _STEEPEST_FALL:
                break
            gain = math.ceil(fall)  # a weak tail
        balance = system.balance(reach, Setting(point, 0))
        with working_bits(gain * degree + DECISION_BITS):
            lam = self._sharpened(n, complex(lam))
            terms = islice(system.recurrence(later, lam, mpfr(n) / 2, self._limit.column(point)), n + 1)
            sizes = [max(log2_abs(first), log2_abs(second) - balance) for (first, second), _ in terms]
        return sizes[-1] < sizes[0] - bits - n * (fall + _STEEPEST_FALL)

    def _fall(self, later: LaterTerms, reach: Any) -> float:
        """The bits a power by which the terms of N fall, at the least."""
        first, upper, lower, last = self._system.sizes(reach, Circle(mpfr(1), mpfr(0)))
        diagonal, balance = max(first, last, 0), balanced(0, upper, lower)
        sizes = diagonal, max(upper, -balance), max(lower, balance), diagonal
        rows = ((size, row) for size, entry in zip(sizes, later, strict=True) for row in entry.values())
        return min(
            ((size - log2_abs(c)) / j for size, row in rows for j, c in enumerate(row, 1)), default=math.inf
        )


def _rounded_up(value: float, unit: int) -> int:
    return unit * math.ceil(value / unit)
