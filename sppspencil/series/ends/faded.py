"""Dropping the part of a tail that falls exponentially or faster, where the outgoing wave no longer feels it.

Let the system be W' = (L + S + F) W, with L constant, S slow and F fast. The solutions without F grow by at
most C exp(rate t) over a length t, where C = 1 + |L| min(t, 1 / |mu|) and rate = |Re mu| + C |S|. So dropping
F beyond X changes the outgoing solution there by at most the fraction

    2 times the integral over r > X of |F| C**2 exp(2 rate (r - X)).
"""

from __future__ import annotations

import math
from functools import reduce

import numpy as np

from ...arithmetic.local import Circle
from ...arithmetic.precision import LOG2_E, log2_abs, log2_sum
from ...formulas.expression import ZERO, Expr, X, add, number
from ...formulas.functions import call
from ...formulas.intervals import Array
from ..profile import LADDER_OCTAVES
from .limit_system import LimitSystem
from .outward import FARTHEST, Outward, log2_beyond, log2_on_disc
from .tail_form import Traceless

# A part's `fall` is the bits by which it has fallen on the last cell.
EXPONENTIAL = 2.0**16  # any exponential has, if its length lies within the ladder
SUPEREXPONENTIAL = 2.0**160  # an exponential would need a rate of 1e15
_SLOW_SHARE = 1 / 4  # of |mu|: what the slow part may add to the rate
_STEPS_PER_OCTAVE = 4  # of the rates for which the last cell is examined


def slow_and_fast(outward: Outward, expr: Expr, fall: float) -> tuple[Expr, Expr]:
    """Two functions of r whose sum is `expr`. The second falls exponentially, and by `fall` bits.

    So exp(-sqrt(r)) is slow. Like a power, it makes a branch cut where k is negative imaginary.
    """
    if not expr.variables or expr == X:
        return expr, ZERO
    found = outward.limit(expr)
    if found and outward.last_size(found[1]) < -fall and _outruns(outward, expr - found[0], 1 / FARTHEST):
        return found[0], ZERO if found[1] == ZERO else expr - found[0]
    whole = expr.args[1].integer if expr.op == "pow" else None
    if expr.op not in ("add", "mul") and whole is None:
        return expr, ZERO
    parts = [slow_and_fast(outward, arg, fall) for arg in expr.args]
    if all(fast == ZERO for _, fast in parts):
        return expr, ZERO
    if expr.op == "add":
        return add(*(slow for slow, _ in parts)), add(*(fast for _, fast in parts))
    if whole is None:
        return reduce(_product, parts)
    slow, fast = parts[0]
    if slow == ZERO and whole < 0:
        return expr, ZERO
    return reduce(
        _product, [(1 / slow, -fast / (slow * expr.args[0])) if whole < 0 else parts[0]] * abs(whole)
    )


def _outruns(outward: Outward, expr: Expr, rate: float) -> bool:
    """Whether it falls faster than exp(-rate r) all the way to the end, with room to be integrated."""
    product = expr * call("exp", [number(rate) * X]) * X**4
    return outward.last_size(outward.prepared(product)) < -EXPONENTIAL


def _product(first: tuple[Expr, Expr], second: tuple[Expr, Expr]) -> tuple[Expr, Expr]:
    return first[0] * second[0], first[0] * second[1] + first[1] * (second[0] + second[1])


class FadedTail:
    """A tail's entries without their fast parts, and bounds on those parts."""

    def __init__(
        self, outward: Outward, entries: Traceless, limits: Traceless, limit: LimitSystem, fall: float
    ) -> None:
        self._outward, self._limit = outward, limit
        parts = [[slow_and_fast(outward, c, fall) for c in entry] for entry in entries]
        h, a, b = (tuple(slow for slow, _ in entry) for entry in parts)
        self.entries: Traceless = h, a, b
        self.is_flat = not any(c.variables for entry in self.entries for c in entry)
        self._fast = [[fast for _, fast in entry] for entry in parts]
        rests = [map(Expr.__sub__, own, limit) for own, limit in zip(self.entries, limits, strict=True)]
        self._slow_sizes, self._fast_sizes = (
            [[outward.log2_size(outward.prepared(c), outward.cells) for c in entry] for entry in table]
            for table in (rests, self._fast)
        )
        self._fades_at_step: dict[int, bool] = {}

    def _limit_sizes(self, circle: Circle) -> list[float]:
        return [float(log2_on_disc(map(log2_abs, entry), circle)) for entry in self._limit.entries]

    def balance(self, circle: Circle) -> float:
        """log2 of the usual |W2 / W1|, by which sizes are measured."""
        _, a, b = self._limit_sizes(circle)
        return max((b - a) / 2, -LADDER_OCTAVES) if math.isfinite(b - a) else 0.0

    def cut(self, circle: Circle, depth: float) -> tuple[float, float] | None:
        """An r at which to drop the fast part, and log2 of that fraction; None if it never fades enough.

        The fraction is 2**-depth even after the wave's growth has magnified it on the way in.
        """
        mu, swing = self._limit.spread(circle)
        edges = self._outward.cells.edges[:-1]
        (h, a, b), balance = self._limit_sizes(circle), self.balance(circle)
        size, least = 2.0 ** log2_sum(h, a + balance, b - balance), max(abs(mu) - swing, 0)
        rate, first = abs(mu.real) + swing, 0
        with np.errstate(all="ignore"):
            slow = _norm(self._slow_sizes, circle, balance)[:-1]
            fast = _norm(self._fast_sizes, circle, balance)[:-1]
            if not self.is_flat:
                is_large = ~(2**slow * (1 + np.divide(size, least)) <= _SLOW_SHARE * least)
                rate, first = rate + _SLOW_SHARE * least, int(np.flatnonzero(is_large).max(initial=-1)) + 1
            if not self._fades_faster_than(2 * rate):
                return None
            growth = np.log2(1 + size * np.fmin(edges[1:], np.divide(1, least))) + LOG2_E * rate * edges[1:]
            errors = (
                1 + log2_beyond(fast + np.log2(np.diff(edges)) + 2 * growth) - 2 * LOG2_E * rate * edges[:-1]
            )
            magnified = errors + 2 * LOG2_E * max(0, mu.real + swing) * edges[1:]
        places = first + np.flatnonzero(magnified[first:] <= -depth)
        return (float(edges[places[0]]), float(errors[places[0]])) if len(places) else None

    def _fades_faster_than(self, rate: float) -> bool:
        """Whether every fast part outruns this rate, rounded up so that few are examined."""
        step = math.ceil(_STEPS_PER_OCTAVE * math.log2(max(rate, 1 / FARTHEST)))
        if step not in self._fades_at_step:
            self._fades_at_step[step] = all(
                _outruns(self._outward, fast, 2.0 ** (step / _STEPS_PER_OCTAVE))
                for entry in self._fast
                for fast in entry
            )
        return self._fades_at_step[step]


def _norm(sizes: list[list[Array]], circle: Circle, balance: float) -> Array:
    """log2 of the sum of |h|, |a| and |b| on each cell, once they are balanced."""
    h, a, b = (log2_on_disc(entry, circle) for entry in sizes)
    total: Array = np.logaddexp2(h, np.logaddexp2(a + balance, b - balance))
    return total
