"""A solution at one point, with the sizes against which its errors are judged."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, TypeAlias

import gmpy2

from ..arithmetic.precision import Number, current_bits, log2_abs, short_text, working_bits
from ..errors import InputError
from ..formulas.evaluate import constant, value_at
from ..formulas.expression import Expr
from ..problems.system import Entry, Matrix
from .estimate import NOTHING, Estimate, horner

Pair: TypeAlias = tuple[Estimate, Estimate]


def scaled(pair: Pair, factor: Estimate) -> Pair:
    return pair[0] * factor, pair[1] * factor


def ratio(first: Pair, second: Pair) -> Estimate:
    """first/second for two parallel vectors, from the component that is best known."""
    best = max((0, 1), key=lambda k: min(first[k].good_bits, second[k].good_bits))
    return first[best] / second[best]


def shared_bits(first: Pair, second: Pair) -> float:
    """How many bits of `ratio` are right."""
    return max(min(a.good_bits, b.good_bits) for a, b in zip(first, second, strict=True))


class Reading(NamedTuple):
    """One number of a solution."""

    estimate: Estimate
    scale: float  # log2 of the amplitude of its oscillation, or -inf if that is not known

    def scaled(self, factor: Estimate) -> Reading:
        return Reading(self.estimate * factor, self.scale + factor.known_size)


class Point(Protocol):
    """A solution at a point."""

    def value(self, component: int) -> Reading:
        """That component of Y."""

    def slope(self, component: int, x: Expr, lam: Estimate) -> Reading:
        """That component of Y' = A Y."""


@dataclass(frozen=True)
class FinitePoint:
    """A Point where Y is finite."""

    values: Pair
    balance: float  # log2 of the usual |y2 / y1| there
    length: Number  # signed, towards where `matrix` holds: the distance over which Y is resolved
    matrix: Matrix
    hidden: float = 0  # bits by which a component may truly lie below its usual size, as beside its zero

    def hiding(self, bits: float) -> FinitePoint:
        return replace(self, hidden=self.hidden + bits)

    def value(self, component: int) -> Reading:
        first, second = (value.known_size for value in self.values)
        scale = max(first, second - self.balance) + component * self.balance - self.hidden
        return Reading(self.values[component], scale)

    def slope(self, component: int, x: Expr, lam: Estimate) -> Reading:
        row = self.matrix[2 * component : 2 * component + 2]
        terms = (self._entry(entry, x, lam) * y for entry, y in zip(row, self.values, strict=True))
        return Reading(sum(terms, NOTHING), self.value(component).scale - log2_abs(self.length))

    def _entry(self, entry: Entry, x: Expr, lam: Estimate) -> Estimate:
        return horner([coefficient_at(coefficient, x, self.length) for coefficient in entry], lam)


@dataclass(frozen=True)
class Limit:
    """A Point at a singular end. None stands for a number that grows without bound."""

    values: tuple[Reading | None, Reading | None]
    derivative: Reading | None  # of y1
    flux_derivative: Reading | None = None  # of y2

    def value(self, component: int) -> Reading:
        return _finite(self.values[component], ("y1 or u", "y2 or p u'")[component])

    def slope(self, component: int, x: Expr, lam: Estimate) -> Reading:
        return _finite(self.flux_derivative, "y2'") if component else _finite(self.derivative, "y1' or u'")


def _finite(reading: Reading | None, name: str) -> Reading:
    if reading is None:
        raise InputError(f"x: {name} has no finite limit that is known at this singular end; ask beside it")
    return reading


def coefficient_at(expr: Expr, x: Expr, inwards: Number) -> Estimate:
    """A coefficient at x, or its limit from the side of `inwards` where its formula is undefined."""
    if not expr.variables:
        return Estimate.of(expr)
    bits = current_bits()
    coarse, fine = (_value_near(expr, x, 0, k * bits) for k in (1, 2))
    if not (gmpy2.is_finite(coarse) and gmpy2.is_finite(fine)) or log2_abs(fine) > log2_abs(coarse) + 1:
        coarse, fine = (
            _value_near(expr, x, gmpy2.mul_2exp(inwards, -k * bits), 4 * k * bits) for k in (1, 2)
        )
        if not -math.inf <= log2_abs(fine) <= log2_abs(coarse) + 1:
            raise InputError(
                f"x: a coefficient is infinite at {short_text(constant(x))}, so the equation gives no "
                "derivative there; ask beside that point"
            )
    return Estimate.rounded(+fine, log2_abs(fine - coarse))


def _value_near(expr: Expr, x: Expr, offset: Number, bits: int) -> Number:
    with working_bits(bits):
        return value_at(expr, constant(x) + offset)
