"""The characteristic function as the method sees it: a truncated Taylor series, and all its roots."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import mpmath
from gmpy2 import mpfr

from ..arithmetic.local import Obstacle
from ..arithmetic.precision import (
    DOUBLE_BITS,
    MpNumber,
    Number,
    from_mpmath,
    log2_abs,
    log2_sum,
    power_of_two,
    short_text,
    to_mpmath,
    working_bits,
)
from ..errors import InputError, SppsError, excerpt
from ..formulas.evaluate import constant
from ..formulas.expression import Expr
from ..formulas.inputs import Reader, Value, whole_number
from ..problems.problem import Problem, survey_of
from ..released import published
from ..results.request import read_dps
from ..results.values_tuple import Values
from ..series.characteristic import CharacteristicFunction
from ..solutions.arguments import MAX_ORDER, limits_blamed_on, read_constant, regular_ends
from ..solutions.estimate import NOTHING, UNIT, Estimate, Shortfall, goal_for, refined, settled
from ..solutions.wkb import cancelled_bits
from .all_roots import all_roots
from .majorant import paper_tail
from .rouche import log_distance_to_zero, tail_within, trusted_log_radius
from .subinterval import disc, without_gauge
from .taylor import BITS_PER_ORDER, Taylor, radius_for

_ROUNDING_UP = 1e-6  # added to the log2 of a bound, which is a sum of doubles
_TIE_BITS = 24  # roots whose distances from the centre agree this far are ordered by position


@dataclass(frozen=True)
class Root:
    """A root of the truncated series. If it is `trusted`, Phi has a zero within `error` of it."""

    value: MpNumber
    trusted: bool
    error: MpNumber  # inf if it is not trusted

    def __reduce__(self) -> tuple[Any, ...]:  # mpmath may round what it unpickles
        return _root, (from_mpmath(self.value), self.trusted, log2_abs(from_mpmath(self.error)))


def _root(value: Number, trusted: bool, log_error: float) -> Root:
    return Root(to_mpmath(value), trusted, _bound(log_error if trusted else math.inf, 0))


def _bound(log: float, margin: float = _ROUNDING_UP) -> MpNumber:
    with working_bits(DOUBLE_BITS):
        return to_mpmath(power_of_two(log + margin)) if log < math.inf else mpmath.inf


@published
@dataclass(frozen=True, eq=False, repr=False)
class Characteristic:
    """Phi_M(lam), the sum of coefficients[n] (lam - center)**n up to n = order. Call it for its value."""

    problem: Problem
    order: int
    dps: int
    _center: Expr
    _expansions: dict[tuple[Number, int], Taylor] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Characteristic, (self.problem, self.order, self.dps, self._center)

    def __repr__(self) -> str:
        center = short_text(from_mpmath(self.center))
        return f"Characteristic(order={self.order}, center={center}, dps={self.dps})"

    @cached_property
    def center(self) -> MpNumber:
        """The spectral shift."""
        return to_mpmath(refined(lambda _: settled(Estimate.of(self._center), self._goal), self._goal))

    @cached_property
    def coefficients(self) -> tuple[MpNumber, ...]:
        """From the constant term up, each to `dps` digits."""
        return Values(map(to_mpmath, refined(self._coefficients, self._bits)))

    def __call__(self, lam: Value) -> MpNumber:
        offset = read_constant(self.problem, "lam", lam) - self._center

        def attempt(accuracy: int) -> Number:
            return self._taylor(accuracy).partial_sum(self.order, Estimate.of(offset), self._goal, UNIT)

        return to_mpmath(refined(attempt, self._bits))

    def tail(self, radius: Value) -> MpNumber:
        """A bound on |Phi - Phi_M| for |lam - center| <= radius: the sum of the moduli of the later terms."""
        with limits_blamed_on("radius"):
            return _bound(self._tail(log2_abs(_read_radius(self.problem, radius))))

    def paper_tail(self, radius: Value) -> MpNumber:
        """The bound on the same difference that follows from the paper's majorant of the formal powers."""
        reach = _read_radius(self.problem, radius)
        return _bound(paper_tail(self.problem, self._center, self.order, reach))

    @cached_property
    def trusted_radius(self) -> MpNumber:
        """Within this distance of the centre, Phi_M and Phi have equally many zeros, by Rouché's theorem."""

        def attempt(accuracy: int) -> float:
            return trusted_log_radius(self._estimates(accuracy), self._tail, log2_abs(self._radius))

        return _bound(refined(attempt, self._bits), 0)

    def roots(self) -> tuple[Root, ...]:
        """Every root of Phi_M to `dps` digits, the spurious ones too, nearest to the centre first."""
        return self._roots

    @cached_property
    def _roots(self) -> tuple[Root, ...]:
        return refined(self._try_roots, self._bits + BITS_PER_ORDER * self.order)

    def _try_roots(self, accuracy: int) -> tuple[Root, ...]:
        coefficients, terms = self._coefficients(accuracy), self._taylor(accuracy).term
        present = [power for power, coefficient in enumerate(coefficients) if coefficient]
        if not present:
            raise SppsError("order: the polynomial is 0, so it has no isolated roots; raise the order")
        center, limit = Estimate.of(self._center), from_mpmath(self.trusted_radius)
        scaled = all_roots([terms(power) for power in range(present[0], present[-1] + 1)])
        found = [NOTHING] * present[0] + [z * Estimate(self._radius) for z in scaled]
        found.sort(
            key=lambda z: [mpfr(part, _TIE_BITS) for part in (abs(z.value), z.value.real, z.value.imag)]
        )
        values = [settled(center + offset, self._goal, center.size) for offset in found]
        offsets, leading, roots = [z.value for z in found], log2_abs(coefficients[present[-1]]), []
        for index, (value, offset) in enumerate(zip(values, offsets, strict=True)):
            is_trusted, error = bool(abs(offset) < limit), math.inf
            if is_trusted:  # failing a smaller circle, the trusted disc itself holds a zero
                error = log_distance_to_zero(index, offsets, leading, self._tail, limit)
                error = min(error, log2_abs(limit + abs(offset)))
                error = log2_sum(error, log2_abs(abs(value) + abs(offset)) + 2 - self._goal) + _ROUNDING_UP
            roots.append(_root(value, is_trusted, error))
        return tuple(roots)

    @property
    def _goal(self) -> int:
        return goal_for(self.dps)

    @property
    def _bits(self) -> int:
        return self._goal + BITS_PER_ORDER * self.order

    @cached_property
    def _function(self) -> CharacteristicFunction:
        return CharacteristicFunction(without_gauge(survey_of(self.problem)))

    @cached_property
    def _radius(self) -> Number:
        return refined(lambda _: radius_for(self._function, constant(self._center), self.order), DOUBLE_BITS)

    def _taylor(self, accuracy: int, radius: Number = None) -> Taylor:
        radius = radius or self._radius
        if (radius, accuracy) not in self._expansions:
            circle = disc(self._function, self._center, radius, accuracy)
            series = self._function.expand(circle, accuracy).series
            cancelled = cancelled_bits(self._function.profiles, circle.center)
            self._expansions[radius, accuracy] = Taylor(series, radius, accuracy, cancelled)
        return self._expansions[radius, accuracy]

    def _coefficients(self, accuracy: int) -> list[Number]:
        return [self._taylor(accuracy).coefficient(power, self._goal) for power in range(self.order + 1)]

    def _estimates(self, accuracy: int) -> list[Estimate]:
        self._coefficients(accuracy)
        taylor = self._taylor(accuracy)
        return [taylor.term(power) * Estimate(self._radius**-power) for power in range(self.order + 1)]

    @cached_property
    def _own_taylor(self) -> Taylor:
        def attempt(accuracy: int) -> Taylor:
            self._estimates(accuracy)
            return self._taylor(accuracy)

        return refined(attempt, self._bits)

    def _tail(self, log_radius: float) -> float:
        def attempt(accuracy: int) -> float:
            if log_radius <= log2_abs(self._radius):
                return tail_within(self._own_taylor, self.order, log_radius)
            # The larger disc is shared between radii, but may meet a branch cut of a condition.
            for octaves in (math.ceil(log_radius), log_radius + _ROUNDING_UP):
                with suppress(Obstacle):
                    return tail_within(self._taylor(accuracy, power_of_two(octaves)), self.order, log_radius)
            return math.inf

        return refined(attempt, DOUBLE_BITS + BITS_PER_ORDER * self.order)


