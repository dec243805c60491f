"""The slowly varying solution of a Riccati equation, as a polynomial in t and z, by defect correction.

    epsilon z**lag w' = gamma - 2 alpha w - beta w**2,

where alpha is near 1, and beta, gamma and epsilon are small. Each row of w, the coefficient of one power of
z, is corrected until its residual is negligible. The corrections come from an asymptotic series, so they may
fail to get there. The norm |f| is the sum of the coefficients' moduli, which bounds f for |t|, |z| <= 1.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .precision import log2_sum
from .rows import NO_ROW, WORD_BITS, Array, Parts, Row, RowArithmetic, plus

_MOST_NORM = 0.6  # of w, so that the two solutions stay well apart and no slot overflows
_NOISE_BITS = 6  # a correction of under 2**this units for each bit of precision may be all rounding
_SETTLING = 3  # corrections or rows after which their sizes must fall
_LEAST_GAIN = 2  # bits for each correction
_ROUGH_BITS = 50  # of a correction
_ROUGH = 2.0**-_ROUGH_BITS
_SETTLED = 2.0**-43  # what doubles leave of a long polynomial's norm
_SHARPER = 64  # a Newton step is found this much better than its own error
_NEWTON_STEPS = 12


class SlowSolution(NamedTuple):
    """The rows of w and of alpha + beta w, and log2 |the residual| before the roundings are counted."""

    ratio: list[Parts]
    rate: list[Parts]
    residual: float


def slow_solution(
    arithmetic: RowArithmetic, alpha: list[Row], beta: list[Row], gamma: list[Row], epsilon: Row, lag: int
) -> SlowSolution | None:
    """The solution, or None if the corrections grow again before the residual is down to the roundings.

    For w' / 1000 = t / 10 - 2 w it is t / 20 - 1 / 40000:

    >>> from gmpy2 import mpfr
    >>> fixed = RowArithmetic(48)
    >>> gamma, epsilon = fixed.row([mpfr(0), mpfr("0.1")]), fixed.row([mpfr("0.001")])
    >>> ((real, _),) = slow_solution(fixed, [fixed.one], [NO_ROW], [gamma], epsilon, 0).ratio
    >>> [round(int(c) / 2**48, 9) for c in real]
    [-2.5e-05, 0.05]
    """
    corrector = _Corrector(arithmetic, alpha[0], beta[0], NO_ROW if lag else epsilon)
    ratio: list[Row] = []
    parts: list[Parts] = []
    sums: list[Row] = []  # of 2 alpha + beta w
    rates, residuals, sizes, last = [], [], [], 0
    while (n := len(ratio)) <= 2 * last + len(alpha):  # all later rows of the residual are 0
        own, given = (alpha[n], gamma[n]) if n < len(alpha) else (NO_ROW, NO_ROW)
        rate = plus(own, arithmetic.dot(zip(beta[1:], reversed(ratio), strict=False)))
        pairs = list(zip([*sums[1:], plus(rate, own)], reversed(ratio), strict=False))
        if lag and n:
            pairs.append((epsilon, arithmetic.derivative(parts[-1])))
        if (found := corrector.solved(plus(given, arithmetic.dot(pairs), -1), is_first=not n)) is None:
            return None
        row, residual = found
        rate = plus(rate, arithmetic.dot([(beta[0], row)]))
        ratio.append(row)
        parts.append(arithmetic.parts(row))
        sums.append(plus(rate, own))
        rates.append(rate)
        residuals.append(residual)
        sizes.append(arithmetic.norm(parts[-1]))
        last = n if any(row) else last
        is_growing = n > 2 * _SETTLING + len(alpha) and sizes[-1] > max(sizes[-2 - _SETTLING : -1])
        if (is_growing and sizes[-1] > corrector.noise + _NOISE_BITS) or last > arithmetic.bits:
            return None
    rows = [arithmetic.parts(rate) for rate in rates[: last + len(alpha)]]
    return SlowSolution(parts[: last + 1], rows, log2_sum(*residuals))


class _Corrector:
    """One row's equation. `slope` is the first row of 2 (alpha + beta w).

    Each correction is found in doubles, and only its effect on the residual is computed in full.
    """

    def __init__(self, arithmetic: RowArithmetic, alpha: Row, beta: Row, epsilon: Row) -> None:
        self.arithmetic, self.beta, self.epsilon = arithmetic, beta, epsilon
        self.slope = plus(alpha, alpha)
        self.noise = _NOISE_BITS + math.log2(arithmetic.bits) - arithmetic.bits
        self._rough = _RoughRiccati(
            *(arithmetic.in_doubles(arithmetic.parts(f)) for f in (alpha, beta, epsilon))
        )
        self._total = 0.0  # of the corrections' norms

    def solved(self, residual: Row, is_first: bool) -> tuple[Row, float] | None:
        """The row that takes this residual away, and log2 of what is left of it."""
        arithmetic, row, before, is_start = self.arithmetic, NO_ROW, math.inf, is_first
        while (size := arithmetic.norm(parts := arithmetic.parts(residual))) > self.noise or is_start:
            if not size < before - _LEAST_GAIN:
                return None
            scale = 0 if is_start else math.ceil(size)
            floor = 2.0 ** max(-_ROUGH_BITS, self.noise - _NOISE_BITS - scale)
            given = arithmetic.in_doubles(parts, -scale)
            rough = self._rough.start(given) if is_start else self._rough.correction(given, floor)
            self._total += math.ldexp(_norm(rough), scale)
            if not (self._total <= _MOST_NORM and _norm(rough) < 2 ** (63 - WORD_BITS)):
                return None
            change, derivative = arithmetic.with_derivative(rough, scale)
            shift = arithmetic.dot([(self.beta, change)]) if is_first else NO_ROW
            effect = arithmetic.dot([(plus(self.slope, shift), change), (self.epsilon, derivative)])
            row, residual = plus(row, change), plus(residual, effect, -1)
            self.slope, before, is_start = plus(self.slope, shift, 2), math.inf if is_start else size, False
        return row, size


class _RoughRiccati:
    """The first row's equation in doubles, and its linearisation. Polynomials are arrays."""

    def __init__(self, alpha: Array, beta: Array, epsilon: Array) -> None:
        self.alpha, self.beta, self.epsilon = _cut(alpha, _ROUGH), _cut(beta, _ROUGH), complex(epsilon[0])
        self.inverse = np.array([0.5 + 0j])  # of the slope

    def start(self, gamma: Array) -> Array:
        """w by Newton's method, which also improves the inverse by Schulz's."""
        w, before = np.zeros(1, complex), math.inf
        for step in range(_NEWTON_STEPS):
            rate = _cut(_sum(self.alpha, np.convolve(self.beta, w)), _ROUGH)
            defect = _cut(_sum(np.ones(1), -2 * np.convolve(rate, self.inverse)), _ROUGH)
            self.inverse = _cut(_sum(self.inverse, np.convolve(self.inverse, defect)), _ROUGH)
            residual = _sum(
                gamma, -_sum(np.convolve(_sum(self.alpha, rate), w), self.epsilon * _derivative(w))
            )
            size = _norm(residual) + _norm(defect)
            if not size < 2 or size < _SETTLED or (step > _SETTLING and size > before / 2):
                break
            w, before = _sum(w, self.correction(residual, max(_ROUGH, size**2 / _SHARPER))), size
        return w

    def correction(self, residual: Array, floor: float) -> Array:
        """The d with epsilon d' + slope d = residual, from its asymptotic series down to terms of `floor`."""
        total = term = _cut(np.convolve(self.inverse, _cut(residual, floor)), floor)
        size = _norm(term)
        while self.epsilon and len(term) > 1:
            term = _cut(np.convolve(self.inverse, -self.epsilon * _derivative(term)), floor)
            size, before = _norm(term), size
            if not size < before:
                break
            total = _sum(total, term)
        return total


def _sum(first: Array, second: Array) -> Array:
    longer, shorter = (first, second) if len(first) > len(second) else (second, first)
    total = longer.astype(complex)
    total[: len(shorter)] += shorter
    return total


def _cut(f: Array, floor: float) -> Array:
    """Without the last coefficients, as far as they are under `floor`."""
    kept = (np.abs(f) > floor).nonzero()[0]
    return f[: kept[-1] + 1 if len(kept) else 1]


def _derivative(f: Array) -> Array:
    return f[1:] * np.arange(1, len(f))


def _norm(f: Array) -> float:
    return float(np.abs(f).sum())
