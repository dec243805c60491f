"""A step carries one solution across a panel, for one lam. This is what all kinds of step share.

Only the solution's direction matters. Its error is kept as the Wronskian E = |Y x (Y - the true Y)|, which
the equation conserves but for det T. So an error that was made where Y was small has faded where it is large.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr, mpz

from ..arithmetic.precision import LOG2_E, Integer, Number, log2_abs, log2_sum, working_bits
from ..formulas.intervals import Array
from ..formulas.rational import Polynomial
from ..series.panels.entries import evening_scale

GUARD_BITS = 28  # for the factors of the residual that a step cannot foresee, such as its number of terms
_NODE_COUNT = 16
# The midpoint rule in the angle, for t = (1 - cos(angle)) / 2. The margin allows for the integrands' kinks.
# They have no peaks, since a step is taken only if its series converges well beyond it.
_ANGLES = np.pi * (np.arange(_NODE_COUNT) + 0.5) / _NODE_COUNT
NODES = (1 - np.cos(_ANGLES)) / 2
WEIGHTS = np.sin(_ANGLES) / np.sin(_ANGLES).sum()
_QUADRATURE_MARGIN = 1.05
_ROUNDING = 2.0**-50  # of an entry in doubles, over the size of its terms
_DEEP = 4  # e-foldings; a solution that decays by fewer still shows where it was large
_DIP = 0.3  # of the mean rate of decay, below which there may be a well
PURE = 0.7  # Re kappa over |kappa| in a barrier, which is about where Re kappa**2 > 0
_TINY = 1e-300  # stands for an entry that is 0


class State(NamedTuple):
    """A solution at one point."""

    y1: Number
    y2: Number
    error: float  # log2 E
    det: float = 0.0  # log2 |det T| from where it started
    balance: float = 0.0  # log2 of the usual |y2 / y1| there
    distance: float = -math.inf  # log2 |Y - the true Y|, with y2 over 2**balance, if the start was exact

    @property
    def weight(self) -> float:
        """log2 of the E that a turn of its direction by a radian would make."""
        return log2_sum(2 * log2_abs(self.y1) + self.balance, 2 * log2_abs(self.y2) - self.balance)


@dataclass(frozen=True)
class Rates:
    """What Y' = B(t) Y does over 0 <= t <= 1, with y2 over 2**balance. kappa**2 = -det(B - trace / 2)."""

    balance: float
    growth: float  # bits: |Y(t)| <= 2**growth |Y(t')| for all t and t'
    decay: float  # bits: the integral of Re kappa
    trace: float  # bits: the integral of Re trace B
    phase: float  # the integral of |kappa|
    size: float  # max |B|
    is_barrier: bool  # the solutions grow or decay all over it
    hides_well: bool  # between two barriers, so that neither edge would do as a matching point

    @classmethod
    def of(cls, values: Array, term_sizes: Array, is_second_order: bool) -> Rates | None:
        """From B's entries at the NODES, and for each the size of the terms in lam that were summed for it.

        log |Y| changes by at most the integral of B's logarithmic norm, which waves leave small. Where
        V and lam w cancel, doubles miss part of B, and its whole norm is added.
        """
        a, b, c, d = values
        doubts = _ROUNDING * term_sizes
        upper, lower = np.log2(np.abs(values[1:3]) @ WEIGHTS + doubts[1:3] + _TINY).tolist()
        balance = step_balance(upper, lower, is_second_order)
        unseen = float(doubts[0] + doubts[1] * 2.0**balance + doubts[2] * 2.0**-balance + doubts[3])
        b, c, split, trace = b * 2.0**balance, c * 2.0**-balance, (a - d) / 2, (a + d).real
        kappa = np.sqrt(split * split + b * c)
        norm = np.hypot(split.real, np.abs(b + c.conj()) / 2) + np.abs(trace) / 2
        sizes, rates = np.abs(kappa), kappa.real
        growth, decay, total, phase = (np.array([norm, rates, trace, sizes]) @ WEIGHTS).tolist()
        growth, size = growth + unseen, float(np.abs([a, b, c, d]).max()) + unseen
        if not math.isfinite(growth + phase + size):
            return None
        lowest = int(rates.argmin())
        before = float(rates[:lowest] @ WEIGHTS[:lowest])
        return cls(
            balance,
            LOG2_E * _QUADRATURE_MARGIN * growth + 2,  # for the rounding of the balance
            LOG2_E * decay,
            LOG2_E * total,
            phase,
            size,
            is_barrier=bool((rates > PURE * sizes).all()),
            hides_well=bool(rates[lowest] < _DIP * decay) and min(before, decay - before) > _DEEP,
        )

    def suits(self, bits: int) -> bool:
        """Whether the step may be taken whole: its bound wastes few bits, and it hides no well."""
        return not self.hides_well and self.growth - self.decay <= bits / 4