def _read_radius(problem: Problem, radius: Value) -> Number:
    with working_bits(DOUBLE_BITS):
        reach = constant(Reader(problem.parameters).real("radius", radius))
    if reach <= 0:
        raise InputError(f"radius: expected a positive number, got {excerpt(radius)}")
    return reach


def _order_for(function: CharacteristicFunction, center: Expr, radius: Number, goal: int) -> int:
    """The least order whose tail on the disc is `goal` bits below the smallest typical size of Phi there."""

    def attempt(accuracy: int) -> int:
        circle = disc(function, center, radius, accuracy)
        series = function.expand(circle, accuracy).series
        allowed = series.size - function.plan(circle, accuracy).growth.guard - goal
        tail = series.error + math.log2(len(series) + 2)
        if series.size > series.error and tail > allowed - 1:
            raise Shortfall(tail - allowed)
        order = max(0, len(series) - 1)
        while order and (tail := log2_sum(tail, Estimate.term(series, order).size)) <= allowed:
            order -= 1
        return order

    try:
        with limits_blamed_on("radius"):
            order = refined(attempt, goal)
    except Obstacle as obstacle:
        raise InputError(f"radius: on that disc {obstacle}") from None
    if order > MAX_ORDER:
        raise InputError(f"radius: it needs order {order} and the limit is {MAX_ORDER}; give a smaller one")
    return order


