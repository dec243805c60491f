"""An analytic function as it passes from the series to the root finder: one disc at a time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Protocol

import gmpy2
from gmpy2 import mpc

from ..errors import SppsError
from .power_series import Series
from .precision import Number, log2_abs, on_grid, power_of_two

_SHORT_BITS = 7  # centres and radii this short make short multipliers, and cost 2% in radius


@dataclass(frozen=True)
class Circle:
    """The closed disc of lam = center + radius z, |z| <= 1."""

    center: Number
    radius: Number

    def holds(self, other: Circle) -> bool:
        return bool(abs(other.center - self.center) + other.radius <= self.radius)

    def shortened(self) -> Circle:
        """A slightly larger disc whose centre and radius are short binary fractions."""
        log2_unit = math.floor(log2_abs(self.radius)) - _SHORT_BITS
        unit = power_of_two(log2_unit)
        return Circle(on_grid(self.center, log2_unit), (gmpy2.ceil(self.radius / unit) + 1) * unit)


@dataclass(frozen=True)
class LocalSeries:
    """A function on one disc, as a series in z. `accuracy` is what was asked of `expand`."""

    circle: Circle
    series: Series
    accuracy: int

    def restricted(self, wanted: Circle) -> LocalSeries:
        """The same function on a disc close to `wanted`, cut down if need be to fit inside this one."""
        own = self.circle
        scale = _SHORT_BITS + 1 + math.ceil(log2_abs(own.radius / wanted.radius))
        unit = gmpy2.mul_2exp(own.radius, -scale)
        offset = (wanted.center - own.center) / unit
        real, imag = int(gmpy2.rint(offset.real)), int(gmpy2.rint(offset.imag))
        room = 2**scale - math.isqrt(real**2 + imag**2) - 1
        radius = min(int(wanted.radius / unit) + 2, room)
        center = own.center + (mpc(real, imag) if imag else real) * unit
        circle = Circle(center if center.imag else center.real, radius * unit)
        return LocalSeries(circle, self.series.restricted(real, imag, radius, scale), self.accuracy)


@dataclass(frozen=True)
class AboutInfinity:
    """A function for lam = (radius / z)**power and |z| <= 1. But for a factor without zeros, it is

    cosh G - level(z), with G = slope / z + exponent(z), to within 2**error cosh(Re G) / |z|.
    """

    radius: Number
    power: int
    slope: Number
    exponent: Series
    level: Series
    error: float


@dataclass(frozen=True)
class Forecast:
    """What an expansion is expected to take."""

    seconds: float
    bytes: float
    bits: int
    degree: float


@dataclass(frozen=True)
class Readings:
    """Arrays of f, f' and a bound on f's error at some points, each to be multiplied by exp(scale)."""

    value: Any
    slope: Any
    error: Any
    scale: Any


class InDoubles(Protocol):
    """A function on one disc, point by point in double precision."""

    circle: Circle
    swing: float  # radians through which its fastest exponential turns along a radius

    def __call__(self, offsets: Any) -> Readings:
        """The function at each center + offset."""


class Obstacle(SppsError):
    """The function is not analytic on the whole of a disc. The message says why."""


class Pointwise(Protocol):
    """A function near one simple zero, times a factor that does not change with the precision."""

    def __call__(self, lam: Number, bits: int) -> tuple[Number, float]:
        """Its value, and the log2 of that value's error. Raises Obstacle if it cannot be had this way."""

    def seconds(self, bits: int) -> float:
        """The forecast for one value."""


class AnalyticFunction(Protocol):
    """What the root finder needs."""

    is_real: bool  # f(conj lam) = conj f(lam)
    is_fixed: bool  # expansions agree even outside the region of interest

    def require_analytic(self, circle: Circle) -> None:
        """A quick test, which raises Obstacle if the disc meets a cut, a pole or a continuous spectrum."""

    def forecast(self, circle: Circle, accuracy: int) -> Forecast:
        """The cost of `expand`. Raises Obstacle if it cannot be done."""

    def expand(self, circle: Circle, accuracy: int) -> LocalSeries:
        """The function with an error about 2**-accuracy of its smallest typical size on the disc."""

    def in_doubles(self, circle: Circle) -> InDoubles | None:
        """The function in double precision, if that can be had and would speed up a search."""

    def pointwise(self, circle: Circle, bits: int) -> Pointwise:
        """The function on a small disc, to at most `bits` bits. Raises Obstacle if it cannot be had."""

    def noise_limit(self, circle: Circle) -> int:
        """The bits that cancellation could explain; a function still lost beyond them is zero."""
