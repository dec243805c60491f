"""Two solutions on a panel, each a slowly varying vector times an exponential.

In the basis of `outline.py` they are (1, w) exp(integral of kappa (alpha + beta w)) and
(v, 1) exp(-integral of kappa (alpha - gamma v)), where w and v solve Riccati equations. With residuals in
those, they still solve exactly a system that differs from the true one by some D(t). So by Gronwall's
inequality a transfer matrix made of them is within

    2**_FRAME_BITS cond(basis) max|D| exp(integral of the larger real part of the exponents' slopes).

docs/far.md derives this.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Any

from gmpy2 import mpc, mpfr, mpz

from ...arithmetic.matrices import adjugate
from ...arithmetic.power_series import EXACT, ONE, Series, dot, fixed_point, reciprocal
from ...arithmetic.precision import LOG2_E, Integer, Number, log2_abs, log2_sum, working_bits
from ...arithmetic.recurrence import Matrix
from ...arithmetic.riccati import SlowSolution, slow_solution
from ...arithmetic.rows import NO_ROW, Parts, RowArithmetic, plus
from ...formulas.expression import ZERO, Expr
from ...runtime.limits import memory_budget
from ...runtime.progress import heartbeat
from ..fit import Integrand, fit_all
from ..spans import Span
from .entries import Table
from .fitted import DEGREE_PER_BIT
from .outline import OUTLINE_BITS, Eigenbasis, Outline, Parameter

_FRAME_BITS = 7  # two factors cond([[1, v], [w, 1]]) <= 4, a length of 2, and exp(x) - 1 <= 2 x
_GUARD_BITS = 12  # with twice the bits of the precision's own size, for the number of roundings
_LEAST_DEGREE = 48
_BITS_STEP = 16  # nearby precisions share their masks
_COPIES = 12  # of a solution's rows, in memory at once


class Coefficients:
    """The traceless matrix and the drift on one panel, for t from -1 to 1."""

    def __init__(self, span: Span, start: Any, end: Any, gauge: Expr | None) -> None:
        self._entries = [
            {k: Integrand(span, start, end, f) for k, f in enumerate(entry) if f != ZERO}
            for entry in span.without_trace(gauge)
        ]
        self._is_real = span.is_real

    def log2_phase(self, log2_lam: float) -> float:
        """Of a bound on |kappa|."""
        a, b, c = (log2_sum(*[f.size() + k * log2_lam for k, f in e.items()]) for e in self._entries[:3])
        return log2_sum(a, (b + c) / 2)

    def outline(self, parameter: Parameter, balance: float) -> Outline | None:
        """From a first look at each coefficient."""
        with working_bits(OUTLINE_BITS):
            fits = [f.outline() for entry in self._entries for f in entry.values()]
            return Outline.of(self._tables(parameter, fits), balance)

    def tables(self, parameter: Parameter, balance: int, tolerance: float) -> list[Table] | None:
        """With each balanced coefficient within 2**tolerance; None if one needs too long a polynomial."""
        lam, shifts = parameter.log2_lam, (0, balance, -balance, 0)
        wanted = [
            (f, tolerance - shift - k * lam)
            for shift, entry in zip(shifts, self._entries, strict=True)
            for k, f in entry.items()
        ]
        bits = max(0, *(f.size() - allowed for f, allowed in wanted))
        if (fits := fit_all(wanted, max(_LEAST_DEGREE, math.ceil(DEGREE_PER_BIT * bits) + 8))) is None:
            return None
        with working_bits(2 * bits + OUTLINE_BITS):
            return self._tables(parameter, fits)

    def _tables(self, parameter: Parameter, fits: list[list[Number]]) -> list[Table]:
        if self._is_real:  # a complex formula leaves roundings, which would hide that the waves are conjugate
            count = sum(map(len, self._entries[:3]))  # the drift may hold a complex gauge
            fits = [[c.real for c in fit] for fit in fits[:count]] + fits[count:]
        return [
            parameter.table(place, [fits.pop(0) if k in entry else [] for k in range(max([0, *entry]) + 1)])
            for place, entry in enumerate(self._entries)
        ]

    def closer_outline(self, parameter: Parameter, outline: Outline, bits: float) -> Outline | None:
        """From the fits, which may show a pole or a ripple that was too weak for the first look."""
        if outline.seconds(bits, parameter.lag) == math.inf:
            return None
        tables = self.tables(parameter, outline.balance, _tolerance(outline, bits))
        return Outline.of(tables, outline.balance) if tables else None

    def waves(self, parameter: Parameter, outline: Outline, bits: float, seconds: float) -> Waves | None:
        """Waves with an `error` of about -bits, if they can be had in about that time."""
        tolerance = _tolerance(outline, bits)
        if (tables := self.tables(parameter, outline.balance, tolerance)) is None:
            return None
        closer = Outline.of(tables, outline.balance)
        if closer is None or not closer.seconds(bits, parameter.lag) < seconds:
            return None
        needed = math.log2(outline.phase) - tolerance
        fixed_bits = math.ceil((needed + 2 * math.log2(needed) + _GUARD_BITS) / _BITS_STEP) * _BITS_STEP
        slots = math.prod(
            max(1, fixed_bits / radius) for radius in closer.log2_radii[: 1 + bool(closer.swing)]
        )
        if _COPIES * slots * fixed_bits / 4 > memory_budget():
            return None
        with working_bits(fixed_bits + OUTLINE_BITS):
            return _solved(tables, outline.balance, tolerance, RowArithmetic(fixed_bits), parameter.lag)


def _tolerance(outline: Outline, bits: float) -> float:
    """For the fits, whose share of the bound in `_solved` is then a quarter."""
    return -bits - _FRAME_BITS - 2 * outline.skew - 4


def _solved(
    tables: list[Table], balance: int, tolerance: float, fixed: RowArithmetic, lag: int
) -> Waves | None:
    """Both Riccati equations in the eigenbasis, for fits within 2**tolerance; None if a series diverges."""
    if (basis := Eigenbasis.of(tables, balance)) is None:
        return None
    scale = round(log2_abs(basis.kappa))
    entries = [
        [fixed.row(row, shift - scale) for row in table]
        for table, shift in zip(tables, (0, balance, -balance), strict=False)
    ]
    columns = list(zip_longest(*entries, fillvalue=NO_ROW))
    weights = [[fixed.row([weight], scale) for weight in row] for row in basis.weights()]
    alpha, beta, gamma = ([fixed.dot(zip(row, c, strict=True)) for c in columns] for row in weights)
    heartbeat()
    epsilon = fixed.row([1 / basis.kappa])
    if (first := slow_solution(fixed, alpha, beta, gamma, epsilon, lag)) is None:
        return None
    second: SlowSolution | None
    if basis.is_conjugate:
        second = SlowSolution(_conjugated(first.ratio), _conjugated(first.rate), first.residual)
    else:  # v solves the same equation with -gamma, -beta and -epsilon for beta, gamma and epsilon
        beta, gamma, (epsilon,) = (
            [plus(NO_ROW, row, -1) for row in rows] for rows in (gamma, beta, [epsilon])
        )
        second = slow_solution(fixed, alpha, beta, gamma, epsilon, lag)
    if second is None:
        return None
    # |D| <= 2 |kappa| (the residuals + 4 cond roundings) + 4 cond 2**tolerance.
    roundings = math.log2(fixed.roundings) + 2 + basis.skew - fixed.bits
    defect = log2_sum(
        1 + log2_abs(basis.kappa) + log2_sum(first.residual, second.residual, roundings),
        2 + basis.skew + tolerance,
    )
    return Waves(basis, balance, (first, second), tables[3], fixed.bits, defect + _FRAME_BITS + basis.skew)


def _conjugated(rows: list[Parts]) -> list[Parts]:
    return [(real, [-c for c in imag]) for real, imag in rows]


@dataclass(frozen=True)
class Waves:
    """Solution k is column k of `frame(t)` times exp(`exponent(k, t)`), in powers of z."""

    basis: Eigenbasis
    balance: int
    solutions: tuple[SlowSolution, SlowSolution]
    drift: Table
    bits: int  # of its fixed point
    error: float  # log2 of the bound above, without the exponential
    _inverses: dict[int, Matrix] = field(default_factory=dict, repr=False)
    _edges: dict[Any, Matrix] = field(default_factory=dict, repr=False)

    def frame(self, t: Number) -> Matrix:
        """The slow vectors of the balanced Y, as series in z."""
        if (known := self._edges.get(t)) is None:
            known = self.framed(*(self._at(solution.ratio, t) for solution in self.solutions))
            if abs(t) == 1:
                self._edges[t] = known
        return known

    def inverse_frame(self, t: int) -> Matrix:
        """The frame's inverse at an edge or at the middle."""
        if t not in self._inverses:
            a, b, c, d = frame = self.frame(t)
            factor = reciprocal(dot([(a, d), (-b, c)], self.bits), self.bits)
            a, b, c, d = (dot([(entry, factor)], self.bits) for entry in adjugate(frame))
            self._inverses[t] = a, b, c, d
        return self._inverses[t]

    def framed(self, w: Series, v: Series) -> Matrix:
        """The basis times [[1, v], [w, 1]]."""
        p, q, r, s = self._matrix
        a, b, c, d = (
            dot([(x, ONE), (y, u)], self.bits) for x, y, u in ((p, q, w), (q, p, v), (r, s, w), (s, r, v))
        )
        return a, b, c, d

    @cached_property
    def _matrix(self) -> list[Series]:
        return [Series.from_numbers([entry], self.bits) for entry in self.basis.matrix]

    def exponent(self, wave: int, start: Number, end: Number) -> list[Number]:
        """Its change from t = start to t = end, drift included, at the working precision."""
        last, first = (self._at(self._integrals[wave], t).coefficients() for t in (end, start))
        kappa = -self.basis.kappa if wave else self.basis.kappa
        own = [kappa * (a - b) for a, b in zip_longest(last, first, fillvalue=0)]
        return [a + b for a, b in zip_longest(own, self.drifted(start, end), fillvalue=0)] or [mpfr(0)]

    def drifted(self, start: Number, end: Number) -> list[Number]:
        """The integral of the drift, by the power of z."""
        terms = ((c * (end**j - start**j) / j for j, c in enumerate(row, 1)) for row in self.drift)
        return [sum(row, mpfr(0)) for row in terms]

    @cached_property
    def _integrals(self) -> list[list[Parts]]:
        def integral(part: list[Integer]) -> list[Integer]:
            return [mpz(0), *(c // j for j, c in enumerate(part, 1))]

        return [[(integral(real), integral(imag)) for real, imag in s.rate] for s in self.solutions]

    def _at(self, rows: list[Parts], t: Number) -> Series:
        """The values' roundings, a unit for each coefficient, are among those that `error` allows for."""
        point = [*fixed_point([mpfr(t, self.bits + 2)], -self.bits)[0], 0][0]

        def value(part: list[Integer]) -> Integer:
            if abs(t) == 1:
                return sum(part[::2], mpz(0)) + int(t) * sum(part[1::2])
            total = mpz(0)
            for coefficient in reversed(part if t else part[:1]):
                total = (total * point >> self.bits) + coefficient
            return total

        real, imag = ([value(row[k]) for row in rows] for k in (0, 1))
        return Series(real, imag if any(imag) else [], -self.bits, EXACT)

    @cached_property
    def slopes(self) -> list[list[Number]]:
        """Half the difference of the exponents' slopes, as [power of z][power of t], to `OUTLINE_BITS`."""
        with working_bits(OUTLINE_BITS):
            unit = self.basis.kappa / mpfr(2) ** (self.bits + 1)
            rows = zip_longest(*(solution.rate for solution in self.solutions), fillvalue=([], []))
            return [
                [unit * mpc(a + c, b + d) for a, b, c, d in zip_longest(*first, *second, fillvalue=0)]
                for first, second in rows
            ]

    @cached_property
    def excess(self) -> float:
        """The bits by which the exponential in the bound may exceed the larger solution's growth.

        With the `slopes` m(z) + d(t, z), the integral of |Re(m + d)| is the modulus of the integral of
        Re(m + d) if |Re m| >= max|Re d|. Else it is more by at most 4 (max|Re d| - |Re m|), and by at most
        twice the integral of |Re d|.
        """
        first, *others = self.slopes
        wobble = [(j, float(abs(c.real))) for j, c in enumerate(first)][1:]
        wobble += [(j, float(abs(c))) for row in others for j, c in enumerate(row) if j]
        steady = max(0.0, float(abs(first[0].real) - sum(abs(row[0]) for row in others if row)))
        most, mean = sum(size for _, size in wobble), sum(size / (j + 1) for j, size in wobble)
        return 4 * LOG2_E * min(max(0.0, most - steady), mean)