def step_balance(upper: float, lower: float, is_second_order: bool) -> float:
    """log2 of a step's scale for y2. A second-order equation has no usual one, so takes the largest."""
    return evening_scale(math.inf if is_second_order else 0.0, upper, lower)


class Step(ABC):
    """The panel from s = start on the left to s = end on the right, near one lam."""

    def __init__(self, start: Any, end: Any, rates: Rates) -> None:
        self.start, self.end, self.rates = start, end, rates

    @abstractmethod
    def seconds(self, bits: float, direction: int, is_real: bool) -> float:
        """The forecast for `carry`."""

    @abstractmethod
    def carry(self, state: State, lam: Number, bits: float, direction: int) -> State:
        """The solution at the other edge, rightwards (1) or leftwards (-1), to about `bits` bits."""

    def guarded(self, bits: float) -> int:
        """The bits to work with: more by what the bound on the growth overstates, and by the size of B."""
        rates = self.rates
        return math.ceil(bits + 2 * (rates.growth - rates.decay) + math.log2(1 + rates.size)) + GUARD_BITS


class SeriesStep(Step):
    """A step that sums a Taylor series in fixed point."""

    @abstractmethod
    def _scales(self, direction: int) -> tuple[Number, Number]:
        """The factors that turn y2 into the step's own balanced component, where it enters and leaves."""

    @abstractmethod
    def _summed(
        self, y: list[Integer], lam: Number, bits: int, direction: int
    ) -> tuple[list[Integer], float]:
        """Y at the far edge, and the log2 of its residual's integral; all over 2**bits.

        Y is given and returned as four channels: Re y1, Re y2, Im y1 and Im y2.
        """

    def carry(self, state: State, lam: Number, bits: float, direction: int) -> State:
        """A residual r adds the integral of |Y x r| |det T(t, 1)| to E, and |Y| |det T(t, 1)| is at most
        |Y(0)| 2**(growth + trace). It adds at most 2**growth times the integral of |r| to the distance.
        """
        rates, bits = self.rates, self.guarded(bits)
        with working_bits(bits + GUARD_BITS):
            entering, leaving = self._scales(direction)
            y1, y2 = state.y1, state.y2 * entering
            size = math.ceil(max(log2_abs(y1), log2_abs(y2)))
            channels = [in_units(part, bits - size) for part in (y1.real, y2.real, y1.imag, y2.imag)]
            channels, residual = self._summed(channels, lam, bits, direction)
            unit = gmpy2.mul_2exp(mpfr(1), size - bits)
            y1, y2 = (mpc(a * unit, b * unit) if b else a * unit for a, b in (channels[::2], channels[1::2]))
            y2 /= leaving
        trace, balance = direction * rates.trace, -log2_abs(leaving)
        det = trace + balance + log2_abs(entering)
        own = (size + 1) + rates.growth + trace + (residual + size - bits) + balance
        inherited = state.distance + max(0.0, state.balance + log2_abs(entering))
        distance = rates.growth + log2_sum(inherited, residual + size - bits)
        return State(y1, y2, log2_sum(state.error + det, own), state.det + det, balance, distance)


def in_units(value: Number, bits: int) -> Integer:
    """A real number times 2**bits, rounded."""
    return mpz(gmpy2.mul_2exp(value, bits))


def at_lam(table: Sequence[Polynomial], lam: Number) -> Polynomial:
    """The sum of lam**k table[k]."""
    total: Polynomial = []
    for power, polynomial in enumerate(table):
        if polynomial:
            weight = lam**power
            scaled = [weight * c for c in polynomial] if power else polynomial
            total = [*map(gmpy2.add, total, scaled), *total[len(scaled) :], *scaled[len(total) :]]
    return total


def in_doubles(table: Sequence[Polynomial], points: Array, count: int) -> Array:
    """The values of `count` polynomials, of which the table holds the first, as [polynomial, point]."""
    coefficients = np.zeros((count, max([1, *map(len, table)])), complex)
    for row, polynomial in zip(coefficients, table, strict=False):
        row[: len(polynomial)] = list(map(complex, polynomial))
    values: Array = coefficients @ np.vander(points, coefficients.shape[1], increasing=True).T
    return values
