"""A system at a regular singular point: its Taylor coefficients there, and the recurrence that they give.

With y2 scaled by s**shear, s Y' = N(s, lam) Y, and N is analytic in s. Let -L be N[0] without its trace, and
mu the eigenvalue of L that the end chooses. Then Y = s**(trace / 2 - mu) sum(Y[n] s**n), where

    n (n - 2 mu) Y[n] = (n - mu - L) times the sum over j > 0 of N[j] Y[n-j].
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import zip_longest
from operator import mul
from typing import Any, TypeAlias

from gmpy2 import mpfr, mpq

from ...arithmetic.local import Circle, Obstacle
from ...arithmetic.power_series import taylor_at
from ...arithmetic.precision import Number, current_bits, log2_abs, log2_sum, working_bits
from ...formulas.evaluate import constant
from ...formulas.expression import ZERO
from ...formulas.rational import Polynomial, plus, times
from ...formulas.scan import SCAN_BITS, order_at
from ..fit import Integrand, fit_all
from ..panels import Setting, balanced
from ..spans import Span
from .limit_system import Entries, LimitSystem
from .singular_point import MAGNIFICATION, MISFIT_BITS, in_powers_of_s, limit_at_origin, no_series

LaterTerms: TypeAlias = list[dict[int, Polynomial]]  # [entry][power of lam][j - 1] of N[j] reach**j
Pair: TypeAlias = tuple[Number, Number]

MOST_HALVINGS = 200  # of the reach
_GUARD_BITS = 32  # for a limit, which misses by 2**-bits times the next Taylor coefficient
_PROBE_BITS, _PROBE_DEGREE = 128, 18  # fits this good mean that the Taylor series gain five bits a term
_MOST_PHASE = 6  # that the later terms of N may add within the reach


class FuchsianSystem:
    """N about the origin of a bounded span. `limit` holds L; if none is given, it is found from the span."""

    def __init__(self, span: Span, shear: int, is_outgoing: bool, limit: LimitSystem | None) -> None:
        self.span, self.shear = span, shear
        self._weights = 1, 1 - shear, 1 + shear, 1
        self.limit = limit or LimitSystem(
            lambda: self._traceless(self._at_origin()), is_outgoing, span.is_real
        )

    @cached_property
    def _orders(self) -> dict[tuple[int, int], int]:
        """In s, of each term of N that is present, by its entry and its power of lam."""
        span, orders = self.span, {}
        with working_bits(SCAN_BITS):
            for place, (entry, weight) in enumerate(zip(span.matrix, self._weights, strict=True)):
                for power, expr in enumerate(entry):
                    order = order_at(expr, span.origin, constant(span.scale)) if expr != ZERO else math.inf
                    if order < math.inf:
                        orders[place, power] = round(span.root * (1 + order)) + weight - 1
        return orders

    def _integrands(self, reach: Any) -> dict[tuple[int, int], Integrand]:
        """Those terms, each times reach / 2."""
        span, weights = self.span, self._weights
        return {
            (p, k): Integrand(span, mpq(0), reach, span.matrix[p][k], weights[p]) for p, k in self._orders
        }

    def _at_origin(self) -> list[Polynomial]:
        """The entries of N[0] but for the shear, at the working precision."""
        span, bits = self.span, current_bits() + _GUARD_BITS
        entries = [[mpfr(0)] * len(entry) for entry in span.matrix]
        for (place, power), order in self._orders.items():
            entries[place][power] = limit_at_origin(
                span, span.matrix[place][power], self._weights[place], bits
            )
            if order == 0 and entries[place][power] == 0:  # it only looks singular, as 1 / (x + 1e-100) does
                raise no_series(span)
        return entries

    def _traceless(self, entries: list[Polynomial]) -> Entries:
        """L for these entries of N[0]."""
        first, upper, lower, last = entries
        difference = plus(plus(last, [mpfr(self.shear)]), times([-1], first))
        return times([mpfr(0.5)], difference), times([-1], upper), times([-1], lower)

    def exponent(self, lam: Number) -> Number:
        """The power of s with which y1 and the scaled y2 begin."""
        first, _, _, last = self._at_origin()
        trace = plus(first, plus(last, [mpfr(self.shear)]))
        exponent = taylor_at(trace, lam, 1)[0] / 2 - self.limit.mu(lam)
        return exponent if exponent.imag else exponent.real

    @cached_property
    def _analytic_reach(self) -> Any:
        for reach in (mpq(1, 2**k) for k in range(1, MOST_HALVINGS)):
            terms = self._integrands(reach).items()
            if all(
                f.fit(f.size() - _PROBE_BITS, _PROBE_DEGREE + self._orders[k]) is not None for k, f in terms
            ):
                return reach
        raise no_series(self.span)

    def sizes(
        self, reach: Any, circle: Circle, size: Callable[[Integrand], float] = Integrand.size
    ) -> list[float]:
        """log2 of the size of each entry of N within the reach, or of its variation."""
        lam, logs = Setting(circle, 0).log2_lam, list[list[float]]([[], [], [], []])
        for (place, power), f in self._integrands(reach).items():
            logs[place].append(size(f) + power * lam - log2_abs(reach / 2))
        return [log2_sum(*entry) for entry in logs]

    def reach(self, circle: Circle) -> Any:
        """An s within which the series converge quickly and cancel little. Raises Obstacle."""
        gap = 2 * sum(map(abs, self.limit.spread(circle)))
        for reach in (self._analytic_reach / 2**k for k in range(MOST_HALVINGS)):
            sizes, changes = self.sizes(reach, circle), self.sizes(reach, circle, Integrand.variation)
            coupling = log2_sum(sizes[1] + changes[2], changes[1] + sizes[2]) - math.log2(_MOST_PHASE + gap)
            if log2_sum(changes[0], changes[3], coupling) <= math.log2(_MOST_PHASE):
                return reach
        raise Obstacle("the solutions vary too fast beside a singular end; choose a region nearer to 0")

    def balance(self, reach: Any, setting: Setting) -> int:
        """log2 of the usual size of the scaled y2 over y1, within the reach."""
        _, upper, lower, _ = self.sizes(reach, setting.circle)
        return balanced(setting.balance + self.shear * log2_abs(reach), upper, lower)

    def later_terms(self, reach: Any, bits: int, degree: int) -> LaterTerms | None:
        """N[j] for j > 0, each to `bits` bits of N, from fits; None if they need more than this degree."""
        return self.span.remembered(
            ("later terms", self.shear, reach, bits, degree),
            lambda: self._fitted(reach, bits, degree + max(self._orders.values())),
        )

    def _fitted(self, reach: Any, bits: int, degree: int) -> LaterTerms | None:
        terms = self._integrands(reach)
        fits = fit_all([(f, f.size() - bits - MAGNIFICATION * degree) for f in terms.values()], degree)
        if fits is None:
            return None
        later: LaterTerms = [{}, {}, {}, {}]
        heads = [[mpfr(0)] * len(entry) for entry in self.span.matrix]
        with working_bits(2 * bits + 2 * MAGNIFICATION * degree):
            for (place, power), fit in zip(terms, fits, strict=True):
                row = in_powers_of_s(fit, reach)
                floor = max(map(log2_abs, row), default=0) - bits
                while row and log2_abs(row[-1]) < floor:
                    row.pop()
                heads[place][power], later[place][power] = sum(row[:1], mpfr(0)), row[1:]
        with working_bits(bits + _GUARD_BITS):
            self._require_limit(heads, reach, bits)
        return later

    def _require_limit(self, heads: list[Polynomial], reach: Any, bits: int) -> None:
        """The recurrence takes L in place of the fits' constant terms, so they must agree."""
        first, upper, lower, last = self.sizes(reach, Circle(mpfr(1), mpfr(0)))
        sizes = max(first, last, 0), upper, lower
        for fitted, limit, size in zip(self._traceless(heads), self.limit.entries, sizes, strict=True):
            if any(log2_abs(c) > size - bits + MISFIT_BITS for c in plus(fitted, times([-1], limit))):
                raise no_series(self.span)

    def recurrence(
        self, later: LaterTerms, lam: Number, mu: Number, column: int
    ) -> Iterator[tuple[Pair, Number]]:
        """Each Y[n] reach**n times its divisor n - 2 mu, and that divisor.

        Y[0] is the eigenvector of L that `column` names, and has the divisor 1.
        """
        entries = [_at(entry, lam) for entry in later]
        h, a, b = (taylor_at(entry, lam, 1)[0] for entry in self.limit.entries)
        term, divisor = (mu + h, b) if column else (a, mu - h), mpfr(1)
        firsts: list[Number] = []  # the latest first
        seconds: list[Number] = []
        while True:
            yield term, divisor
            firsts.insert(0, term[0] / divisor)
            seconds.insert(0, term[1] / divisor)
            upper, lower = (
                sum(map(mul, p, firsts)) + sum(map(mul, q, seconds)) for p, q in (entries[:2], entries[2:])
            )
            n = len(firsts)
            term = ((n - mu - h) * upper - a * lower) / n, ((n - mu + h) * lower - b * upper) / n
            divisor = n - 2 * mu


def _at(entry: dict[int, Polynomial], lam: Number) -> Polynomial:
    """The sum of lam**k entry[k]."""
    rows = [times([lam**k], row) if k else row for k, row in entry.items()]
    return [sum(column) for column in zip_longest(*rows, fillvalue=0)]
