"""How far towards an infinite end an inner product must be summed, and where its integrand may peak.

On each cell of a ladder, |conj(u) weight v| <= (the weight's enclosure) (the trends of u and v), up to one
factor for all cells. Samples of the integrand could not show that it does not rise again further out.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arithmetic.precision import log2_abs
from ..formulas.enclosure import Cells, NoEnclosure
from ..formulas.expression import Expr, X
from ..formulas.intervals import Array
from ..runtime.limits import MAX_E_FOLDINGS
from ..series.profile import LADDER_OCTAVES, ascending
from .function_of_x import FunctionOfX
from .wkb import Trend

_STEPS_PER_OCTAVE = 32  # the bounds on exp(c x) are then within 2% of its exponent


class Outskirts:
    """The way from the last of the functions' own `edges` to the infinite end on `side`.

    Its ladder is in y = ±x, which grows outwards.
    """

    def __init__(
        self, functions: Sequence[FunctionOfX], side: int, edges: list[float], accuracy: int
    ) -> None:
        self.sign, self._trends, self._may_grow = 2 * side - 1, list[Trend](), list[bool]()
        self._components = functions[0]._components
        for f in functions:
            function, lam = f._equation(accuracy)
            self._trends.append(Trend(function.ends[side], lam))
            self._may_grow.append(f._may_grow(function.ends[side], lam))
        origin = max(self.sign * trend.origin for trend in self._trends)
        self.start = max([origin, *(self.sign * edge for edge in edges)])
        steps = LADDER_OCTAVES * _STEPS_PER_OCTAVE
        ladder = origin + 2.0 ** (np.arange(-steps, steps + 1) / _STEPS_PER_OCTAVE)
        for trend in self._trends:  # no value can be had beyond that
            ladder = ladder[trend.e_foldings(0, trend.place(self.sign * ladder)) <= MAX_E_FOLDINGS]
        self._ladder = ladder

    def radians(self, x: float) -> float:
        """Those of the faster function, from the start of the end's span to x."""
        return float(max(trend.radians(trend.place(x)) for trend in self._trends))

    def edges(self, weight: Expr, piece: tuple[float, float], bits: int) -> tuple[list[float], bool]:
        """Values of x, as far as the integrand on a piece counts, and whether the bound shows that it ends.

        If it does not, they go as far as it would count were both functions to decay.
        """
        low, high = sorted(self.sign * end for end in piece)
        ys = ascending(self._ladder.clip(max(low, self.start), max(high, self.start)))
        if len(ys) <= (1 if high < np.inf else _STEPS_PER_OCTAVE):  # it lies before or beyond the ladder
            return [], True
        cells, weight = Cells(ys), weight.replace(X, self.sign * X)
        try:
            weights = cells.log2_size(weight)
        except NoEnclosure:
            logs = np.array([log2_abs(v) if v.is_finite() else np.inf for v in cells.samples(weight)])
            weights = np.maximum(logs[:-1], logs[1:])
        for grows in (self._may_grow, [False] * len(self._may_grow)):
            rises = np.sum([self._rise(t, ys, g) for t, g in zip(self._trends, grows, strict=True)], axis=0)
            densities = weights + np.maximum(rises[:-1], rises[1:])
            sizes = densities + np.log2(np.diff(ys))
            counts = sizes > sizes[sizes < np.inf].max(initial=-np.inf) - bits
            if high < np.inf or not counts[-1] or sizes[-1] < sizes[-_STEPS_PER_OCTAVE]:
                chosen = _chosen(densities[: np.flatnonzero(counts).max(initial=-1) + 1], counts)
                return (self.sign * ys[chosen]).tolist(), grows == self._may_grow
        return [], False

    def _rise(self, trend: Trend, ys: Array, grows: bool) -> Array:
        places = trend.place(self.sign * ys)
        rises: Array = np.max([trend.rise(places[0], places, k, grows) for k in range(self._components)], 0)
        return rises


def _chosen(densities: Array, counts: Array) -> list[int]:
    """The places of the edges: one in each octave, once the bound has begun to change, and at its peaks."""
    if not len(densities):
        return []
    with np.errstate(invalid="ignore"):
        first = np.flatnonzero(~(np.abs(densities - densities[0]) <= 1)).min(initial=len(densities))
    middles = densities[1:-1]
    peaks = 1 + np.flatnonzero((middles > densities[:-2]) & (middles >= densities[2:]))
    peaks = peaks[(peaks >= first) & counts[peaks]]
    return sorted({*range(len(densities), first - 1, -_STEPS_PER_OCTAVE), *peaks.tolist()})
