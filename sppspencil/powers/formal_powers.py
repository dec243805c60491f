"""The formal powers, read off the transfer matrix's series in lam."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from gmpy2 import mpfr

from ..arithmetic.power_series import Series, dot
from ..arithmetic.precision import (
    DOUBLE_BITS,
    MpNumber,
    Number,
    current_bits,
    short_text,
    to_mpmath,
    working_bits,
)
from ..errors import InputError
from ..formulas.evaluate import constant
from ..formulas.expression import Expr
from ..formulas.inputs import Reader, Value, whole_number
from ..problems.kinds import as_second_order
from ..problems.problem import Problem, survey_of
from ..released import published
from ..results.request import read_dps
from ..solutions.arguments import MAX_ORDER, limits_blamed_on, read_constant, read_point, regular_ends
from ..solutions.estimate import UNIT, Estimate, goal_for, refined, settled
from ..solutions.pointwise import coefficient_at
from ..solutions.wkb import cancelled_bits
from .particular import ParticularSolution
from .subinterval import Subinterval, is_before
from .taylor import BITS_PER_ORDER, Taylor, radius_for

_REMEMBERED_POINTS = 1024  # enough for a plot of several powers on one grid


@dataclass(frozen=True)
class _Family:
    """One solution u at one x, with the generating functions of its formal powers."""

    value: Taylor
    flux: Taylor  # p u'
    quotient: Taylor  # u/u0
    wronskian: Taylor  # u0 p u' - u p u0'


@published
@dataclass(frozen=True, eq=False, repr=False)
class FormalPowers:
    """X(n) and X_tilde(n) for n up to 2 order + 1, and the two solutions that they make, to `dps` digits."""

    problem: Problem
    order: int
    dps: int
    _particular: ParticularSolution

    def __reduce__(self) -> tuple[Any, ...]:
        return FormalPowers, (self.problem, self.order, self.dps, self._particular)

    def __repr__(self) -> str:
        with working_bits(DOUBLE_BITS):
            x0, center = (short_text(constant(e)) for e in (self._particular.x0, self._particular.center))
        return f"FormalPowers(order={self.order}, x0={x0}, center={center}, dps={self.dps})"

    def X(self, n: Value, x: Value) -> MpNumber:
        """X(n) at x."""
        index = power_index(n, self.order)
        return self._power(1, x, index // 2, is_quotient=index % 2 == 1) if index else to_mpmath(UNIT.value)

    def X_tilde(self, n: Value, x: Value) -> MpNumber:
        """X_tilde(n) at x."""
        index = power_index(n, self.order)
        power = (index + 1) // 2
        return self._power(0, x, power, is_quotient=index % 2 == 0) if index else to_mpmath(UNIT.value)

    def u0(self, x: Value) -> MpNumber:
        """The solution at lam = center on which the powers rest."""
        return self._at(x, lambda _, families: settled(families[0].value.term(0), self._goal))

    def u1(self, x: Value, lam: Value) -> MpNumber:
        """u0 times the sum of (lam - center)**k X_tilde(2k), up to k = order."""
        return self._sum(0, x, lam, is_slope=False)

    def u2(self, x: Value, lam: Value) -> MpNumber:
        """u0 times the sum of (lam - center)**k X(2k + 1), up to k = order."""
        return self._sum(1, x, lam, is_slope=False)

    def u1_prime(self, x: Value, lam: Value) -> MpNumber:
        """The derivative of `u1` in x."""
        return self._sum(0, x, lam, is_slope=True)

    def u2_prime(self, x: Value, lam: Value) -> MpNumber:
        """The derivative of `u2` in x."""
        return self._sum(1, x, lam, is_slope=True)

    @property
    def _goal(self) -> int:
        return goal_for(self.dps)

    def _power(self, which: int, x: Value, power: int, is_quotient: bool) -> MpNumber:
        def read(_: Expr, families: list[_Family]) -> Number:
            family = families[which]
            return (family.quotient if is_quotient else family.wronskian).coefficient(power, self._goal)

        return self._at(x, read)

    def _sum(self, which: int, x: Value, lam: Value, is_slope: bool) -> MpNumber:
        offset = read_constant(self.problem, "lam", lam) - self._particular.center

        def read(point: Expr, families: list[_Family]) -> Number:
            family = families[which]
            series, factor = (family.flux, self._inverse_p(point)) if is_slope else (family.value, UNIT)
            return series.partial_sum(self.order, Estimate.of(offset), self._goal, factor)

        return self._at(x, read)

    def _inverse_p(self, x: Expr) -> Estimate:
        pieces = self._particular.survey.pieces
        piece = next((p for p in pieces if p.end is not None and is_before(x, p.end)), pieces[-1])
        return coefficient_at(piece.matrix[1][0], x, piece.inner_point() - constant(x))

    def _at(self, x: Value, read: Callable[[Expr, list[_Family]], Number]) -> MpNumber:
        point = read_point(self.problem, "x", x, self.dps)
        bits = self._goal + BITS_PER_ORDER * self.order
        with limits_blamed_on("center"):
            return to_mpmath(refined(lambda accuracy: read(point, self._families(point, accuracy)), bits))

    @cached_property
    def _families(self) -> Callable[[Expr, int], list[_Family]]:
        return lru_cache(_REMEMBERED_POINTS)(self._expanded)

    def _expanded(self, x: Expr, accuracy: int) -> list[_Family]:
        particular, bits = self._particular, current_bits()
        way, radius, cancelled = Subinterval(particular.survey, particular.x0, x), mpfr(1), 0.0
        if not way.is_empty:
            radius = radius_for(way.function, constant(particular.center), self.order)
            cancelled = cancelled_bits(way.function.profiles, constant(particular.center))
        a, b, c, d = way.transfer(particular.center, accuracy, radius)

        def combined(*pairs: tuple[Series, Estimate]) -> Series:
            return dot([(series, factor.series()) for series, factor in pairs], bits)

        value, flux = particular.start(accuracy)
        first = combined((a, value), (b, flux)), combined((c, value), (d, flux))
        second = combined((b, UNIT / value)), combined((d, UNIT / value))
        u0, flux0 = map(Estimate.term, first)
        particular.confirm(x, u0, self._goal)
        families = [
            (u, f, combined((u, UNIT / u0)), combined((f, u0), (u, -flux0))) for u, f in (first, second)
        ]
        return [_Family(*(Taylor(s, radius, accuracy, cancelled) for s in family)) for family in families]


def power_index(n: Value, order: int) -> int:
    """n, if X(n) is among the powers of this order."""
    if (index := whole_number("n", n, 0, 2 * MAX_ORDER + 1)) > 2 * order + 1:
        raise InputError(f"n: order {order} gives the powers up to {2 * order + 1}; raise the order")
    return index


def formal_powers(
    problem: Problem,
    *,
    order: Value,
    x0: Value = None,
    u0: Value = None,
    center: Value = 0,
    dps: Value = None,
) -> FormalPowers:
    """The formal powers of (p u')' + q u = u (lam r1 + ... + lam**N rN), shifted to lam = `center`.

    X(0) = 1, and X(n) is the integral from x0 of X(n - 1)/(u0**2 p) for odd n and of
    u0**2 (r1 X(n - 1) + r2 X(n - 3) + ...) for even n. For X_tilde, odd and even change places.

    `x0` is the left end by default. `u0` solves the equation at lam = `center` and has no zero; left out,
    it is 1 if that will do, and else is built. A Zakharov-Shabat, semiclassical or Dirac problem gives
    the powers of its `to_pencil()`.

    >>> from sppspencil import Pencil
    >>> powers = formal_powers(Pencil((0, 1), r=[1, 2]), order=2, dps=30)
    >>> float(powers.X_tilde(4, 1) * 24)  # x**2 + x**4/24
    25.0
    """
    digits, degree = read_dps(dps), whole_number("order", order, 0, MAX_ORDER)
    ends = regular_ends(survey_of(problem, digits), "formal powers exist")
    particular = ParticularSolution(
        survey_of(as_second_order(problem)),
        ends,
        ends[0] if x0 is None else read_point(problem, "x0", x0, digits),
        read_constant(problem, "center", center, digits),
        None if u0 is None else Reader(problem.parameters).coefficient("u0", u0),
    )
    particular.check(goal_for(digits))
    return FormalPowers(problem, degree, digits, particular)
