"""A span's system with its denominators cleared, D(t) Y' = N(t, lam) Y, if its coefficients allow that.

They may be rational in the span's variable s, or in v = exp(c s). Then t = tanh(c (s - s0) / 2), scaled, is
a variable in which they stay rational, and real. A factor F of A12 whose logarithmic derivative is
rational goes into y2, if A21 has the factor 1/F: so sech(x) exp(i sech(x)) and p = x exp(-x) qualify too.

The form follows from the formulas by algebra on floating coefficients. All that is judged is whether a sum is
0, or two rates are commensurate. So the algebra has bits to spare for the formulas' finest constant.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, repeat, zip_longest
from operator import mul
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr, mpq

from ..arithmetic.power_series import substituted
from ..arithmetic.precision import Number, current_bits, log2_abs, working_bits
from ..errors import InputError
from ..formulas.calculus import log_derivative
from ..formulas.evaluate import constant, value_at
from ..formulas.expression import ONE, ZERO, Expr, conj, multiply
from ..formulas.fineness import finest_bits
from ..formulas.rational import (
    INSIDE,
    MAX_DEGREE,
    NotRational,
    Polynomial,
    Rational,
    Substitution,
    common_rate,
    expanded,
    exponential_of,
    over_one_denominator,
    plus,
    times,
)
from .spans import Span

_SPARE_BITS = 128  # beyond twice those wanted: equal exponents at a singular point halve the bits
_FINEST_POWER = 4  # a difference as small as this power of the finest constant is still seen
_ROUNDING_BITS = 64  # a sum that has cancelled to this many bits above the working precision is 0
_TAIL_UNITS = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96)  # each about half an e-folding of v
_LONGEST_TURN = 2.0  # of c s; tanh's pole lies at pi


@dataclass(frozen=True)
class Cleared:
    """denominator(t) y' = the sum of lam**k numerators[column][k](t) y[column]."""

    denominator: Polynomial
    numerators: tuple[list[Polynomial], list[Polynomial]]

    def mapped(self, change: Callable[[Polynomial], Polynomial], denominator: Polynomial) -> Cleared:
        first, second = ([change(top) if top else [] for top in entry] for entry in self.numerators)
        return Cleared(denominator, (first, second))

    @property
    def degree(self) -> int:
        return max(len(top) for entry in self.numerators for top in entry) - 1


def rational_form(span: Span, bits: int) -> RationalForm | None:
    """The span's form, good to at least `bits` bits, or None if its formulas show none."""
    bits = 2 * (bits + -bits % 64) + _SPARE_BITS
    if ("rational", bits) not in span.memo:
        finest = finest_bits(c for entry in span.matrix for c in entry)
        with working_bits(bits + _FINEST_POWER * finest):
            span.memo["rational", bits] = next(_forms(span, bits), None)
    form: RationalForm | None = span.memo["rational", bits]
    return form


def _forms(span: Span, bits: int) -> Iterator[RationalForm]:
    """In s; in an exponential; or in one whose rate ignores the factors exp(...), which F then takes."""
    factors = [factor for entry in span.matrix for expr in entry for factor in _factors(expr)]
    without_waves = [f for f in factors if "exp" not in (f.op, conj(f).op)]
    choices = [[], factors, without_waves] if span.root == 1 else [[]]
    for exprs in dict.fromkeys(map(tuple, choices)):
        with suppress(NotRational, InputError):  # a callable has no derivative
            rate = common_rate(exprs)
            # Towards an infinite end v tends to 0.
            yield RationalForm(span, -rate if (rate * constant(span.scale)).real > 0 else rate, bits)


def _factors(expr: Expr) -> list[Expr]:
    """Those of a product, with whole powers taken inside."""
    if expr.op == "pow" and expr.args[0].op == "mul" and expr.args[1].integer is not None:
        return [part for arg in expr.args[0].args for part in _factors(arg ** expr.args[1])]
    return [part for arg in expr.args for part in _factors(arg)] if expr.op == "mul" else [expr]


