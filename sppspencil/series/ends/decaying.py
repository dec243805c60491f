"""An infinite end of a scattering problem, cut where the potential's tail no longer matters.

With m = max(|P|, |Q|) and d = Re(rate lam) >= 0, dropping x > X changes a(lam) by about the integral over
x > X of m(x) v(x), where v(x) = min(1, integral over y < x of m(y) exp(-2 d (x - y))) is the small component.
Much of that is a factor without zeros. A zero feels the cut only through exp(-2 d (X - core)), as its
eigenfunction does, where the core is the last place at which the potential is strong.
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
from ..profile import Array, Profile, open_profile
from .regular import End, rounded_up

_SPARE_DEPTH = 6  # bits, for a sample that falls near a zero of the potential
_MAX_TAIL_PHASE = 2e4  # radians of exp(lam x) in a tail: some hundreds of panels
_WEAK = 1 / 4  # m / d beyond the core, unless the whole tail weighs less than half this
_FADING = 0.9 * 2 * LOG2_E  # bits per unit of d x; so weak a potential takes under a tenth of the damping
_OVERHEAD_BITS = 48  # between the digits asked for and the depth of the cut that gives them
_FORGOTTEN = 1e9  # beyond this exponent nothing of the core is left, and doubles could not tell


class DecayingEnd(End):
    """Jost's condition, imposed at a cut."""

    is_open = True

    @cached_property
    def profile(self) -> Profile:
        return open_profile(self.span, self.gauge)

    def cut(self, circle: Circle, depth: float) -> Any:
        return self._first_below(self._effects(circle), circle, depth)

    def cut_for_zeros(self, circle: Circle, depth: float) -> Any:
        damping = self._damping(circle)
        damped = _SPARE_DEPTH - _FADING * damping * (self.profile.edges[1:] - self._core(damping))
        return self._first_below(np.minimum(self._effects(circle), damped), circle, depth)

    def fading(self, cut: Any, circle: Circle, lams: Array) -> Array:
        least = self._damping(circle)
        gain = ((self._rate * lams).real - least).clip(0)
        bits: Array = _FADING * gain * max(0.0, float(cut) - self._core(least))
        return bits

    def _core(self, damping: float) -> float:
        edges = self.profile.edges
        is_strong = 2**self._mass > _WEAK * damping * np.diff(edges)
        is_strong &= np.logaddexp2.accumulate(self._mass[::-1])[::-1] > math.log2(_WEAK / 2)
        return float(edges[np.flatnonzero(is_strong)[-1] + 1]) if is_strong.any() else 0.0

    @cached_property
    def _rate(self) -> complex:
        with working_bits(DOUBLE_BITS):
            return complex(constant(self.gauge or ONE))

    @cached_property
    def _mass(self) -> Array:
        """log2 of the integral of m over each cell."""
        largest = np.maximum(self.profile.upper[:, 0], self.profile.lower[:, 0])
        return np.nan_to_num(largest, nan=-np.inf, neginf=-np.inf)

    def _damping(self, circle: Circle) -> float:
        """The least d on the disc."""
        return max(0.0, (self._rate * complex(circle.center)).real - abs(self._rate) * float(circle.radius))

    def _effects(self, circle: Circle) -> Array:
        """log2 of the change in a(lam) from dropping each cell and all beyond it."""
        mass, fading = self._mass, 2 * LOG2_E * self._damping(circle) * self.profile.edges[:-1]
        remembered = np.logaddexp2.accumulate(np.logaddexp2(mass + np.minimum(fading, _FORGOTTEN), 0))
        small = np.where(fading < _FORGOTTEN, np.maximum(remembered - fading, mass), mass)
        effect = mass + np.minimum(0, small + 2) if fading[-1] else mass
        tails: Array = np.logaddexp2.accumulate(effect[::-1])[::-1] + _SPARE_DEPTH
        if not tails[-1] < -_SPARE_DEPTH:
            side = ("left", "right")[self.side]
            raise Obstacle(f"the potential does not decay towards the {side} end; give a finite interval")
        return tails

    def _first_below(self, effects: Array, circle: Circle, depth: float) -> Any:
        edges, reach = self.profile.edges, abs(self._rate) * float(abs(circle.center) + circle.radius)
        affordable = int(np.searchsorted(edges[1:] * reach, _MAX_TAIL_PHASE))
        enough = np.flatnonzero(effects[:affordable] <= -depth)
        if not len(enough):
            raise Obstacle(_too_slow(-effects[max(0, affordable - 1)]))
        return rounded_up(edges[enough[0] + 1])


def _too_slow(depth: float) -> str:
    digits = math.floor((depth - _OVERHEAD_BITS) * math.log10(2))
    offer = f"about {digits} digits can be had" if digits > 0 else "no digits can be had"
    return (
        f"the potential decays too slowly for the digits asked: this close to the axis {offer}, and away "
        "from it any number; search a rectangle that keeps off the axis, lower dps, or give a finite interval"
    )
