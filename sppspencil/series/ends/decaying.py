"""An infinite end of a scattering problem, cut where the potential's tail no longer matters.

With m = max(|P|, |Q|) and d = Re(rate lam) >= 0, dropping x > X changes a(lam) by at most the integral over
x > X of m(x) v(x), where v(x) = min(1, integral over y < x of m(y) exp(-2 d (x - y))) is the small component.
Much of that is a factor without zeros. A zero feels the cut only through exp(-2 d (X - core)), as its
eigenfunction does, where the core is the last place at which the potential may be strong.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from gmpy2 import mpq

from ...arithmetic.local import Circle, Obstacle
from ...arithmetic.precision import DOUBLE_BITS, LOG2_E, working_bits
from ...formulas.enclosure import Cells
from ...formulas.evaluate import constant
from ...formulas.expression import ONE, Expr, X, number
from ...formulas.functions import call
from ...formulas.intervals import Array
from .outward import FARTHEST, log2_beyond
from .regular import Cut, End

_SPARE_DEPTH = 3  # bits, for the terms of higher order in the potential
_MAX_TAIL_PHASE = 2e4  # radians of exp(lam x) in a tail: some hundreds of panels
_WEAK = 1 / 4  # m / d beyond the core, unless the whole tail weighs less than half this
_FADING = 0.9 * 2 * LOG2_E  # bits per unit of d x; so weak a potential takes under a tenth of the damping
_OVERHEAD_BITS = 48  # between the digits asked for and the depth of the cut that gives them
_FORGOTTEN = 1e9  # beyond this exponent nothing of the core is left, and doubles could not tell
_EXCESS = mpq(1, 8)  # the last cell's integral is bounded through that of x**-(1 + this)
_HALVINGS = 12  # of the cells that may be heavy, so that a narrow pulse does not count at its cell's width
_MOST_HALVED = 64  # in one round


class DecayingEnd(End):
    """Jost's condition, imposed at a cut."""

    is_open = True

    def _heights(self, cells: Cells, factor: Expr = ONE) -> Array:
        """A bound on log2 |m times the factor| on each cell."""
        forms = (
            self.outward.prepared(self.outward.in_r(entry[0]) * factor) for entry in self.span.matrix[1:3]
        )
        heights: Array = np.maximum(*(self.outward.log2_size(form, cells) for form in forms))
        return heights

    @cached_property
    def _bounds(self) -> tuple[Array, Array]:
        """The edges of the cells, and a bound on log2 m on each."""
        edges = self.outward.cells.edges
        heights = self._heights(self.outward.cells)
        for _ in range(0 if self.outward.is_sampled else _HALVINGS):
            integrals = heights[:-1] + np.log2(np.diff(edges[:-1]))
            heavy = np.flatnonzero(integrals > 0)[-_MOST_HALVED:]
            if not len(heavy):
                break
            edges = np.insert(edges, heavy + 1, (edges[heavy] + edges[heavy + 1]) / 2)
            heights = self._heights(Cells(edges))
        return edges, heights

    @property
    def edges(self) -> Array:
        """The inner edge of each cell."""
        return self._bounds[0][:-1]

    def log2_integrals(self, growth: float = 0) -> Array:
        """For each cell, a bound on log2 of the integral of m exp(growth s) over it."""
        edges, heights = self._bounds
        factor = X ** number(1 + _EXCESS) * (call("exp", [number(mpq(growth)) * X]) if growth else ONE)
        last = self._heights(Cells(np.array([FARTHEST, np.inf])), factor) - math.log2(
            _EXCESS * FARTHEST**_EXCESS
        )
        return np.append(heights[:-1] + np.log2(np.diff(self.edges)) + LOG2_E * growth * edges[1:-1], last)

    def potential_beyond(self, growth: float = 0) -> tuple[Array, Array]:
        return self.edges, log2_beyond(self.log2_integrals(growth))

    @cached_property
    def _integrals(self) -> Array:
        return self.log2_integrals()

    def cut(self, circle: Circle, depth: float) -> Cut:
        return self._first_below(self._effects(circle), circle, depth)

    def cut_for_zeros(self, circle: Circle, depth: float) -> Cut:
        damping = self._damping(circle)
        damped = _SPARE_DEPTH - _FADING * damping * (self.edges - self._core(damping)) if damping else np.inf
        return self._first_below(np.minimum(self._effects(circle), damped), circle, depth)

    def fading(self, cut: Cut, circle: Circle, lams: Array) -> Array:
        least = self._damping(circle)
        gain = ((self._rate * lams).real - least).clip(0)
        bits: Array = _FADING * gain * max(0.0, float(cut.s) - self._core(least))
        return bits

    def _core(self, damping: float) -> float:
        edges, heights = self._bounds
        is_strong = heights > (math.log2(_WEAK * damping) if damping else -np.inf)
        is_strong &= log2_beyond(self._integrals) > math.log2(_WEAK / 2)
        return float(edges[np.flatnonzero(is_strong)[-1] + 1]) if is_strong.any() else 0.0

    @cached_property
    def _rate(self) -> complex:
        with working_bits(DOUBLE_BITS):
            return complex(constant(self.gauge or ONE))

    def _damping(self, circle: Circle) -> float:
        """The least d on the disc."""
        return max(0.0, (self._rate * complex(circle.center)).real - abs(self._rate) * float(circle.radius))

    def _effects(self, circle: Circle) -> Array:
        """log2 of the change in a(lam) from dropping each cell and all beyond it."""
        heights, integrals, damping = self._bounds[1], self._integrals, self._damping(circle)
        if not heights[-1] < heights.max() - _SPARE_DEPTH and heights[-1] > -np.inf:
            raise Obstacle(
                f"the potential does not decay towards the {self.key} end, as far as bounds show; "
                "give a finite interval"
            )
        if not damping:
            return log2_beyond(integrals) + _SPARE_DEPTH
        inner, outer = (
            np.minimum(2 * LOG2_E * damping * e, _FORGOTTEN) for e in (self.edges, self._bounds[0][1:])
        )
        with np.errstate(invalid="ignore"):
            earlier = np.logaddexp2.accumulate(np.append(0, integrals + outer))[:-1] - inner
            small = np.where(inner < _FORGOTTEN, np.logaddexp2(earlier, integrals), integrals)
        return log2_beyond(integrals + np.minimum(0, small)) + _SPARE_DEPTH

    def _first_below(self, effects: Array, circle: Circle, depth: float) -> Cut:
        reach = abs(self._rate) * float(abs(circle.center) + circle.radius)
        affordable = int(np.searchsorted(self.edges * reach, _MAX_TAIL_PHASE))
        enough = np.flatnonzero(effects[:affordable] <= -depth)
        if not len(enough):
            raise Obstacle(_too_slow(-effects[max(0, affordable - 1)]))
        return Cut(self.outward.cut_beyond(self.edges[enough[0]]))


def _too_slow(depth: float) -> str:
    digits = math.floor(max(0, depth - _OVERHEAD_BITS) * math.log10(2))
    offer = f"about {digits} digits can be had" if digits > 0 else "no digits can be had"
    return (
        f"the potential decays too slowly for the digits asked: this close to the axis {offer}, and away "
        "from it any number; search a rectangle that keeps off the axis, lower dps, or give a finite interval"
    )
