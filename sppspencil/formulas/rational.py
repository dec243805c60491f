"""Formulas that are rational functions of one variable v: a power of x, or one exponential of x.

The form decides, not the spelling: sin(x)**2, cos(2*x) and 1/sech(I*x) are all rational in exp(I*x).
Coefficients are numbers at the working precision.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from itertools import zip_longest
from typing import TypeAlias

import gmpy2
from gmpy2 import mpc, mpfr, mpq

from ..arithmetic.power_series import taylor_at
from ..arithmetic.precision import Number, current_bits, log2_abs, working_bits
from .evaluate import constant
from .expression import Expr, X, coefficients_in, degree_in

Polynomial: TypeAlias = list[Number]  # from the constant up
Factors: TypeAlias = dict[tuple[Number, ...], int]  # polynomials with the constant term 1, and their powers

MAX_DEGREE = 32  # a longer recurrence is no cheaper than a fit
INSIDE = 0.5772156649  # a value of s that is no special point
_ROUNDING_BITS = 32  # a sum that has cancelled to this many bits above the working precision is 0
_CIRCULAR = ("sin", "cos")
_EXPONENTIALS = ("exp", "sinh", "cosh", "tanh", "sech", *_CIRCULAR)


class NotRational(Exception):
    """The formula's form shows no short rational function of the variable."""


def times(first: Sequence[Number], second: Sequence[Number]) -> Polynomial:
    """The product of two polynomials."""
    if len(first) == 1:
        return [first[0] * c for c in second]
    product = [mpfr(0)] * (len(first) + len(second) - 1) if first and second else []
    for i, a in enumerate(first):
        for j, b in enumerate(second if a != 0 else (), i):
            product[j] += a * b
    return product


def plus(first: Sequence[Number], second: Sequence[Number]) -> Polynomial:
    """The sum of two polynomials, in which what has cancelled is exactly 0."""
    noise = _ROUNDING_BITS - current_bits()
    total = [
        mpfr(0) if a and b and log2_abs(a + b) < log2_abs(a) + noise else a + b
        for a, b in zip_longest(first, second, fillvalue=mpfr(0))
    ]
    while total and total[-1] == 0:  # an mpc is true even if it is 0
        total.pop()
    return total


def expanded(factors: Factors) -> Polynomial:
    """The product of the factors."""
    return reduce(times, (factor for factor, power in factors.items() for _ in range(power)), [mpfr(1)])


