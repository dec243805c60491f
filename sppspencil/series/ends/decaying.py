"""An infinite end of a scattering problem, cut where the potential's tail no longer matters.

With m = max(|P|, |Q|) and d = Re(rate lam) >= 0, dropping x > X changes a(lam) by about the integral over
x > X of m(x) v(x), where v(x) = min(1, integral over y < x of m(y) exp(-2 d (x - y))) is the small component.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from ...arithmetic.local import Circle, Obstacle
from ...arithmetic.precision import DOUBLE_BITS, LOG2_E, working_bits
from ...problems.evaluate import constant
from ...problems.expression import ONE
from ..profile import Profile, open_profile
from .regular import End, rounded_up

_SPARE_DEPTH = 6  # bits, for a sample that falls near a zero of the potential
_MAX_TAIL_PHASE = 2e4  # radians of exp(lam x) in a tail: some hundreds of panels
_OVERHEAD_BITS = 48  # between the digits asked for and the depth of the cut that gives them
_FORGOTTEN = 1e9  # beyond this exponent nothing of the core is left, and doubles could not tell


class DecayingEnd(End):
    """Jost's condition, imposed at a cut."""

    is_open = True

    @cached_property
    def profile(self) -> Profile:
        return open_profile(self.span, self.gauge)

    def cut(self, circle: Circle, depth: float) -> Any:
        with working_bits(DOUBLE_BITS):
            rate = complex(constant(self.gauge or ONE))
        center, radius = rate * complex(circle.center), abs(rate) * float(circle.radius)
        edges = self.profile.edges
        mass = np.nan_to_num(
            np.maximum(self.profile.upper[:, 0], self.profile.lower[:, 0]), nan=-np.inf, neginf=-np.inf
        )
        fading = 2 * LOG2_E * max(0.0, center.real - radius) * edges[:-1]
        remembered = np.logaddexp2.accumulate(np.logaddexp2(mass + np.minimum(fading, _FORGOTTEN), 0))
        small = np.where(fading < _FORGOTTEN, np.maximum(remembered - fading, mass), mass)
        effect = mass + np.minimum(0, small + 2) if fading[-1] else mass
        tails = np.logaddexp2.accumulate(effect[::-1])[::-1] + _SPARE_DEPTH
        if not tails[-1] < -_SPARE_DEPTH:
            side = ("left", "right")[self.side]
            raise Obstacle(f"the potential does not decay towards the {side} end; give a finite interval")
        affordable = int(np.searchsorted(edges[1:] * (abs(center) + radius), _MAX_TAIL_PHASE))
        enough = np.flatnonzero(tails[:affordable] <= -depth)
        if not len(enough):
            raise Obstacle(_too_slow(-tails[max(0, affordable - 1)]))
        return rounded_up(edges[enough[0] + 1])


def _too_slow(depth: float) -> str:
    digits = math.floor((depth - _OVERHEAD_BITS) * math.log10(2))
    offer = f"about {digits} digits can be had" if digits > 0 else "no digits can be had"
    return (
        f"the potential decays too slowly for the digits asked: {offer} there, and more further from "
        "the axis; lower dps, search a rectangle away from the axis, or give a finite interval"
    )
