"""Finishing a simple zero by the secant method, each value with only the bits that the next step can use.

From x and an earlier y, with the noises u and v (a value's error over the slope), the step h = f(x) / slope
ends within

    u + (|h| + u) ((u + v) / |x - y| + K (|x - y| + |h|))

of the zero, where K bounds |f'' / 2 f'|. The first three points measure K, and every later step checks it.
All lengths are kept as their log2.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

import gmpy2

from ..arithmetic.local import AnalyticFunction, Circle, Obstacle, Pointwise
from ..arithmetic.precision import Number, log2_abs, log2_sum, on_grid, power_of_two, working_bits
from .clusters import Cluster

SPARE_BITS = 32  # that the steps are planned for beyond the goal, since a zero may be ill-conditioned
_SAFETY = 4  # bits, on K and on the whole bound
_SLACK = 12  # bits that each point keeps above its term, as each step loses a few
_LONG_BITS = 1500  # below this a value's cost hardly depends on its bits, and fewer values are better
_MARGIN = 3  # bits by which a value is better than it need be
_FIRST_OFFSETS = (0.1037, 0.3111)  # of the radius; to one side, so that an odd f shows its bend as well
_FIRST_BITS = 45  # that a search leaves, as a rule
_GOLDEN = (1 + math.sqrt(5)) / 2
_MOST_PLANS = 3  # tries, each with more bits
_MOST_STALLS = 8  # steps beyond those that the order of convergence explains


class _Value(NamedTuple):
    point: Number
    value: Number
    error: float
    bits: int


class _NeedsBits(Exception):
    """More than the function was planned for."""


def planned_bits(cluster: Cluster, wanted: Number) -> int:
    """The precision to plan for, in steps that neighbouring zeros share."""
    bits = math.ceil(log2_abs((abs(cluster.center) + cluster.radius) / wanted)) + SPARE_BITS
    return max(bits + -bits % 16, 3 * _FIRST_BITS)


def secant_seconds(function: Pointwise, bits: int) -> float:
    """The forecast for `finished`."""
    seconds, needed = 2 * function.seconds(2 * _FIRST_BITS), bits - SPARE_BITS
    for share in (1, *(2 / _GOLDEN**k for k in range(2, 40))):
        if share < 1 and share * needed < 3 * _FIRST_BITS:
            break
        seconds += function.seconds(math.ceil(share * needed))
    return seconds


def finished(function: AnalyticFunction, cluster: Cluster, wanted: Number, scale: float) -> Cluster | None:
    """The cluster's one zero to within `wanted`; None if it cannot be had this way."""
    bits = planned_bits(cluster, wanted)
    with suppress(Obstacle):
        for _ in range(_MOST_PLANS):
            secant = _Secant(function.pointwise(Circle(cluster.center, cluster.radius), bits), bits)
            try:
                with working_bits(2 * bits + max(0, log2_abs(cluster.center / cluster.radius))):
                    return secant.run(cluster, log2_abs(wanted), scale, function.is_real)
            except _NeedsBits as shortage:
                bits = shortage.args[0] + SPARE_BITS
    return None