@dataclass(frozen=True)
class Rational:
    """v**order top(v) / the product of `bottom`, where top(0) is not 0 unless the function is."""

    top: Polynomial
    order: int = 0
    bottom: Factors = field(default_factory=dict)

    def __post_init__(self) -> None:
        if max(len(self.top), sum((len(f) - 1) * power for f, power in self.bottom.items())) > 4 * MAX_DEGREE:
            raise NotRational

    @classmethod
    def of(cls, top: Polynomial, order: int = 0, bottom: Factors | None = None) -> Rational:
        zeros = next((k for k, c in enumerate(top) if c != 0), None)
        return cls([]) if zeros is None else cls(top[zeros:], order + zeros, bottom or {})

    def __mul__(self, other: Rational) -> Rational:
        bottom = dict(self.bottom)
        for factor, power in other.bottom.items():
            key = _same(factor, bottom)
            bottom[key] = bottom.get(key, 0) + power
        return Rational.of(times(self.top, other.top), self.order + other.order, bottom)

    def __add__(self, other: Rational) -> Rational:
        (first, second), order, bottom = over_one_denominator([self, other])
        return Rational.of(plus(first, second), order, bottom)

    def __pow__(self, power: int) -> Rational:
        if abs(power) > 4 * MAX_DEGREE or (power < 0 and not self.top):
            raise NotRational
        if power >= 0:
            return reduce(Rational.__mul__, [self] * power, Rational([mpfr(1)]))
        head = self.top[0]
        bottom = {tuple(c / head for c in self.top): 1} if len(self.top) > 1 else {}
        return Rational([c / head for c in expanded(self.bottom)], -self.order, bottom) ** -power

    @property
    def stride(self) -> int:
        """The largest k for which it is a function of v**k; 0 for a constant."""
        return math.gcd(self.order, *(k for p in (self.top, *self.bottom) for k, c in enumerate(p) if c != 0))

    def at(self, v: Number) -> Number:
        """The value."""
        top, bottom = (taylor_at(p or [mpfr(0)], v, 1)[0] for p in (self.top, expanded(self.bottom)))
        return v**self.order * top / bottom

    def in_power(self, stride: int) -> Rational:
        """The same function in terms of v**stride."""
        bottom = {factor[::stride]: power for factor, power in self.bottom.items()}
        return Rational(self.top[::stride], self.order // stride, bottom)


def _same(factor: tuple[Number, ...], known: Factors) -> tuple[Number, ...]:
    """The known factor that differs from this one only by rounding, or else itself."""
    if factor in known:
        return factor
    negated = [-c for c in factor]
    return next((other for other in known if not plus(other, negated)), factor)


def over_one_denominator(parts: Sequence[Rational]) -> tuple[list[Polynomial], int, Factors]:
    """Each part's numerator, with the order and the factors that they then share."""
    common: Factors = {}
    for factor, power in (item for part in parts for item in part.bottom.items()):
        key = _same(factor, common)
        common[key] = max(common.get(key, 0), power)
    order, tops = min((part.order for part in parts if part.top), default=0), []
    for part in parts:
        own = {_same(factor, common): power for factor, power in part.bottom.items()}
        missing = {factor: power - own.get(factor, 0) for factor, power in common.items()}
        if part.top and part.order - order > 4 * MAX_DEGREE:
            raise NotRational
        tops.append([mpfr(0)] * (part.order - order) + times(expanded(missing), part.top) if part.top else [])
    return tops, order, common


@dataclass(frozen=True)
class Substitution:
    """x = origin + scale v**root if `rate` is 0, and else v = exp(rate (x - origin))."""

    origin: Number
    scale: Number
    root: int
    rate: Number

    def __call__(self, expr: Expr, is_conjugate: bool = False) -> Rational:
        """The formula, or its conjugate for real x, as a function of v.

        >>> over_v = Substitution(mpfr(0), mpfr(1), 1, mpfr(1))(Expr("sech", (X,)))  # 2 v / (1 + v**2)
        >>> float(over_v.top[0]), over_v.order, [[float(c) for c in factor] for factor in over_v.bottom]
        (2.0, 1, [[1.0, 0.0, 1.0]])
        """
        if not expr.variables:
            return Rational.of([_number(expr, is_conjugate)])
        if expr == X and not self.rate:
            return Rational.of([self.origin, *[mpfr(0)] * (self.root - 1), self.scale])
        if expr.op == "polynomial":
            z = self(expr.args[0], is_conjugate)
            terms = [self(coefficient, is_conjugate) for coefficient in reversed(expr.value.coefficients)]
            return reduce(lambda total, term: total * z + term, terms)
        if expr.op == "conj":
            return self(expr.args[0], not is_conjugate)
        if expr.op in ("add", "mul"):
            fold = Rational.__add__ if expr.op == "add" else Rational.__mul__
            return reduce(fold, (self(arg, is_conjugate) for arg in expr.args))
        if expr.op == "pow":
            return self._power(expr.args[0], expr.args[1], is_conjugate)
        if expr.op in _EXPONENTIALS and self.rate and (line := _line(expr)):
            return self._exponential(expr.op, *line, is_conjugate)
        raise NotRational

    def require_equal(self, expr: Expr, function: Rational, bits: int) -> None:
        """Raise NotRational unless the function agrees with its formula to `bits` bits at one point.

        This only guards against terms that cancel beyond the working precision. It proves no identity.
        """
        if not expr.variables:
            return
        s = mpfr(INSIDE) / max(1, abs(self.rate * self.scale))
        x = mpq(self.origin) + mpq(self.scale * s**self.root)
        ours = function.at(exponential_of(self.rate * self.scale * s) if self.rate else s)
        with working_bits(current_bits() - bits + _ROUNDING_BITS):
            # As a sum of one term, x is not raised to its powers in exact fractions.
            true = constant(expr.replace(X, Expr("add", (Expr("number", value=x),))))
        if not log2_abs(ours - true) <= log2_abs(true) - bits:
            raise NotRational

    def _power(self, base: Expr, exponent: Expr, is_conjugate: bool) -> Rational:
        whole = exponent.integer
        if whole is not None and base.op == "mul":  # keeps the factors apart, so that sums can share them
            return reduce(Rational.__mul__, (self(arg**whole, is_conjugate) for arg in base.args))
        value = self(base, is_conjugate)
        if whole is not None:
            return value**whole
        is_positive = value.stride == abs(value.order) and len(value.top) == 1 and not value.bottom
        is_positive = is_positive and not (self.rate.imag or value.top[0].imag) and value.top[0].real > 0
        if not (is_positive and exponent.op == "number" and (order := exponent.value * value.order) % 1 == 0):
            raise NotRational
        return Rational([value.top[0].real ** constant(exponent)], int(order))

    def _exponential(self, name: str, offset: Expr, slope: Expr, is_conjugate: bool) -> Rational:
        unit = mpc(0, 1) if name in _CIRCULAR else 1
        rate = unit * _number(slope, is_conjugate)
        power = _fraction(rate / self.rate)
        if power.denominator != 1:
            raise NotRational
        up = Rational([exponential_of(unit * _number(offset, is_conjugate) + rate * self.origin)], int(power))
        if name == "exp":
            return up
        down, half = up**-1, Rational([mpfr(0.5)])
        cosh, sinh = half * (up + down), half * (up + Rational([mpfr(-1)]) * down)
        if name in ("tanh", "sech"):
            return cosh**-1 * sinh if name == "tanh" else cosh**-1
        return {"sinh": sinh, "sin": Rational([mpc(0, -1)]) * sinh}.get(name, cosh)


def exponential_of(z: Number) -> Number:
    """exp(z). MPC's own is slow where a part of the result is tiny, as at a multiple of pi i."""
    return gmpy2.exp(z.real) * mpc(*gmpy2.sin_cos(z.imag)[::-1]) if z.imag else gmpy2.exp(z.real)


def _number(expr: Expr, is_conjugate: bool) -> Number:
    return constant(expr).conjugate() if is_conjugate else constant(expr)


def _line(node: Expr) -> tuple[Expr, Expr] | None:
    """a and b, if the node's argument is a + b x."""
    if degree_in(node.args[0], X) != 1 or any(n.op == "piecewise" for n in node.args[0].walk()):
        return None
    offset, slope = coefficients_in(node.args[0], X)
    return offset, slope


def _fraction(ratio: Number) -> Fraction:
    """The simple fraction that a ratio of rates is, to the working precision."""
    if not 1 / MAX_DEGREE**2 < abs(ratio) < MAX_DEGREE**2:
        raise NotRational
    fraction = Fraction(float(ratio.real)).limit_denominator(MAX_DEGREE)
    if log2_abs(ratio - mpq(fraction)) > _ROUNDING_BITS - current_bits():
        raise NotRational
    return fraction


def common_rate(exprs: Iterable[Expr]) -> Number:
    """A real or imaginary rate of which those of all the exponentials are multiples; 0 if there are none."""
    nodes = {node: None for expr in exprs for node in expr.walk() if node.op in _EXPONENTIALS}
    lines = [(node.op, line[1]) for node in nodes if node.variables and (line := _line(node))]
    rates = [constant(slope) * (mpc(0, 1) if name in _CIRCULAR else 1) for name, slope in lines]
    if not rates:
        return mpfr(0)
    if rates[0] == 0 or (rates[0].real and rates[0].imag):
        raise NotRational
    first = rates[0] if rates[0].imag else rates[0].real
    return first / math.lcm(*(_fraction(rate / first).denominator for rate in rates))
