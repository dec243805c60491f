"""Frobenius's series of a rational form, about a regular singular end or the end of an exponential tail.

After y2 is sheared by a power of t, the system is t D(t) Y' = N(t) Y with D(0) = 1. Let rho be the exponent
of the end's solution, and M = N - rho D. Then Y = t**rho sum(Y[n] t**n), and with Z[n] = n Y[n]

    (n - M[0]) Y[n] = the sum over j > 0 of M[j] Y[n-j] - D[j] Z[n-j],    det(n - M[0]) = n (n + gap).

The gap between the exponents may depend on lam, so numbers are floats here. Each term takes a few products,
where the fitted series of `series/ends/` take one for each degree of a fit; those serve all other formulas.
"""

from __future__ import annotations

import math
from operator import itemgetter, mul
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr

from ..arithmetic.local import Obstacle
from ..arithmetic.precision import LOG2_E, Number, current_bits, log2_abs, log2_sum, working_bits
from ..formulas.rational import Polynomial, plus, times
from ..series.ends import End
from ..series.panels.costs import product_seconds
from ..series.rational_form import Cleared, RationalForm
from .rational_step import MOST_RATIO
from .step import GUARD_BITS, NODES, WEIGHTS, State, at_lam, in_doubles

_MOST_PHASE = 6  # beyond that of t**rho; with more, the series could pass a well and lose sight of it
_CIRCLE = np.exp(1j * np.pi * np.arange(8) / 4)
_LEAST_RATIO = 1 / 16  # that a forecast assumes; without a pole the terms still take time to fall
_BLOCK = 8  # terms between looks at their size
_PER_START, _PER_PRODUCT = 2e-4, 3e-7  # seconds