def characteristic(
    problem: Problem, *, order: Value = None, radius: Value = None, center: Value = 0, dps: Value = None
) -> Characteristic:
    """The Taylor polynomial Phi_M, about `center`, of the function whose zeros are the eigenvalues.

    Phi(lam) = alpha y1(b) + beta y2(b) for right = [alpha, beta], where Y starts at a from (0, 1) for
    a Dirichlet end, (1, 0) for a Neumann end, and (-beta, alpha) for left = [alpha, beta]. For coupled
    conditions L Y(a) + R Y(b) = 0 it is det(L + R T), with the transfer matrix T.

    Give the degree as `order`, or a `radius` within which Phi_M is to match Phi to `dps` digits.

    >>> from sppspencil import SturmLiouville
    >>> phi = characteristic(SturmLiouville((0, 1)), order=12, dps=20)  # sin(sqrt lam)/sqrt lam
    >>> [round(1 / float(c)) for c in phi.coefficients[:4]]
    [1, -6, 120, -5040]
    >>> [round(float(root.value), 3) for root in phi.roots() if root.trusted][:2]
    [9.87, 39.478]
    """
    digits = read_dps(dps)
    survey = survey_of(problem, digits)
    regular_ends(survey, "the characteristic function has a Taylor series of its own")
    function = CharacteristicFunction(without_gauge(survey))
    shift = read_constant(problem, "center", center, digits)
    if (order is None) == (radius is None):
        raise InputError("order: give exactly one of order, which is the degree, and radius")
    if order is None:
        degree = _order_for(function, shift, _read_radius(problem, radius), goal_for(digits))
    else:
        degree = whole_number("order", order, 0, MAX_ORDER)
    phi = Characteristic(problem, degree, digits, shift)
    with limits_blamed_on("center"):
        _ = phi.coefficients  # so that a request that cannot be met fails here
    return phi
