"""A regular end with a logarithm or a strong irrational power, in the logarithm t of the distance.

Its condition is imposed at a cut T. By Gronwall's inequality, the solution changes by at most the fraction

    (1 + I12 I21) times the sum over the entries of (the integral of |A| beyond T) / I,

where I is that entry's whole integral. The end itself carries the solution in from there, for as long as the
integrals beyond have I12 I21 <= 1/4. A solution with u = 0 at the end has no other zero on that way.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq

from ...arithmetic.local import Circle, Obstacle
from ...formulas.expression import ZERO
from ...formulas.intervals import Array
from ..panels import Setting, balanced, fitted_panel
from ..profile import Profile, open_profile
from .cone import carried
from .outward import log2_beyond, log2_on_disc
from .power_like import near_part
from .regular import SPARE_DEPTH, Cut, End, Vector

_WEAK_BITS = 2  # I12 I21 lies this far below 1, so that p u' keeps its sign


class IntegrableEnd(End):
    """alpha u + beta p u' = 0, at a cut. Only a search uses it, as a function needs its value at the end."""

    is_open = True

    @cached_property
    def profile(self) -> Profile:
        return near_part(open_profile(self.span, None, in_normal_form=True))

    @cached_property
    def _integrals(self) -> list[list[Array]]:
        """log2 of the integral of each term of A12 and of A21 beyond each edge."""
        outward = self.outward
        return [
            [log2_beyond(outward.log2_integrals(outward.in_r(c))) for c in entry]
            for entry in self.span.matrix[1:3]
        ]

    def cut(self, circle: Circle, depth: float) -> Cut:
        upper, lower = (log2_on_disc(entry, circle) for entry in self._integrals)
        with np.errstate(all="ignore"):
            growth = np.logaddexp2(0, upper[0] + lower[0])
            fraction = growth + np.logaddexp2(upper - upper[0], lower - lower[0])
        places = np.flatnonzero(fraction <= -depth - SPARE_DEPTH)
        if not len(places):
            raise Obstacle(
                f"no bound shows that the coefficients are integrable at the {self.key} end; move it"
            )
        return Cut(self.outward.cut_beyond(self.outward.cells.edges[places[0]]))

    def start(self, setting: Setting, cut: Cut) -> tuple[Any, Vector]:
        """Nearer to the cut, a u that starts at 0 lies below its error, and would seem to have zeros."""
        _, vector = super().start(setting, cut)
        if setting.keeps_sign and self.row[1] != ZERO:  # any other u may have a true zero there
            return cut.s, vector
        upper, lower = (log2_on_disc(entry, setting.circle) for entry in self._integrals)
        place = int(np.count_nonzero(upper + lower > -_WEAK_BITS))
        s = min(cut.s, self.outward.cut_beyond(self.outward.cells.edges[place]) if place else mpq(0))
        own = replace(setting, balance=balanced(setting.balance, upper[place], lower[place]))
        # Y hardly changes here, but in Liouville's form it is a difference of parts that grow like exp(t).
        return s, carried(vector, self.span, cut.s, s, own, [fitted_panel])
