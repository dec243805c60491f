"""The far part of an area, whose eigenvalues all come from one expansion about infinity."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import gmpy2
from gmpy2 import mpfr

from ..arithmetic.local import Circle, Obstacle
from ..arithmetic.precision import Number, log2_abs
from ..errors import InputError
from ..problems.conditions import Coupled
from ..roots.clusters import Cluster
from ..roots.cover import Cover
from ..roots.regions import Area, Box
from ..roots.strips import Strips
from ..runtime.limits import MAX_COUNT, MAX_RADIANS
from ..runtime.progress import heartbeat
from ..series.characteristic import CharacteristicFunction
from ..series.forecast import growth, radian_seconds
from ..series.infinity import FormAtInfinity, Tiling
from ..series.panels.asymptotic import terms_of

_LEAST_BITS = 48  # so that the error, which grows with |lam|, stays far under the leading terms
_SPARE_BITS = 16  # for the factors of the bound that show only afterwards
_LEAST_PHASE_PER_BIT = 0.5  # across the interval; with less, no asymptotic series gets to the digits
_ROOM = 1.5  # over the radius, in its own variable: the strips' boundary is seldom further out
_SECONDS_PER_ZERO = 2e-3  # of the ordinary search, before its cost grows with the phase
_VALUES_PER_ZERO = 3  # that the ordinary search takes, counted as at full precision
_PHASE_PER_BIT_FOLLOWED = 10  # beyond this, it takes asymptotic steps
_MOST_EXPANSIONS = 4  # that may fail, for one area
_SHORT_RUN, _LONG_RUN = 8, 4096  # strips: that share a cut of the series, and for a quick count
_MOST_RUNS = 4 * MAX_COUNT // _LONG_RUN  # long ones; a search by count may overshoot several times


class Split(NamedTuple):
    """All the eigenvalues of an area with |lam| > radius, and some beside the area."""

    radius: Number
    clusters: list[Cluster]


@dataclass
class SplitCover(Cover):
    """A cover of an area's inner part, with the eigenvalues of the rest."""

    split: Split | None = None


class FarRegion:
    """The eigenvalues beyond a radius, which is chosen to save the most time.

    It keeps its last expansion, as a search by count asks about ever larger areas.
    """

    def __init__(self, function: CharacteristicFunction, goal_bits: int) -> None:
        self.function, self.form = function, FormAtInfinity.of(function)
        # A double zero, as periodic problems have, is known to the root of the error.
        is_coupled = isinstance(function.survey.system.conditions, Coupled)
        self._bits = max(goal_bits, _LEAST_BITS) * (2 if is_coupled else 1)
        self._kept: tuple[Strips, Number] | None = None  # with their boundary
        self._kept_for = mpfr(0)  # the least |lam| of the area that it was made for

    def serves(self, size: Number) -> bool:
        """Whether an expansion is likely to reach the eigenvalues of about this modulus."""
        if self.form is None or not size:
            return False
        log2_radius = math.floor(log2_abs(size) / self.form.power) - 1
        return self.form.tiling(log2_radius, self._bits + _SPARE_BITS) is not None

    def split(self, area: Area) -> Split | None:
        """None if there is no expansion, or the ordinary search would be as quick."""
        if self.form is None:
            return None
        nearest = max(mpfr(0), area.distance(mpfr(0)))
        box, disc = area.box, area.disc
        farthest = gmpy2.hypot(max(-box.left, box.right), max(-box.bottom, box.top))
        farthest = min(farthest, abs(disc.center) + disc.radius) if disc else farthest
        if self._kept is None or nearest < min(self._kept[1], self._kept_for):
            self._kept, self._kept_for = self._expansion(self.form, nearest, farthest), nearest
        if self._kept is None or self._kept[1] > farthest:
            return None
        strips, radius = self._kept
        with suppress(Obstacle):
            return Split(radius, self._zeros(strips, radius, area, farthest))
        return None

    def _zeros(self, strips: Strips, radius: Number, area: Area, farthest: Number) -> list[Cluster]:
        """Of a real function's, those on or above the axis are found, and the others are their images."""
        is_real = self.function.is_real

        def is_wanted(box: Box) -> bool:
            if not is_real:
                return area.meets(box)
            image = replace(box, bottom=-box.top, top=-box.bottom)
            return bool(box.top >= 0) and (area.meets(box) or area.meets(image))

        if len(list(islice(strips.meeting(farthest, is_wanted, _LONG_RUN), _MOST_RUNS))) == _MOST_RUNS:
            raise InputError(
                f"find: the region holds or skirts far more than {MAX_COUNT} eigenvalues, the limit; "
                "shrink it"
            )
        found = []
        for run in strips.meeting(farthest, is_wanted, _SHORT_RUN):
            heartbeat()
            for cluster in strips.zeros(run):
                center = cluster.center
                if abs(center) < radius or (is_real and center.imag < -cluster.radius):
                    continue
                if is_real and center.imag <= cluster.radius:  # it is its own mirror image
                    found.append(
                        replace(cluster, center=center.real, radius=cluster.radius + abs(center.imag))
                    )
                else:
                    found += [cluster, cluster.mirrored()] if is_real else [cluster]
        return found

    def _expansion(
        self, form: FormAtInfinity, nearest: Number, farthest: Number
    ) -> tuple[Strips, Number] | None:
        """The strips and their boundary, for the radius that is forecast to save the most time."""
        phase = growth(self.function.profiles, Circle(farthest, mpfr(0))).phase
        if not _ROOM * _LEAST_PHASE_PER_BIT * self._bits < phase < MAX_RADIANS:
            return None
        inner, outer = (log2_abs(size) / form.power for size in (nearest, farthest))
        unit = math.log2(phase) - outer  # the phase is 2**unit times the radius

        def ordinary_seconds(reach: float) -> float:
            """For the part of the area that is beyond 2**reach, as if that were a whole ring."""
            low = 2 ** (unit + max(inner, reach))
            return (
                (1 + (phase - low) / math.pi) * self._seconds_per_zero((phase + low) / 2)
                if low <= phase
                else 0
            )

        room = math.log2(_ROOM)
        least = math.ceil(max(math.log2(_LEAST_PHASE_PER_BIT * self._bits) - unit, inner - room - 1))
        radii, bits = range(least, math.floor(outer - room) + 1), self._bits + _SPARE_BITS
        for _ in range(_MOST_EXPANSIONS):
            best: Tiling | None = None
            saving = 0.0
            for log2_radius in radii:
                if (spared := ordinary_seconds(log2_radius + room)) <= saving:
                    break
                if (tiling := form.tiling(log2_radius, bits)) and spared - tiling.seconds > saving:
                    best, saving = tiling, spared - tiling.seconds
            if best is None:
                return None
            function = form.expanded(best, bits)
            if function and function.error <= -self._bits:
                with suppress(Obstacle):
                    strips = Strips(function)
                    return strips, strips.boundary()
            if function and -self._bits < function.error < -self._bits / 4:
                # More bits then cost less than a larger radius.
                bits += math.ceil(function.error + self._bits) + _SPARE_BITS // 2
            else:
                radii = range(best.parameter.log2_radius + 1, radii.stop)
        return None

    def _seconds_per_zero(self, phase: float) -> float:
        is_short = terms_of(self.function.spans) is not None
        each = radian_seconds(self._bits, is_short, self.function.survey.has_real_matrix)
        return _SECONDS_PER_ZERO + _VALUES_PER_ZERO * each * min(phase, _PHASE_PER_BIT_FOLLOWED * self._bits)
