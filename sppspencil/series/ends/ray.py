"""A ray into the complex plane, along which the outgoing wave is the solution that decays.

The wave goes like exp(mu r**(m + 1) / (m + 1)) with mu = i k. It decays along the real axis if Im k > 0, and
is continued from there by turning the ray as k turns. That holds if the entries are analytic, and of order m,
all over the sector that the ray has swept. The two ways round meet where k is negative imaginary.
"""

from __future__ import annotations

import cmath
import math
from bisect import bisect_left
from dataclasses import replace
from typing import Any

from gmpy2 import mpfr, mpq

from ...arithmetic.local import Circle
from ...formulas.enclosure import in_exponentials
from ...formulas.evaluate import constant
from ...formulas.expression import (
    IMAGINARY,
    ONE,
    ZERO,
    Expr,
    X,
    add,
    coefficients_in,
    degree_in,
    multiply,
    number,
)
from ...formulas.functions import call
from ...formulas.sector import Sector
from ..panels import Setting
from ..spans import Span
from .cone import carried
from .cone_bounds import Cone, Funnel
from .outward import Outward
from .regular import SPARE_DEPTH, Vector
from .tail_form import Traceless

# Exponential tails allow less than a right angle, and Gaussian ones less than half of one.
ANGLES = (0, 10, 20, 30, 40, 60, 75, 84, 110, 135)
_MARGIN = 3  # degrees of the sector beyond its ray, which cover the rounding of its direction
_SHORT_BITS = 8  # of a direction, and of a gauge
_STARTS = [2.0 ** (k / 2) for k in range(-160, 160)]  # the corners of sectors that are tried
_SECONDS_PER_TERM, _LEAST_TERMS = 5e-7, 8  # per squared bit; the fits cost as much as this many terms in lam
_ROOM = 1.25  # between a sector's own corner and a ray's


def sector_start(entries: Traceless, order: Expr, angle: float) -> float | None:
    """The least r from which the entries are bounded by r**order within this angle, if there is one."""

    def is_clear(start: float) -> bool:
        return all(Sector(start, angle).bounds(c, float(order.value)) for entry in entries for c in entry)

    place = bisect_left(_STARTS, True, key=is_clear)
    return _STARTS[place] if place < len(_STARTS) and is_clear(_STARTS[place]) else None


def least_start(entries: Traceless, order: Expr, degrees: int) -> float | None:
    """The least r from which a ray may leave at this angle."""
    start = sector_start(entries, order, math.radians(degrees + _MARGIN)) if degrees else 0
    return start and _ROOM * start


def misalignment(mu: complex, order: Expr, degrees: int) -> float:
    """The angle between the ray and the one of fastest decay. It is under pi/2 if the wave decays."""
    k_angle = (cmath.phase(mu / 1j) + math.pi / 2) % (2 * math.pi) - math.pi / 2
    return abs(math.radians(degrees) * float(order.value + 1) + k_angle - math.pi / 2)


def ray_seconds(bits: float, ratio: float) -> float:
    """A rough forecast for `ComplexRay.vector`, where k changes by this fraction over the disc."""
    bits += 2 * SPARE_DEPTH
    return _SECONDS_PER_TERM * bits**2 * (_LEAST_TERMS + bits / max(1, -math.log2(ratio or 2.0**-1000)))


class ComplexRay:
    """r = start + t exp(i angle), as a span of its own."""

    def __init__(
        self, entries: Traceless, order: Expr, start: Any, degrees: int, probes: list[float]
    ) -> None:
        self._direction = _short(cmath.rect(1, math.radians(degrees)))
        self._has_limit = order == ZERO
        along = number(start) + self._direction * X
        h, a, b = (tuple(self._direction * c.replace(X, along) for c in entry) for entry in entries)
        features = tuple(sorted(mpfr(r - start) for r in probes if r > start and not degrees))
        self.span = Span(ZERO, ONE, 1, False, False, True, (h, a, b, tuple(-c for c in h)), features)
        self._outward = Outward(self.span)
        h, a, b = (tuple(self._direction * _falling(c).replace(X, along) for c in entry) for entry in entries)
        self._cone = Cone(self._outward, (h, a, b), order)

    def funnel(self, circle: Circle) -> Funnel | None:
        """The cone in which the wave lies for every lam of the disc; None if the bounds show none."""
        return self._cone.funnel(complex(circle.center), float(circle.radius))

    def stretch(self, funnel: Funnel, depth: float) -> tuple[Any, Any]:
        """The t at which the cone begins, and that from which a start fades by `depth` bits by then."""
        outward = self._outward
        inner = outward.cut_beyond(funnel.edges[0]) if funnel.edges[0] > outward.cells.edges[0] else mpq(0)
        return inner, outward.cut_beyond(funnel.deep_enough(depth, beyond=float(inner)))

    def vector(self, setting: Setting, funnel: Funnel, slope: complex) -> Vector:
        """W at the ray's start. `slope` is d mu / d lam: that part of its change with lam is left out."""
        depth = setting.bits - SPARE_DEPTH
        inner, outer = self.stretch(funnel, depth)
        varies = self._has_limit and abs(slope) * float(setting.circle.radius * outer) > 1
        up, down = map(abs, funnel.basis[:, 1])
        balance = math.log2(down / up) if up and down else 0
        setting = replace(setting, balance=balance, gauge=self._direction * _short(slope) if varies else None)
        vector = funnel.widened(carried(funnel.axis, self.span, outer, inner, setting), float(inner), depth)
        return carried(vector, self.span, inner, mpq(0), setting)


def _falling(expr: Expr) -> Expr:
    """The same function with each sum's largest exponential taken out. On a ray, that turns round 0."""
    rest, rate = _over_exponential(expr)
    return rest * call("exp", [rate * X])


def _over_exponential(expr: Expr) -> tuple[Expr, Expr]:
    """f and c, for f exp(c r)."""
    if not expr.variables or expr == X:
        return expr, ZERO
    if expr.op in ("sinh", "cosh", "tanh", "sech"):
        return _over_exponential(in_exponentials(expr))
    if expr.op == "exp" and degree_in(expr.args[0], X) == 1:
        offset, rate = (*coefficients_in(expr.args[0], X), ZERO)[:2]
        return call("exp", [offset]), rate
    if expr.op == "pow" and expr.args[1].integer is not None:
        rest, rate = _over_exponential(expr.args[0])
        return rest ** expr.args[1], rate * expr.args[1]
    if expr.op not in ("add", "mul"):
        return Expr(expr.op, tuple(map(_falling, expr.args)), expr.value), ZERO
    parts = list(map(_over_exponential, expr.args))
    if expr.op == "mul":
        return multiply(*(rest for rest, _ in parts)), add(*(rate for _, rate in parts))
    top = max((rate for _, rate in parts), key=lambda rate: constant(rate).real)
    gaps = (rate - top if constant(rate - top) != 0 else ZERO for _, rate in parts)
    return add(*(rest * call("exp", [gap * X]) for (rest, _), gap in zip(parts, gaps, strict=True))), top


def _short(value: complex) -> Expr:
    """An exact number of a few bits near this one."""
    unit = mpq(2) ** (math.floor(math.log2(abs(value))) - _SHORT_BITS)
    real, imag = (number(round(mpq(part) / unit) * unit) for part in (value.real, value.imag))
    return real + IMAGINARY * imag