class _Secant:
    def __init__(self, function: Pointwise, most_bits: int) -> None:
        self.function, self.most_bits = function, most_bits
        self.loss = 0.0  # a value of `bits` bits has the noise loss - bits
        self.bend = 0.0  # log2 K
        self.offset = -math.inf  # of the latest point from the estimate

    def at(self, point: Number, noise: float) -> _Value:
        bits = max(math.ceil(self.loss - noise) + _MARGIN, _FIRST_BITS)
        if bits > self.most_bits:
            raise _NeedsBits(bits)
        value = _Value(point, *self.function(point, bits), bits)
        if not (gmpy2.is_finite(value.value) and value.error < math.inf):
            raise Obstacle("the function has no value there")
        return value

    def run(self, cluster: Cluster, goal: float, scale: float, is_real: bool) -> Cluster | None:
        """The zero to within 2**goal; None if the steps leave the cluster, or stall."""
        self.loss = log2_sum(log2_abs(cluster.center), math.log2(scale))
        self.bend = -self.loss
        values = self.first_two(cluster, goal)
        radius = math.inf
        for _ in range(2 * self.most_bits.bit_length() + _MOST_STALLS):
            latest, claimed = values[-1], radius
            center, radius, gap = self.step(values, claimed)
            center = center.real if is_real and not cluster.center.imag else center
            if not abs(center - cluster.center) <= cluster.radius:
                return None
            if len(values) > 2 and radius <= goal:
                return Cluster(center, power_of_two(radius), 1, latest.bits)
            values.append(self.next_value(center, radius - 2 * _SAFETY, gap, goal - _SAFETY - 1))
        return None

    def first_two(self, cluster: Cluster, goal: float) -> list[_Value]:
        """Two values that show the slope, at a higher precision if it turns out to be small."""
        points = [
            _shortened(cluster.center + offset * cluster.radius, log2_abs(cluster.radius))
            for offset in _FIRST_OFFSETS
        ]
        gap = log2_abs(points[1] - points[0])
        noise = max(self.bend + 2 * gap, min(goal - _SAFETY, gap - _FIRST_BITS))
        for _ in range(_MOST_PLANS):
            first, second = (self.at(point, noise) for point in points)
            actual = max(first.error, second.error) + gap - log2_abs(second.value - first.value)
            if actual < min((gap + noise) / 2, gap - 2 * _SAFETY):
                return [first, second]
            self.loss += min(actual, gap + _FIRST_BITS) - noise
        raise Obstacle("the function shows no slope")

    def step(self, values: list[_Value], claimed: float) -> tuple[Number, float, float]:
        """The next estimate, its error, and that of the latest point; from the best earlier value."""
        *earlier, latest = values
        slope = log2_abs((earlier[0].value - values[1].value) / (earlier[0].point - values[1].point))
        noise = latest.error - slope
        self.loss = noise + latest.bits
        if len(values) == 3:
            self.bend = _bend(*values) - slope
        size = log2_sum(log2_abs(latest.value) - slope, noise)
        if len(values) > 3:
            self.bend += max(0.0, size - log2_sum(claimed, self.offset + 1, noise + 2))

        def slope_error(other: _Value) -> float:
            gap = log2_abs(latest.point - other.point)
            return log2_sum(
                log2_sum(latest.error, other.error) - slope - gap, _SAFETY + self.bend + log2_sum(gap, size)
            )

        other = min(earlier, key=slope_error)
        if not slope_error(other) < -1:
            raise Obstacle("the function is far from linear")
        step = latest.value * (latest.point - other.point) / (latest.value - other.value)
        return latest.point - step, _SAFETY + log2_sum(noise, size + slope_error(other)), size

    def next_value(self, center: Number, error: float, earlier: float, goal: float) -> _Value:
        """A value near an estimate with this error, which follows a point with the `earlier` one.

        The correct bits of successive points add up like Fibonacci's numbers. Moving a point off to the
        next lower term of the sequence that ends at the goal saves bits in all that follow.
        """
        self.offset = -math.inf
        if _SAFETY + self.bend + error + earlier <= goal:
            return self.at(_shortened(center, error), goal)
        wanted, known = -goal - self.bend, -error - self.bend
        term = wanted / _GOLDEN
        while wanted > _LONG_BITS and term + _SLACK > known > _SLACK:
            term /= _GOLDEN
        if wanted > _LONG_BITS and known > term + _SLACK > 2 * _FIRST_BITS:
            error = math.ceil(-term - _SLACK - self.bend)
            center, self.offset = center + power_of_two(error), error
        # The next value may be the last, if its point and the slope from here to there share what is left.
        following = max(self.bend + error + earlier, (goal + error - self.bend) / 2)
        shared = min(following, error + goal - following) - 2 * _SAFETY
        return self.at(_shortened(center, error), max(self.bend + 2 * error, shared, goal))


def _bend(first: _Value, second: _Value, third: _Value) -> float:
    """A bound on the second divided difference."""
    pairs = ((first, second, third), (second, third, first), (third, first, second))
    weights = [(own.point - a.point) * (own.point - b.point) for own, a, b in pairs]
    if 0 in weights:
        raise Obstacle("the points coincide")
    total = sum(own.value / weight for (own, _, _), weight in zip(pairs, weights, strict=True))
    noises = (own.error - log2_abs(weight) for (own, _, _), weight in zip(pairs, weights, strict=True))
    return log2_sum(log2_abs(total), *noises)


def _shortened(point: Number, error: float) -> Number:
    """Without the bits far below its error, which would only lengthen the products."""
    return on_grid(point, math.floor(error) - 4 * _SAFETY)
