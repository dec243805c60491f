"""A regular end with a strong irrational power, in the logarithm t of the distance.

Its condition is imposed at a cut T. By Gronwall's inequality, the solution changes by at most the fraction

    (1 + I12 I21) times the sum over the entries of (the integral of |A| beyond T) / I,

where I is that entry's whole integral.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...arithmetic.local import Circle, Obstacle
from ...formulas.intervals import Array
from ..profile import Profile, open_profile
from .outward import log2_beyond, log2_on_disc
from .power_like import near_part
from .regular import SPARE_DEPTH, Cut, End


class IntegrableEnd(End):
    """alpha u + beta p u' = 0, at a cut. Only a search uses it, as a function needs its value at the end."""

    is_open = True

    @cached_property
    def profile(self) -> Profile:
        return near_part(open_profile(self.span, None))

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
