"""The Jost solutions of a scattering problem at one lam and one accuracy.

With k = rate lam, phi ~ (exp(k x), 0) at the left and phi ~ (a exp(k x), b exp(-k x)) at the right, and
psi ~ (0, exp(-k x)) at the right. An infinite end that has no series is cut off. If m is the integral of
the potential beyond the cut, weighted by how far the other component outgrows this one, the cut changes a
solution's own component by m**2 and the other by m.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpfr, mpq

from ..arithmetic.local import Circle
from ..arithmetic.matrices import joined
from ..arithmetic.power_series import EXACT
from ..arithmetic.precision import LOG2_E, Number, log2_abs, log2_sum, power_of_two
from ..errors import SppsError
from ..formulas.expression import ONE
from ..series.characteristic import JOIN_BITS, CharacteristicFunction
from ..series.ends import End
from ..series.forecast import couplings
from ..series.panels import Panel, Setting
from ..series.spans import Location
from .estimate import NOTHING, UNIT, Estimate
from .modes import matched
from .panel_solutions import Square, constant_terms, times
from .pointwise import Pair, Reading
from .wkb import require_within_reach

_DISC_BITS = 32  # a disc this much smaller than the scale of lam has a short series, and shows the slope
_MAX_TAIL_PHASE = 2e4  # radians of exp(k x) in a tail: some hundreds of panels
_OVERHEAD_BITS = 40  # between the digits asked for and the depth of the cut that gives them
_MOMENT_BITS = 3  # the first moment of a tail is within this of its integral times the cut


@dataclass(frozen=True)
class JostCut:
    """Where an end is cut, log2 of m there, and the Jost solutions and their slopes if they have series."""

    location: Location
    x: Estimate
    neglected: float
    series: dict[int, tuple[Pair, Pair]] = field(default_factory=dict)

    def column(self, own: int) -> Pair:
        """The Jost solution whose `own` component tends to 1, over its exponential."""
        if self.series:
            return self.series[own][0]
        first, second = self.slope(own, 0)
        return (first, second + UNIT) if own else (first + UNIT, second)

    def slope(self, own: int, moment: float) -> Pair:
        """Its derivative in lam. For a cut, that is within 2**moment of what the cut adds."""
        if self.series:
            return self.series[own][1]
        errors = NOTHING.widened(2 * self.neglected + moment), NOTHING.widened(self.neglected + moment)
        return errors[own], errors[1 - own]


class Jost:
    """Make and use it at one working precision, above `accuracy`. With `has_b`, the cuts serve b as well."""

    def __init__(self, function: CharacteristicFunction, lam: Number, accuracy: int, has_b: bool) -> None:
        self.function, self.lam, self.accuracy = function, lam, accuracy
        self._rate = Estimate.of(function.survey.system.jost_rate or ONE)
        self._k = self._rate * Estimate(lam, log2_abs(lam) - accuracy - 2 * _DISC_BITS)
        decay = float(self._k.value.real) if log2_abs(self._k.value.real) > self._k.error else 0.0
        self._is_damped = decay > 0 and not has_b
        rates = max(0.0, -decay), abs(decay) if has_b else max(0.0, -decay)
        self._cuts = [self._cut(end, 2 * rate, has_b) for end, rate in zip(function.ends, rates, strict=True)]
        # The roundings are relative to the component that grows, and b is read from the other one.
        is_open = any(end.is_open for end in function.ends)
        self._outgrown_bits = math.ceil(LOG2_E * rates[1] * float(self._length.value)) * (has_b and is_open)

    def _cut(self, end: End, outgrowth: float, has_b: bool) -> JostCut:
        s, series = self._series(end, has_b) if not outgrowth else (None, {})
        if series or not end.is_open:
            s, neglected = s if series else end.cut(Circle(self.lam, 0), 0).s, EXACT
        else:
            s, neglected = self._deep_enough(end, outgrowth)
        location = end.span.number, s
        require_within_reach(self.function, location, self.lam, "lam")
        origin, scale = Estimate.of(end.span.origin), Estimate.of(end.span.scale)
        return JostCut(location, origin + scale * Estimate.rounded(mpfr(s)), neglected, series)

    def _series(self, end: End, has_b: bool) -> tuple[Any, dict[int, tuple[Pair, Pair]]]:
        """The end's own solution, and for b the right end's other one too, if all have series."""
        radius = power_of_two(-math.ceil(self._rate.size) - _DISC_BITS)
        setting, s, series = Setting(Circle(self.lam, radius), self.accuracy + _DISC_BITS), None, {}
        for own in {end.side, 0} if has_b else {end.side}:
            if not (found := end.jost_series(setting, own)):
                return None, {}
            s, (first, second) = found
            slopes = Estimate.term(first, 1) / Estimate(radius), Estimate.term(second, 1) / Estimate(radius)
            series[own] = (Estimate.term(first), Estimate.term(second)), slopes
        return s, series

    def _deep_enough(self, end: End, outgrowth: float) -> tuple[Any, float]:
        edges, integrals = end.potential_beyond(outgrowth)
        affordable = integrals[
            : max(1, int(np.searchsorted(edges * abs(complex(self._k.value)), _MAX_TAIL_PHASE)))
        ]
        order = 2 if self._is_damped else 1  # a damped solution feels the tail only through m**2
        for depth in (self.accuracy, self.accuracy / order):
            if len(enough := np.flatnonzero(affordable <= -depth)):
                s = float(edges[enough[0]])
                return mpq(s), float(integrals[enough[0]]) - LOG2_E * outgrowth * s
        side = ("left", "right")[end.side]
        digits = math.floor(max(0.0, -order * affordable[-1] - _OVERHEAD_BITS) * math.log10(2))
        if outgrowth and not digits:
            raise SppsError(
                f"lam: this far from the axis the potential does not decay fast enough towards the {side} "
                "end for that value to exist; take lam on the axis, or give a finite interval"
            )
        raise SppsError(
            f"dps: the potential decays too slowly towards the {side} end for the digits asked: "
            f"{f'about {digits}' if digits else 'no'} digits can be had; lower dps, or give a finite interval"
        )

    def _panels(self, radius: Number, bits: int) -> Iterator[Panel]:
        left, right = self._cuts
        setting = Setting(Circle(self.lam, radius), bits + JOIN_BITS)
        return self.function.walk.panels_between(left.location, right.location, setting)

    @cached_property
    def _length(self) -> Estimate:
        return self._cuts[1].x - self._cuts[0].x

    @cached_property
    def _reach(self) -> float:
        """log2 of about the largest derivative in lam of an exponent k x that matters."""
        return self._rate.size + log2_sum(
            self._length.size, *(log2_abs(mpfr(c.location[1])) for c in self._cuts)
        )

    @cached_property
    def _transfer(self) -> tuple[Square, Square]:
        """The transfer matrix between the cuts, and its derivative in lam."""
        radius = power_of_two(-math.ceil(self._reach) - _DISC_BITS)
        bits = self.accuracy + _DISC_BITS + self._outgrown_bits
        matrix = joined((panel.transfer() for panel in self._panels(radius, bits)), bits + JOIN_BITS)
        a, b, c, d = (Estimate.term(entry, 1) / Estimate(radius) for entry in matrix)
        return constant_terms(matrix), (a, b, c, d)

    @cached_property
    def _phi(self) -> Pair:
        """phi at the right cut, over exp(k x) at the left one."""
        return times(self._transfer[0], self._cuts[0].column(0))

    @cached_property
    def _weakness(self) -> tuple[float, float]:
        """log2 of about the integrals of |P| and |Q|, or 0 if that is less."""
        upper, lower = couplings(self.function.profiles, 0)
        return min(0.0, upper), min(0.0, lower)

    def a(self) -> Reading:
        factor = (-self._k * self._length).exp()
        return Reading(_wronskian(self._phi, self._cuts[1].column(1)) * factor, 0)

    def a_prime(self) -> Reading:
        """The derivative of a in lam."""
        if sum(self._weakness) == EXACT:
            return Reading(NOTHING, EXACT)  # the system is triangular, and a = 1
        (left, right), (transfer, slope) = self._cuts, self._transfer
        moment = self._reach + _MOMENT_BITS
        psi = right.column(1)
        total = _wronskian(self._phi, right.slope(1, moment))
        total -= self._rate * self._length * _wronskian(self._phi, psi)
        for vector in (times(slope, left.column(0)), times(transfer, left.slope(0, moment))):
            total += _wronskian(vector, psi)
        return Reading(total * (-self._k * self._length).exp(), self._reach + sum(self._weakness))

    def b(self) -> Reading:
        if self._weakness[1] == EXACT:
            return Reading(NOTHING, EXACT)  # Q = 0
        left, right = self._cuts
        fading = min(0.0, LOG2_E * float((self._k * self._length).value.real))
        reading = Reading(_wronskian(right.column(0), self._phi), fading + self._weakness[1])
        return reading.scaled((self._k * (left.x + right.x)).exp())

    def norming_constant(self) -> Estimate:
        """phi/psi, where lam is an eigenvalue."""
        left, right = self._cuts
        _, factor = matched(list(self._panels(mpfr(0), self.accuracy)), left.column(0), right.column(1))
        return factor * (self._k * (left.x + right.x)).exp()


def _wronskian(first: Pair, second: Pair) -> Estimate:
    return first[0] * second[1] - first[1] * second[0]
