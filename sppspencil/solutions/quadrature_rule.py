"""Integrals of an analytic function by Fejer's rule, on cells that are halved until it is resolved."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import accumulate, count, pairwise, zip_longest
from typing import Any

from gmpy2 import mpfr, mpq

from ..arithmetic.power_series import EXACT
from ..arithmetic.precision import Number, log2_abs, log2_sum, working_bits
from ..arithmetic.transforms import chebyshev_nodes, chebyshev_series
from ..errors import SppsError
from ..runtime.progress import heartbeat
from .estimate import NOTHING, Estimate

Sampled = Callable[[Any], Estimate]  # of an exact rational

_FIRST_NODES = 16  # a table's short cells need no more
_NODES_PER_BIT = 0.5  # near the fewest nodes for each radian
_TAIL = 4  # coefficients; so many rule out chance and parity
_GUARD_BITS = 16
_MOST_HALVINGS = 60
_FIRST_STEP = mpq(1, 8)  # towards an end, in the logarithm of the distance


@dataclass(frozen=True)
class _Cell:
    """The rule on [low, high]. The last three are log2 of integrals over it."""

    f: Sampled
    low: Any
    high: Any
    nodes: int
    depth: int  # halvings
    value: Number
    size: float  # of |f|
    tail: float  # of the last Chebyshev terms
    noise: float  # of the samples' errors

    def __lt__(self, other: _Cell) -> bool:
        return self.size > other.size


class Quadrature:
    """Adds up integrals, each to 2**-bits of the integral of |f| so far, whose log2 is `scale`."""

    def __init__(self, bits: int) -> None:
        self.bits, self.total, self.scale = bits, NOTHING, EXACT
        self._most_nodes = 8 * math.ceil(_NODES_PER_BIT * bits / 8 + 1)

    def add(self, parts: Iterable[tuple[Sampled, Any, Any]]) -> None:
        """Add each (f, low, high). The largest cell goes first, so that no small one is overdone."""
        waiting = [self._sampled(*part, _FIRST_NODES, 0) for part in parts]
        heapq.heapify(waiting)
        while waiting:
            cell = heapq.heappop(waiting)
            allowed = max(max(self.scale, cell.size) - self.bits, cell.noise + _TAIL)
            if cell.tail <= allowed:  # the error is at most twice the sum of the coefficients left out
                self.total += Estimate.rounded(cell.value, cell.tail + 1, cell.noise, cell.size - self.bits)
                self.scale = log2_sum(self.scale, cell.size)
            else:
                for finer in self._finer(cell, allowed):
                    heapq.heappush(waiting, finer)

    def _finer(self, cell: _Cell, allowed: float) -> list[_Cell]:
        """The cell with more nodes, or else its halves."""
        if cell.nodes < self._most_nodes:
            ratio = (cell.size - allowed) / max(cell.size - cell.tail, 1)  # were the terms to fall evenly
            nodes = min(self._most_nodes, 8 * math.ceil(cell.nodes * max(ratio, 1.5) / 8))
            return [self._sampled(cell.f, cell.low, cell.high, nodes, cell.depth)]
        if cell.depth > _MOST_HALVINGS:
            raise SppsError(
                "weight: the integrand cannot be resolved; list a callable's jumps as breakpoints"
            )
        halves = pairwise((cell.low, (cell.low + cell.high) / 2, cell.high))
        return [self._sampled(cell.f, *half, self._most_nodes, cell.depth + 1) for half in halves]

    def _sampled(self, f: Sampled, low: Any, high: Any, nodes: int, depth: int) -> _Cell:
        heartbeat()
        middle, half = (low + high) / 2, (high - low) / 2
        with working_bits(self.bits + 2 * _GUARD_BITS):
            points = [middle + half * mpq(t) for t in chebyshev_nodes(nodes)]
        samples, length = list(map(f, points)), log2_abs(2 * half)
        series = chebyshev_series([sample.value for sample in samples], self.bits + _GUARD_BITS)
        terms = [c for c, _ in zip_longest(series.coefficients(), range(nodes), fillvalue=mpfr(0))]
        value = 2 * half * sum(c / (1 - n * n) for n, c in enumerate(terms) if n % 2 == 0)
        size = log2_sum(*(sample.size for sample in samples)) - math.log2(nodes)
        tail, noise = log2_sum(*map(log2_abs, terms[-_TAIL:])), max(sample.error for sample in samples)
        return _Cell(f, low, high, nodes, depth, value, size + length, tail + length, noise + length)

    def add_to_infinity(self, f: Sampled, latest_peak: float, farthest: float, growth: int) -> bool:
        """From 0 on, until f falls and is negligible. False if it still rises past `latest_peak`.

        Each step is `growth` times the last.
        """
        before = f(mpq(0)).size
        for low, high in pairwise(accumulate((_FIRST_STEP * growth**k for k in count()), initial=mpq(0))):
            if low > farthest:
                return False
            self.add([(f, low, high)])
            after = f(high).size
            slope = (before - after) / float(high - low) if after > EXACT else math.inf  # bits for each unit
            if slope > 0 and (rest := after + 1 - math.log2(slope)) <= self.scale - self.bits:
                self.total = self.total.widened(rest)
                break
            if high > latest_peak and not slope > 1 / farthest:
                return False
            before = after
        return True