class SingularSeries:
    """The end's solution at the point `s`, where t = 1."""

    depth = math.inf

    def __init__(self, end: End, form: RationalForm, s: Any, equations: list[Cleared]) -> None:
        self._end, self._form, self.s, self._equations = end, form, s, equations
        self._entries = [entry for equation in equations for entry in equation.numerators]
        points, powers = np.concatenate([[0], NODES, _CIRCLE]), max(map(len, self._entries))
        bottoms = in_doubles([equation.denominator for equation in equations], points, 2)
        tops = [in_doubles(entry, points, powers).T for entry in self._entries]
        # N / D as [entry, point, power of lam]
        self._values = np.array(tops) / bottoms.repeat(2, axis=0)[:, :, None]
        self._least = float(np.abs(bottoms[:, : 1 + len(NODES)]).min()) / 2  # of |D| on 0 <= t <= 1
        polynomials = [np.array(list(map(complex, equation.denominator))) for equation in equations]
        is_finite = np.isfinite(np.concatenate(polynomials)).all()
        # The terms fall by this in the end: 1 / |t| at D's nearest zero.
        self._ratio = max(np.abs(np.roots(p)).max(initial=0) for p in polynomials) if is_finite else math.inf
        self._products = 10 + sum(len(e.denominator) + 2 * e.degree for e in equations)

    @classmethod
    def about(cls, end: End, form: RationalForm, s: Any) -> SingularSeries | None:
        """The series up to s; None if the end is not a regular singular point of the form."""
        if (key := ("singular", form.bits, s)) not in end.span.memo:
            equations = form.about_end(s)
            end.span.memo[key] = equations and cls(end, form, s, equations)
        series: SingularSeries | None = end.span.memo[key]
        return series

    def _at(self, lam: complex) -> Any:
        return self._values @ lam ** np.arange(self._values.shape[2])

    def suits(self, lam: complex) -> bool:
        """Whether the series converges quickly, and cancels little."""
        a, b, c, d = self._at(lam)
        square = (a - d) ** 2 / 4 + b * c
        change = np.abs(square - square[0]).max()
        phase = (
            min(np.sqrt(change), change / (abs(np.sqrt(square[0])) + 1)) + np.abs(a + d - a[0] - d[0]).max()
        )
        return bool(self._ratio <= MOST_RATIO and phase <= _MOST_PHASE)

    def seconds(self, bits: float, is_real: bool) -> float:
        terms = bits / -math.log2(max(self._ratio, _LEAST_RATIO))
        products = terms * self._products * (1 if is_real else 4)
        return _PER_START + products * (_PER_PRODUCT + product_seconds(bits))

    def state(self, lam: Number, bits: int) -> State:
        """With the residual t**rho sum(r[n] t**n), E <= sum(|Y[n]|) sum(|r[n]| / n) max|det T| / min|D|."""
        with working_bits(self._form.bits):
            rows, start = self._shifted(lam)
        a, b, c, d = values = self._at(complex(lam))
        balance = 0.0 if self._end.gauge else -math.log2(np.abs(b).max())
        shifts = (0, balance, -balance, 0)
        norm = log2_sum(0, *(log2_abs(c) + shift for p, shift in zip(rows, shifts, strict=True) for c in p))
        norm = log2_sum(norm, *(log2_abs(c) for e in self._equations for c in e.denominator))
        trace = (values[0] + values[3])[: 1 + len(NODES)]
        drift = LOG2_E * float(np.abs((trace[1:] - trace[0]).real / NODES) @ WEIGHTS)
        # Solving for one term makes |r[n]| / n at most 2**(3 norm) roundings of each term in the window.
        loss = 3 * norm + math.log2(16 * self._products / self._least) + drift
        precision = math.ceil(bits + loss + 2 * LOG2_E * _MOST_PHASE) + GUARD_BITS
        if precision > self._form.bits:
            raise Obstacle("a singular end's series needs more bits")
        with working_bits(precision):
            y1, y2, size = self._summed(rows, start, balance)
            factor = self._form.factor_at(self.s)
            balance -= log2_abs(factor)
            return State(y1, y2 / factor, 2 * size + loss - precision + balance, 0.0, balance)

    def _shifted(self, lam: Number) -> tuple[list[Polynomial], tuple[Number, Number]]:
        """M's entries, and Y[0]."""
        rows = [at_lam(entry, lam) or [mpfr(0)] for entry in self._entries]
        a, b, c, d = (row[0] for row in rows)
        if self._end.gauge is None:  # the principal solution has the larger exponent
            square = plus([(a - d) ** 2], [4 * b * c])
            rho = (a + d + (gmpy2.sqrt(mpc(square[0])) if square else 0)) / 2
            start = mpfr(1), (rho - a) / b
        else:  # Jost's is y1 alone at the left, and y2 alone at the right
            rho, start = (d, (mpfr(0), mpfr(1))) if self._end.side else (a, (mpfr(1), mpfr(0)))
        if (2 * rho - a - d).real < 0:
            raise Obstacle("the end's solution does not decay")
        for row, equation in zip((0, 3), self._equations, strict=True):
            rows[row] = plus(rows[row], times([-rho], equation.denominator)) or [mpfr(0)]
        return rows, start

    def _summed(
        self, rows: list[Polynomial], start: tuple[Number, Number], balance: float
    ) -> tuple[Number, Number, float]:
        """The sums of both components' terms, and log2 of the sum of their sizes.

        For speed `history` is flat: y1, y2, z1 and z2 of each n in turn. So entry k of n - j is at k - 4 j.
        """
        window = max(len(p) for p in (*rows, *(equation.denominator for equation in self._equations)))
        products = []
        for row, equation in enumerate(self._equations):
            sources = {0: rows[2 * row], 1: rows[2 * row + 1], 2 + row: [-c for c in equation.denominator]}
            links = {
                k - 4 * j: _real_if_possible(c)
                for k, p in sources.items()
                for j, c in enumerate(p)
                if j and c != 0
            }
            pick = itemgetter(*links, -1, -1)  # with two spare places it always returns a tuple
            products.append((pick, list(links.values())))
        (pick_upper, upper), (pick_lower, lower) = products
        a, b, c, d = (_real_if_possible(row[0]) for row in rows)
        gap, (total1, total2) = -a - d, map(_real_if_possible, start)
        history = [mpfr(0)] * (4 * window) + [total1, total2, mpfr(0), mpfr(0)]
        size = log2_sum(log2_abs(total1), log2_abs(total2) - balance)
        for first in range(1, _BLOCK * (current_bits() + 1), _BLOCK):
            for n in range(first, first + _BLOCK):
                top, bottom = (
                    sum(map(mul, upper, pick_upper(history))),
                    sum(map(mul, lower, pick_lower(history))),
                )
                inverse = 1 / (n + gap)
                z1, z2 = ((n - d) * top + b * bottom) * inverse, (c * top + (n - a) * bottom) * inverse
                history += z1 / n, z2 / n, z1, z2
            total1, total2 = sum(history[-4 * _BLOCK :: 4], total1), sum(history[1 - 4 * _BLOCK :: 4], total2)
            del history[: -4 * max(window, _BLOCK)]
            last = max(max(map(log2_abs, history[::4])), max(map(log2_abs, history[1::4])) - balance)
            size = log2_sum(size, last + math.log2(2 * _BLOCK))
            if last < size - current_bits():
                return total1, total2, size
        raise Obstacle("a singular end's series does not converge")


def _real_if_possible(value: Number) -> Number:
    """At the working precision, and real if its imaginary part is lost there."""
    return +value.real if log2_abs(value.imag) <= log2_abs(value.real) - 2 * current_bits() else +value
