"""An infinite end at which the coefficients may reach their limits long before the solution has decayed.

Where they have, the decaying solution is exp(-kappa(lam) x), so the cut need go no further. That matters
beside the continuous spectrum, where kappa has almost no real part. If A12 and A21 differ from their limits
by the fraction e(x), starting so at X changes the solution inside by at most the integral beyond X of

    e(x) |kappa| exp(-2 integral of Re kappa up to x).
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ...arithmetic.local import Circle
from ...arithmetic.power_series import ONE, Series, dot, square_root, substituted
from ...arithmetic.precision import current_bits, log2_abs, working_bits
from ...formulas.enclosure import both
from ...formulas.evaluate import constant
from ...formulas.expression import ZERO, Expr
from ...formulas.intervals import Array
from ..panels import Setting
from .barrier import BarrierEnd, KappaBounds
from .outward import log2_beyond, log2_on_disc
from .regular import SPARE_DEPTH, Cut, Vector

_FLAT_BITS = 24  # e(x) must stay this small, so that first order is enough
_CLEARANCE = 0.7  # change of kappa**2 across a disc, over its size: its root's series must converge quickly


class FlatEnd(BarrierEnd):
    """The decaying solution, started exactly if the coefficients are as good as constant from the cut on."""

    @cached_property
    def _limits(self) -> list[tuple[Expr, Expr]] | None:
        """A12 and each term of A21, as a limit and a rest that tends to 0."""
        if not self.thresholds or self.outward.is_sampled:
            return None
        exprs = [self.outward.in_r(expr) for entry in self.span.matrix[1:3] for expr in entry]
        limits = [(expr, self.outward.limit(expr)) for expr in exprs]
        found = [(pair[0], both(expr - pair[0], pair[1])) for expr, pair in limits if pair]
        return found if len(found) == len(exprs) and found[0][0] != ZERO else None

    @cached_property
    def _rests(self) -> list[Array]:
        return [self.outward.log2_size(rest, self.outward.cells) for _, rest in self._limits or ()]

    @cached_property
    def _fine(self) -> KappaBounds:
        return KappaBounds(self.form, self.outward.cells)

    def cut_for_zeros(self, circle: Circle, depth: float) -> Cut:
        start, unit, turn = self.barrier(circle)
        deep = self._deep_enough(circle, depth, start, unit, turn)
        flat = self._flat_from(circle, depth, start, deep, turn)
        return Cut(self.outward.cut_beyond(min(flat, deep)), is_flat=bool(flat < deep))

    def _flat_from(self, circle: Circle, depth: float, start: float, deep: float, turn: complex) -> float:
        """The least r at which a flat start will do, or `deep`, beyond which the barrier hides everything."""
        if not self._limits:
            return deep
        upper, *lower = (constant(limit) for limit, _ in self._limits)
        middle, *others = substituted(lower, circle.center, circle.radius)
        swing = sum(map(abs, others))
        if not swing < _CLEARANCE * abs(middle):
            return deep
        edges = self._fine.edges
        last = min(int(np.searchsorted(edges, deep)), len(edges) - 2)
        with np.errstate(all="ignore"):
            fraction = np.logaddexp2(
                self._rests[0][:last] - log2_abs(upper),
                log2_on_disc(self._rests[1:], circle)[:last] - log2_abs(abs(middle) - swing),
            )
            decay = self._fine.decay(self.form.offset(circle), float(circle.radius), turn)[:last]
            decay = decay * (edges[:last] >= start)
            phase = log2_abs(upper * (abs(middle) + swing)) / 2 + np.log2(np.diff(edges[: last + 1]))
            effects = log2_beyond(fraction + phase - (np.cumsum(decay) - decay))
        unfit = np.flatnonzero(~((fraction <= -_FLAT_BITS) & (effects <= -depth - SPARE_DEPTH)))
        place = unfit[-1] + 1 if len(unfit) else 0
        return float(edges[place]) if place < last else deep

    def start(self, setting: Setting, cut: Cut) -> tuple[Any, Vector]:
        if not cut.is_flat:
            return super().start(setting, cut)
        circle, bits = setting.circle, setting.bits + SPARE_DEPTH
        with working_bits(bits + current_bits()):  # the terms cancel beside a threshold
            upper, *lower = (constant(limit) for limit, _ in self._limits or ())
            kappa = square_root(substituted([upper * c for c in lower], circle.center, circle.radius), bits)
            slope = Series.from_numbers([-constant(self.span.scale) / upper], bits)
            return cut.s, (ONE, dot([(kappa, slope)], bits))
