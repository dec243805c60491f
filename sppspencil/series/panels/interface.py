"""What every kind of panel offers. The solver and the solutions use nothing else of one."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from gmpy2 import mpfr

from ...arithmetic.local import Circle
from ...arithmetic.power_series import Series
from ...arithmetic.precision import Number, log2_abs
from ...arithmetic.recurrence import Matrix
from ...formulas.expression import Expr
from ..spans import Location, Span

LOPSIDED = 2**20  # a balance so large that each panel lowers it to the most that its coefficients allow
_LOG_OF_NOTHING = -1e6  # stands for log2 0 where it may be multiplied by 0
_STEP_PHASE = 2.0  # radians between samples; zeros are at least pi apart


@dataclass(frozen=True)
class Setting:
    """What the panels of one expansion share."""

    circle: Circle
    bits: int
    balance: float = 0.0  # log2 of the usual |y2 / y1|
    gauge: Expr | None = None  # solve for Y exp(-gauge lam x) instead of Y
    keeps_sign: bool = False  # a singular end's own panel must hold no zero of the solution
    is_for_search: bool = False  # only the zeros of Phi are wanted, and no small component of a solution

    @property
    def log2_lam(self) -> float:
        """log2 of the largest |lam| on the disc."""
        return max(log2_abs(abs(self.circle.center) + self.circle.radius), _LOG_OF_NOTHING)


class Wave(NamedTuple):
    """For one lam, the part (weights . Y(t0)) amplitudes(t) exp(integral of slope from t0) of any Y(t)."""

    amplitudes: tuple[Series, Series]  # these and the slope are polynomials in t
    slope: Series
    weights: tuple[Number, Number]


@dataclass(frozen=True)
class Panel(ABC):
    """The solutions on the setting's disc, where s runs from `start` to `end` as t runs from -1 to 1.

    Every series that it returns carries a bound on its error, about 2**-setting.bits of its size.
    """

    span: Span
    start: Any  # exact rationals
    end: Any
    setting: Setting
    balance: int  # log2 of the usual |y2 / y1| here
    phase: float  # a bound on the radians or e-foldings in one unit of t

    @abstractmethod
    def transfer(self) -> Matrix:
        """The matrix that takes Y at the start to Y at the end.

        Its errors are not far under 2**-bits of the terms that made it: a cut's effect is judged by them.
        """

    @abstractmethod
    def from_middle(self, t: Number) -> Matrix:
        """For one lam, on a disc of radius 0, the matrix that takes Y at t = 0 to Y at t."""

    @abstractmethod
    def determinant(self, start: Number = -1, end: Number = 1, power: int = 1) -> Series:
        """A power of the determinant of the transfer between two values of t."""

    @cached_property
    def to_edge(self) -> dict[int, Matrix]:
        """`from_middle` at t = -1 and t = 1."""
        return {t: self.from_middle(mpfr(t)) for t in (-1, 1)}

    def between(self, start: Number, end: Number) -> Matrix | None:
        """The transfer between two values of t, if going through the middle could lose too many bits."""
        return None

    def zeros_inside(self, middle: list[Number], sign: int) -> int:
        """The zeros of a real y1 for -1 < t <= 1, or one less. Y(0) = `middle`, and y1 starts with `sign`."""
        steps, zeros = math.ceil(2 * self.phase / _STEP_PHASE) + 1, 0
        for step in range(1, steps):
            a, b = (entry.at(0).real for entry in self.from_middle(mpfr(2 * step) / steps - 1)[:2])
            if sign * (a * middle[0] + b * middle[1]) <= 0:
                sign, zeros = -sign, zeros + 1
        return zeros

    @cached_property
    def in_powers_of_t(self) -> tuple[Matrix, list[Number]] | None:
        """For one lam, polynomials M and g with from_middle(t) = M(t) exp(g(t)), if this kind has them."""
        return None

    def in_waves(self, t: int) -> list[Wave] | None:
        """The solutions from the edge t0 = t as sums of waves, if this kind has them."""
        return None

    def location(self, t: int) -> Location:
        """Its start (t = -1) or its end (t = 1)."""
        return self.span.number, self.start if t < 0 else self.end

    def x_at(self, t: Number) -> Number:
        return self.span.true_x((self.start + self.end + mpfr(t) * (self.end - self.start)) / 2)

    def t_at(self, s: Any) -> Any:
        return (2 * s - self.start - self.end) / (self.end - self.start)
