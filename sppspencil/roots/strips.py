"""All the zeros of cosh G - c far from 0, two in each strip of height 2 pi in the plane of G.

Here u = 1/z, G(u) = slope u + g(1/u) and c = c(1/u) for |u| >= 1. As |g'| <= |slope| / 4, G is one to one
there. If Re c(0) >= 0, then |cosh G - c(0)| >= cosh Re G on the lines Im G = ±pi, and that outweighs
c - c(0) and the error. So by Rouche's theorem each strip between such lines holds two zeros, as it does of
cosh G - c(0), and there are no others. If Re c(0) < 0, adding i pi to G turns the sign of c.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr

from ..arithmetic.local import AboutInfinity, Obstacle
from ..arithmetic.power_series import Series, derivative
from ..arithmetic.precision import DOUBLE_BITS, Number, log2_abs, log2_sum, power_of_two, working_bits
from .clusters import Cluster
from .regions import Box

_MOST_BEND = -2  # log2 of |g'| / |slope|
_MOST_CHANGE = -2  # log2 of |c - c(0)|
_MOST_ERROR = -10  # log2; Rouche needs -2, and the radii need the rest
_MOST_CURVATURE = -5  # log2 of |d2c / dG2|
_DOUBLE_ROOM = 8  # bits; a c this near to 1, in errors, makes the two zeros one cluster
_NEWTON_STEPS = 40
_SPARE_BITS = 32


class _PowerSeries:
    """A power series, summed only as far as its terms matter at a given z."""

    def __init__(self, series: Series) -> None:
        self.coefficients = series.coefficients() or [mpfr(0)]
        self._logs = np.array([log2_abs(c) for c in self.coefficients])

    def cut(self, log2_z: float, error: float) -> list[Number]:
        """From the highest power down, without terms that sum to under 2**error."""
        sizes = self._logs + log2_z * np.arange(len(self._logs))
        kept = np.flatnonzero(sizes > error - math.log2(len(sizes)))
        return self.coefficients[kept[-1] if len(kept) else 0 :: -1]


def _horner(descending: list[Number], z: Number) -> tuple[Number, Number]:
    """The value and the derivative of a polynomial."""
    value, slope = descending[0], 0
    for coefficient in descending[1:]:
        value, slope = value * z + coefficient, slope * z + value
    return value, slope


class Strips:
    """Strip n lies about G = 2 pi i n, and `size` is |slope|.

    Raises Obstacle if the inequalities above do not hold.
    """

    def __init__(self, function: AboutInfinity) -> None:
        self.function, self.size = function, float(abs(function.slope))
        self.bits = math.ceil(math.log2(self.size) - function.error) + _SPARE_BITS
        g, c, unit = function.exponent, function.level, math.log2(self.size)
        with working_bits(self.bits + _SPARE_BITS):
            is_turned = c.at(0).real < 0
            self._g, self._c = _PowerSeries(g), _PowerSeries(-c if is_turned else c)
            self._g.coefficients[0] += mpc(0, gmpy2.const_pi()) * is_turned
            self._slope = mpc(function.slope)
        self._bend, curvature = (
            log2_sum(derivative(f).size + 1, derivative(derivative(f)).size) for f in (g, c)
        )
        change, wobble = (float(sum(map(abs, f.coefficients[1:]))) for f in (self._c, self._g))
        if not (
            derivative(g).size - unit <= _MOST_BEND
            and log2_abs(change) <= _MOST_CHANGE
            and function.error <= _MOST_ERROR
            and curvature + 2 - 2 * unit <= _MOST_CURVATURE
            and self._bend <= unit
        ):
            raise Obstacle("the leading terms do not rule yet")
        # Every zero of strip n has |slope u + g(0) - 2 pi i n| <= this.
        across = math.acosh(4 / 3 * (float(abs(self._c.coefficients[0])) + change + 1))
        self._reach = wobble + math.hypot(across, math.pi)
        self._offset = complex(self._g.coefficients[0])
        self._margin = self._reach + abs(self._offset)  # so |slope u| is within this of 2 pi |n|
        self._first = self._strip_beyond(1)

    def _strip_beyond(self, modulus: float) -> int:
        """The least n from which on |u| >= modulus at every zero of the strips n and -n."""
        return math.ceil((self.size * modulus + self._margin) / (2 * math.pi))

    def _moduli(self, strip: int) -> tuple[float, float]:
        """The least and the most |u| of a strip's zeros."""
        middle = 2 * math.pi * abs(strip)
        return (middle - self._margin) / self.size, (middle + self._margin) / self.size

    def _runs_up_to(self, modulus: float) -> list[range]:
        """The strips from the first on that may have a zero with |u| <= modulus."""
        last = self._strip_beyond(modulus)
        upwards, downwards = range(self._first, last + 1), range(-last, 1 - self._first)
        return [upwards, downwards] if self.function.power == 1 else [upwards]  # else -u is the same lam

    def lam(self, u: Number) -> Number:
        return (self.function.radius * u) ** self.function.power

    def boundary(self) -> Number:
        """A low |lam| beyond which the strips hold all zeros, in a wide gap between their moduli."""
        least = self._moduli(self._first - 1)[1]
        most = least + 2 * math.pi / self.size
        low, high = self.lam(least), self.lam(most)
        sizes = (abs(cluster.center) for run in self._runs_up_to(most) for cluster in self.zeros(run))
        edges = sorted([low, high, *(size for size in sizes if low < size < high)])
        _, middle = max((after - before, (after + before) / 2) for before, after in pairwise(edges))
        return mpfr(middle, DOUBLE_BITS)

    def meeting(self, farthest: Number, is_wanted: Callable[[Box], bool], longest: int) -> Iterator[range]:
        """Runs of at most `longest` strips, with all the zeros up to |lam| = farthest in wanted boxes."""
        reach = float(gmpy2.root(farthest, self.function.power) / self.function.radius)
        if log2_abs(reach) + self.function.error > _MOST_ERROR:
            raise Obstacle("the error outgrows the leading terms")
        waiting = self._runs_up_to(reach)
        while waiting:
            if (run := waiting.pop()) and is_wanted(self._box(run)):
                if len(run) <= longest:
                    yield run
                else:
                    waiting += [run[len(run) // 2 :], run[: len(run) // 2]]

    def _box(self, run: range) -> Box:
        """One that holds the lam of a run's zeros, whose u lie within `_reach` / |slope| of a segment.

        The square of the segment from a to b is a Bezier curve, inside the triangle of a**2, a b and b**2.
        """
        turn, (radius, power) = mpc(0, 2 * gmpy2.const_pi()), (self.function.radius, self.function.power)
        a, b = ((n * turn - self._offset) / self._slope for n in (run[0], run[-1]))
        hull = Box.spanning([radius**power * a**k * b ** (power - k) for k in range(power + 1)])
        modulus = max(abs(a), abs(b))
        return hull.grown(self.lam(modulus + self._reach / self.size) - self.lam(modulus))

    def zeros(self, run: range) -> list[Cluster]:
        """The zeros of a run of strips, each within its radius."""
        nearest, farthest = sorted((abs(run[0]), abs(run[-1])))
        log2_z = -math.log2(max(1.0, self._moduli(nearest)[0]))
        error = self.function.error + math.log2(self._moduli(farthest)[1])
        strip = _Strip(
            self._slope,
            self._g.cut(log2_z, error),
            self._c.cut(log2_z, error),
            error + 2,  # with the terms cut from g and c, and what Newton's method leaves
            self._bend + 3 * log2_z,
        )
        with working_bits(self.bits):
            turn = mpc(0, 2 * gmpy2.const_pi())
            found = [zero for n in run for zero in strip.zeros(n * turn)]
        with working_bits(self.bits + _SPARE_BITS):
            return [self._cluster(*zero) for zero in found]

    def _cluster(self, u: Number, radius: float, count: int) -> Cluster:
        """A radius in G is at most 4 / (3 |slope|) of one in u; 2 also covers the bend of lam(u)."""
        center = self.lam(u)
        relative = radius + 1 + math.log2(self.function.power / self.size) - log2_abs(u)
        return Cluster(center, power_of_two(relative + log2_abs(center)), count, math.floor(-radius))


class _Strip:
    """The equation in a strip, where it is known to 2**error cosh Re G, and |G''| <= 2**bend."""

    def __init__(self, slope: Number, g: list[Number], c: list[Number], error: float, bend: float) -> None:
        self.slope, self.g, self.c, self.error, self.bend = slope, g, c, error, bend
        self.is_plain = len(c) == 1 and c[0] == 0  # as with separated conditions

    def zeros(self, middle: Number) -> list[tuple[Number, float, int]]:
        """Each cluster's u, log2 of its radius in G, and its count."""
        if self.is_plain:  # |cosh G| >= 0.9 r at the distance r <= 1/2 from a zero, and cosh Re G < 1.2
            quarter = mpc(0, gmpy2.const_pi() / 2)
            return [(self.solved(middle + side), self.error + 2, 1) for side in (-quarter, quarter)]
        u = self.solved(middle)
        c, pace = self.level(u)
        if log2_abs(c - 1) > self.error + _DOUBLE_ROOM:
            offset = gmpy2.acosh(mpc(c))
            (first, one), (second, other) = (self.simple(middle, side, u) for side in (-offset, offset))
            if log2_sum(one, other) + 2 < log2_abs(self.slope * (first - second)):
                return [(first, one, 1), (second, other, 1)]
        # |cosh r - 1| >= 0.45 |r|**2 for |r| <= 1, which outweighs the rest at this radius.
        radius = log2_sum(1 + log2_sum(log2_abs(c - 1), self.error + 1) / 2, 2 + log2_abs(pace), self.error)
        if radius > -1:
            raise Obstacle("two zeros cannot be located")
        return [(u, radius, 2)]

    def solved(self, target: Number, u: Number = None) -> Number:
        """The u with G(u) = target, to within 2**error. Newton's step h leaves at most |G''| |h|**2."""
        u = (target - self.g[-1]) / self.slope if u is None else u
        for _ in range(_NEWTON_STEPS):
            z = 1 / u
            value, pace = _horner(self.g, z)
            step = (self.slope * u + value - target) / (self.slope - pace * z * z)
            u -= step
            if self.bend + 2 * log2_abs(step) <= self.error:
                return u
        raise Obstacle("Newton's method does not settle")

    def level(self, u: Number) -> tuple[Number, Number]:
        """c and dc/dG."""
        z = 1 / u
        value, pace = _horner(self.c, z)
        return value, -pace * z * z / (self.slope - _horner(self.g, z)[1] * z * z)

    def simple(self, middle: Number, offset: Number, u: Number) -> tuple[Number, float]:
        """Newton's method for the offset G - middle. With |f| + error <= e, f has one zero within
        r = 2 e / |f'|, provided that r |f''| < |f'|. Else the radius is infinite."""
        for _ in range(_NEWTON_STEPS):
            u = self.solved(middle + offset, u)
            c, pace = self.level(u)
            value, slope = gmpy2.cosh(offset) - c, gmpy2.sinh(offset) - pace
            height = log2_abs(gmpy2.cosh(offset.real)) + 1
            if log2_abs(value) <= self.error + height:
                radius = self.error + height + 3 - log2_abs(slope)
                is_linear = radius + height + 1 < log2_abs(slope) and radius < -1
                return u, log2_sum(radius, self.error) if is_linear else math.inf
            if slope == 0 or abs(step := value / slope) > 1:
                break
            offset -= step
        return u, math.inf