def _split(expr: Expr, change: Substitution, whole: Callable[[Any], int]) -> tuple[Rational, Expr, Rational]:
    """The rational factors of a formula, the others, and the logarithmic derivative of those.

    Of a fractional power, the `whole` part is counted among the rational factors.
    """
    rational, others, slope = Rational([mpfr(1)]), ONE, Rational([])
    for factor in _factors(expr):
        try:
            rational *= change(factor)
        except NotRational:
            is_conjugate = factor.op == "conj"
            if (plain := factor.args[0] if is_conjugate else factor).op == "pow":
                base, exponent = plain.args
                count = whole(constant(exponent).real)
                with suppress(NotRational):
                    rational *= change(base**count, is_conjugate)
                    plain = base ** (exponent - count)
            others = multiply(others, conj(plain) if is_conjugate else plain)
            slope += change(log_derivative(plain), is_conjugate)
    return rational, others, slope


class RationalForm:
    """The system for (y1, F y2) in the variable v, which is s itself if `rate` is 0."""

    def __init__(self, span: Span, rate: Number, bits: int) -> None:
        self.span, self.bits = span, bits
        scale = constant(span.scale)
        change = Substitution(constant(span.origin), scale, span.root, rate)
        self.factor, entries = self._rational_entries(change)
        stride = (math.gcd(*(f.stride for entry in entries for f in entry)) or 1) if rate else 1
        slope = Rational([span.root * scale], span.root - 1)  # dx/ds
        self._orders, self._equations, self._bottoms = [], [], set()
        for first, second in (entries[:2], entries[2:]):
            tops, order, bottom = over_one_denominator([f.in_power(stride) * slope for f in first + second])
            equation = Cleared(expanded(bottom), (tops[: len(first)], tops[len(first) :]))
            if max(equation.degree, len(equation.denominator)) + abs(order) > MAX_DEGREE:
                raise NotRational
            self._orders.append(order)
            with working_bits(bits):
                self._equations.append(equation.mapped(_rounded, _rounded(equation.denominator)))
            self._bottoms |= set(bottom)
        with working_bits(bits):
            self.rate = rate * scale * stride  # c

    def _rational_entries(self, change: Substitution) -> tuple[Expr, list[list[Rational]]]:
        """F, and the entries of the matrix for (y1, F y2), each by the power of lam."""
        a11, a12, a21, a22 = self.span.matrix
        _, factor, slope = _split(next((f for f in a12 if f != ZERO), ONE), change, math.ceil)

        def without_factor(expr: Expr, power: int) -> Rational:
            rational, others, own = _split(expr, change, math.ceil if power > 0 else math.floor)
            if not rational.top or others == factor == ONE:
                return rational
            if (own + Rational([mpfr(-power)]) * slope).top:
                raise NotRational
            ratio = value_at(others * factor**-power, self.span.positions([mpfr(INSIDE)])[0][0])
            if ratio == 0 or not gmpy2.is_finite(ratio):
                raise NotRational
            return rational * Rational([ratio])

        first, last = [change(f) for f in a11], [change(f) for f in a22]
        upper, lower = [without_factor(f, 1) for f in a12], [without_factor(f, -1) for f in a21]
        exprs = *a11, *(f / factor for f in a12), *(f * factor for f in a21), *a22, log_derivative(factor)
        for expr, function in zip(exprs, (*first, *upper, *lower, *last, slope), strict=True):
            change.require_equal(expr, function, self.bits // 2)
        return factor, [first, upper, lower, [last[0] + slope, *last[1:]]]

    def factor_at(self, s: Any) -> Number:
        """F at a point of the span."""
        if self.factor == ONE:
            return 1
        with working_bits(self.bits):
            return value_at(self.factor, self.span.positions([mpfr(s)])[0][0])

    @cached_property
    def _poles(self) -> Any:
        """In s, or one period of them. They only choose the steps, whose errors do not rest on them."""
        with np.errstate(all="ignore"):
            found = [np.zeros(int(min(self._orders) < 0 and not self.rate), complex)]
            for factor in self._bottoms:
                size = abs(factor[-1]) ** (mpfr(-1) / (len(factor) - 1))
                scaled = np.array([complex(c * size**k) for k, c in enumerate(factor)])
                roots = np.roots(scaled[::-1]) + 0j if np.isfinite(scaled).all() else np.zeros(0)
                logs = np.log(roots) + float(gmpy2.log(size))
                found.append(logs / complex(self.rate) if self.rate else np.exp(logs))
            return np.concatenate(found)

    def convergence(self, start: Any, end: Any) -> float:
        """The ratio at which the terms of the series about `start` fall in the end, at `end`."""
        offsets, reach = self._poles - float(start), float(end - start)
        with np.errstate(all="ignore"):
            if not self.rate:
                return float(abs(reach) / np.abs(offsets).min(initial=np.inf))
            half = complex(self.rate) / 2
            if abs(2 * half * reach) > _LONGEST_TURN:
                return math.inf
            return float(abs(np.tanh(half * reach)) / np.abs(np.tanh(half * offsets)).min(initial=1))

    def between(self, start: Any, end: Any) -> list[Cleared]:
        """Both equations in a variable t that runs from 0 at s = start to 1 at s = end."""
        with working_bits(self.bits):
            start, step = mpfr(start), mpfr(end - start)
            if self.rate:
                return [self._in_tanh(*row, start, step) for row in self._rows]
            return [_along(*row, start, step, step) for row in self._rows]

    def seen_from(self, s: Any, direction: int) -> list[Cleared]:
        """Both equations for d/dr at s + direction r, in a variable that depends on r and |c| alone.

        That is r itself, or exp(|c| r), or exp(i |c| r).
        """
        with working_bits(self.bits):
            if not self.rate:
                return self.between(s, s + direction)
            unit = exponential_of(self.rate * s)
            in_v = (_along(*row, mpfr(0), mpfr(1), mpfr(direction)) for row in self._rows)
            # By products, since MPC's powers are slow where a part is tiny.
            equations = [e.mapped(lambda p: _dilated(p, unit), _dilated(e.denominator, unit)) for e in in_v]
            is_rising = direction * (self.rate.real + self.rate.imag) > 0
        return equations if is_rising else list(map(_in_reciprocal, equations))

    def about_end(self, s: Any) -> list[Cleared] | None:
        """Both as t D Y' = N Y with D(0) = 1, from the span's open or singular end to t = 1 at s.

        There y2 is divided by a power of t. None if the end is not a regular singular point.
        """
        if (key := ("about end", self.bits, s)) not in self.span.memo:
            with working_bits(self.bits):
                if self.span.is_bounded:
                    equations = self.between(0, s)
                else:  # t = v / v(s)
                    unit = gmpy2.exp(self.rate * s)
                    equations = [
                        _along(e, order - 1, mpfr(0), unit, unit / self.rate) for e, order in self._rows
                    ]
                self.span.memo[key] = _sheared(equations, self.span.is_second_order)
        sheared: list[Cleared] | None = self.span.memo[key]
        return sheared

    def tail_points(self) -> list[Any]:
        """Some s, in order, from which an exponential tail's series might reach the infinite end."""
        if self.span.is_bounded or not self.rate or self.rate.imag:
            return []
        unit = mpq(2) ** round(-log2_abs(2 * self.rate))
        return [k * unit for k in _TAIL_UNITS]

    @property
    def _rows(self) -> Iterator[tuple[Cleared, int]]:
        """Each equation for d/ds in powers of v, with the power of v that multiplies its numerators."""
        return zip(self._equations, self._orders, strict=True)

    def _in_tanh(self, equation: Cleared, order: int, start: Number, step: Number) -> Cleared:
        """v = v0 (1 + u) / (1 - u) with u = t tanh(c step / 2), and ds = 2 du / (c (1 - u**2))."""
        v0 = exponential_of(self.rate * start)
        reach = (
            mpc(0, gmpy2.tan(self.rate.imag * step / 2))
            if self.rate.imag
            else gmpy2.tanh(self.rate * step / 2)
        )
        top, bottom = max(equation.degree, 0), len(equation.denominator) - 1
        ups, downs = order - 1, bottom - top - order - 1  # the powers of 1 + u and 1 - u that are left over

        def in_t(polynomial: Polynomial, degree: int, sign: int, factor: Number) -> Polynomial:
            terms = (
                [c * n for n in _binomials(k + max(sign * ups, 0), degree - k + max(sign * downs, 0))]
                for k, c in enumerate(_dilated(polynomial, v0))
            )
            return _dilated([total(column) * factor for column in zip(*terms, strict=True)], reach)

        total = sum if start else _sum_or_zero  # the orders at a singular end must be exact
        factor = 2 * reach / self.rate * exponential_of(self.rate * start * order)
        return equation.mapped(lambda p: in_t(p, top, 1, factor), in_t(equation.denominator, bottom, -1, 1))


def _along(equation: Cleared, order: int, start: Number, step: Number, factor: Number) -> Cleared:
    """The equation times `factor` v**order, at v = start + step t."""
    top, bottom = [mpfr(0)] * max(order, 0), [mpfr(0)] * max(-order, 0)
    return equation.mapped(
        lambda p: times([factor], substituted(top + p, start, step)),
        substituted(bottom + equation.denominator, start, step),
    )


def _in_reciprocal(equation: Cleared) -> Cleared:
    """The same ratios as functions of 1 / t."""
    length = max(equation.degree + 1, len(equation.denominator))

    def flipped(polynomial: Polynomial) -> Polynomial:
        return [mpfr(0)] * (length - len(polynomial)) + polynomial[::-1]

    return equation.mapped(flipped, flipped(equation.denominator))


def _rounded(polynomial: Polynomial) -> Polynomial:
    return [+c for c in polynomial]


def _dilated(polynomial: Polynomial, scale: Number) -> Polynomial:
    """p(scale t)."""
    return list(map(mul, polynomial, accumulate(repeat(scale), mul, initial=1)))


@lru_cache(maxsize=1024)
def _binomials(ups: int, downs: int) -> tuple[int, ...]:
    """The coefficients of (1 + u)**ups (1 - u)**downs."""
    row = [1]
    for sign in [1] * ups + [-1] * downs:
        row = [a + sign * b for a, b in zip_longest(row, [0, *row], fillvalue=0)]
    return tuple(row)


def _lowest_power(table: list[Polynomial]) -> float:
    """The power of t that divides all these polynomials.

    A coefficient counts however small it is beside the others: in a tail it may be a distant pulse.
    """
    return min((k for p in table for k, c in enumerate(p) if c != 0), default=math.inf)


def _sum_or_zero(terms: Sequence[Number]) -> Number:
    total = sum(terms)
    return total if log2_abs(total) > max(map(log2_abs, terms)) + _ROUNDING_BITS - current_bits() else mpfr(0)


def _sheared(equations: list[Cleared], is_scalar: bool) -> list[Cleared] | None:
    """Times t, and with D(0) = 1; None if N then has a pole, or a system's N[0] is not diagonal."""
    poles = [_lowest_power([equation.denominator]) - 1 for equation in equations]
    # y2 is t**shear times the new one.
    shear = poles[0] - _lowest_power(equations[0].numerators[1]) if is_scalar else 0
    sheared = []
    for row, (equation, pole) in enumerate(zip(equations, poles, strict=True)):
        denominator = equation.denominator[int(pole) + 1 :]
        scale, entries = [1 / denominator[0]], []
        for column, table in enumerate(equation.numerators):
            drop = int(pole + (row - column) * shear)
            if _lowest_power(table) < drop + (row != column and not is_scalar):
                return None
            entries.append([times(scale, [mpfr(0)] * -drop + p[max(drop, 0) :]) if p else [] for p in table])
        denominator = times(scale, denominator)
        if row:
            entries[1][0] = plus(entries[1][0], times([mpfr(-shear)], denominator))
        sheared.append(Cleared(denominator, (entries[0], entries[1])))
    return sheared
