"""From a circle with a few zeros inside to a small disc around each zero or multiple zero."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from gmpy2 import mpc, mpfr

from ..arithmetic.local import Circle, LocalSeries
from ..arithmetic.power_series import Series, taylor_at
from ..arithmetic.precision import (
    DOUBLE_BITS,
    Number,
    current_bits,
    log2_abs,
    log2_sum,
    power_of_two,
    working_bits,
)
from .contour import Contour, TooNoisy, contour
from .polynomial import local_factor, polyroots

MAX_FACTOR_DEGREE = 10  # power sums in double precision locate no more zeros than this
_MAX_MULTIPLICITY = 256
_SHARP = 1e-9  # power sums this good need no other circle
_RADII_TRIED = 5
_GAPS = (2.0**-11, 2.0**-7, 2.0**-4, 2.0**-2)  # starts closer than this are tried as one cluster
_CONCENTRATED = 1e-3  # the variance of zeros that are tried as one cluster however many they are
_ROOT_BOUND = 2.5  # Fujiwara's factor 2, and room for the higher terms
_SEPARATION = 4  # a cluster's disc is this many times smaller than the gap around it
_MAX_NOISY_RADIUS = 2.0**-8  # of the series' disc, so that the leading term rules on it
_NOISE_MARGIN_BITS = 3  # a cluster within this of the noise cannot be split
_NUDGE = 2.0**-36  # far under the least gap
_NEWTON_STEPS = 40
_SPARE_BITS = 32  # keep the roundings of Horner's rule below the series' own error


@dataclass(frozen=True)
class Cluster:
    """A disc that holds `count` zeros, far from all others, found with a series of that `accuracy`."""

    center: Number
    radius: Number
    count: int
    accuracy: int
    is_rough: bool = False  # found in double precision, so a series must still confirm it

    def mirrored(self) -> Cluster:
        return replace(self, center=self.center.conjugate())

    def meets(self, other: Cluster) -> bool:
        return bool(abs(self.center - other.center) <= self.radius + other.radius)


class _Enclosure(NamedTuple):
    """A disc about some zeros, in a series' own variable z."""

    z: Number
    radius: Number
    is_noisy: bool  # the series' error sets the radius


class ClusterSet:
    """Clusters without repeats. Of a real function's, it keeps those on or above the axis."""

    def __init__(self, is_real: bool) -> None:
        self.is_real = is_real
        self.upper: list[Cluster] = []

    def add(self, cluster: Cluster) -> None:
        if self.is_real and abs(cluster.center.imag) <= cluster.radius:  # it is its own mirror image
            cluster = replace(
                cluster, center=cluster.center.real, radius=cluster.radius + abs(cluster.center.imag)
            )
        elif self.is_real and cluster.center.imag < 0:
            cluster = cluster.mirrored()
        with working_bits(DOUBLE_BITS):  # a rounded difference of exact numbers is as good, and faster
            same = [known for known in self.upper if known.meets(cluster)]
        known_count = sum(
            k.count * (2 if k.center.imag and not cluster.center.imag and self.is_real else 1) for k in same
        )
        is_sharper = len(same) == 1 and same[0].count == cluster.count and cluster.radius < same[0].radius / 2
        if known_count < cluster.count or (is_sharper and known_count == cluster.count):
            self.upper = [known for known in self.upper if not any(known is old for old in same)] + [cluster]

    def replace(self, old: Sequence[Cluster], new: Sequence[Cluster]) -> None:
        """Put sharper clusters in the place of those they came from."""
        gone = set(map(id, old))
        self.upper = [cluster for cluster in self.upper if id(cluster) not in gone] + list(new)

    def all(self) -> list[Cluster]:
        return self.upper + [c.mirrored() for c in self.upper if self.is_real and c.center.imag]


def best_contour(local: LocalSeries, least_radius: float) -> Contour | None:
    """A circle between `least_radius` and 1; with few zeros inside, the one that shows them best."""
    best, noisy = None, 0
    for radius in np.linspace(least_radius, 1, _RADII_TRIED).tolist():
        try:
            traced = contour(local.series, radius)
        except TooNoisy:
            noisy += 1
            if noisy > 1 and best is None:  # once may be a zero on the circle
                raise
            continue
        if traced is None:
            continue
        if traced.count > MAX_FACTOR_DEGREE:
            return best or traced
        if traced.count == 0 or traced.blur < _SHARP:
            return traced
        if best is None or traced.blur < best.blur:
            best = traced
    return best


def clusters_within(local: LocalSeries, traced: Contour) -> list[Cluster] | None:
    """All the zeros inside the circle, as finely as the series allows; None if smaller discs are needed."""
    starts = [traced.radius * start for start in _starts(traced)]
    return _separated(local, starts, traced.radius) if starts or not traced.count else None


def _separated(
    local: LocalSeries, starts: list[complex], reach: float, factor: list[Number] | None = None
) -> list[Cluster] | None:
    """The zeros with |z| < reach, from a start for each. Close starts are tried as one cluster.

    If they are the roots of a known `factor`, and none are close, mpmath.polyroots gives their digits.
    """
    tried, was_noisy = [], False
    for gap in _GAPS:
        groups = _grouped(starts, gap * reach)
        if len(groups) in tried:
            continue
        tried.append(len(groups))
        if factor and len(groups) == len(starts):
            # Real starts would stay real. Each root may lose to every other the bits of their gap.
            guesses = [mpc(start + _NUDGE * (1j + 0.4)) for start in starts]
            roots = polyroots(factor, guesses, _bits_of(local.series), -len(starts) * round(math.log2(gap)))
            found = [_enclosed(local, root, 1, steps=0) for root in roots or ()]
        else:
            found = [_enclosed(local, sum(group) / len(group), len(group)) for group in groups]
        is_apart = all(
            _SEPARATION * (a.radius + b.radius) < abs(a.z - b.z) for a, b in combinations(found, 2)
        )
        if any(f.is_noisy and not f.radius < _MAX_NOISY_RADIUS for f in found):
            was_noisy = True
        elif len(found) == len(groups) and is_apart and all(abs(f.z) + f.radius < reach for f in found):
            parts = [_resolved(local, f, len(group)) for f, group in zip(found, groups, strict=True)]
            if None not in parts:
                return [cluster for part in parts for cluster in part or ()]
    if was_noisy:
        raise TooNoisy
    return None


def sharpened(local: LocalSeries, cluster: Cluster) -> list[Cluster] | None:
    """A known cluster as seen by a better series; None if that series does not confirm it."""
    near = local.restricted(Circle(cluster.center, _SEPARATION * cluster.radius))
    start = (cluster.center - near.circle.center) / near.circle.radius
    found = _enclosed(near, start, cluster.count)
    if not abs(found.z) + found.radius < 1:
        return None
    try:
        return _resolved(near, found, cluster.count)
    except TooNoisy:
        return None


def _starts(traced: Contour) -> list[complex]:
    """Starts for Newton's method, one for each zero; none if there are too many to tell apart."""
    count, sums = traced.count, traced.power_sums
    if count > MAX_FACTOR_DEGREE:
        is_one = (
            count <= _MAX_MULTIPLICITY
            and np.abs(sums[1:] / count - (sums[1] / count) ** np.arange(1, len(sums))).max() < _CONCENTRATED
        )
        return [complex(sums[1] / count)] * count if is_one else []
    return factor_roots(sums.tolist(), count)


def factor_roots(sums: Sequence[complex], count: int) -> list[complex]:
    """The roots, in doubles, of the polynomial that has these power sums."""
    factor = [1 + 0j]
    for k in range(1, count + 1):  # Newton's identities
        factor.append(-sum(factor[k - i] * sums[i] for i in range(1, k + 1)) / k)
    return list(map(complex, np.roots(factor)))


def _grouped(points: list[complex], gap: float) -> list[list[complex]]:
    groups: list[list[complex]] = []
    for point in points:
        near = [group for group in groups if any(abs(point - other) < gap for other in group)]
        groups = [group for group in groups if not any(group is n for n in near)] + [sum(near, [point])]
    return groups


def _bits_of(series: Series) -> int:
    return math.ceil(series.size - series.error) + _SPARE_BITS


def _enclosed(local: LocalSeries, start: Number, count: int, steps: int = _NEWTON_STEPS) -> _Enclosure:
    """The disc that holds `count` zeros near `start`.

    The centre is the simple zero of the derivative of order count - 1, so Newton's method is quadratic.
    With Taylor coefficients c[k] there, and the error added to |c[0]|, the zeros lie within
    _ROOT_BOUND max(|c[k] / c[count]|**(1 / (count - k)), k < count).
    """
    series = local.series
    if not series.size > series.error:
        return _Enclosure(mpfr(0), mpfr("inf"), is_noisy=True)
    series = series.rounded(math.floor(series.error) - len(series).bit_length() - 2)
    with working_bits(_bits_of(series)):
        coefficients, z, last = series.coefficients(), mpc(start), math.inf
        if not series.imag and abs(z.imag) <= min(_SHARP**2, abs(z.real)):
            z = z.real
        for step_number in range(steps + 1):
            taylor = taylor_at(coefficients, z, count + 1)
            logs = [log2_abs(c) for c in taylor]
            step = logs[-2] - logs[-1]
            is_converging = step < min(0, last - 1 + 2 * (step_number < 3))
            if step_number == steps or logs[-2] < series.error or not is_converging:
                break
            z, last = z - taylor[-2] / (count * taylor[-1]), step
        noise = (series.error - logs[-1]) / count
        logs[0] = log2_sum(logs[0], series.error)
        reach = max((log - logs[-1]) / (count - k) for k, log in enumerate(logs[:-1]))
        if not math.isfinite(reach):
            return _Enclosure(z, mpfr("inf"), is_noisy=False)
        return _Enclosure(z, _ROOT_BOUND * power_of_two(reach), reach < noise + _NOISE_MARGIN_BITS)


def _resolved(local: LocalSeries, found: _Enclosure, count: int) -> list[Cluster] | None:
    """The cluster itself if the series can show no more of it, else the roots of its local factor."""
    circle, (z, radius, is_noisy) = local.circle, found
    # The series may have far more bits than the centre is rounded to.
    rounding = (abs(circle.center) + circle.radius * abs(z)) * power_of_two(2 - current_bits())
    cluster = Cluster(
        circle.center + circle.radius * z, circle.radius * radius + rounding, count, local.accuracy
    )
    if is_noisy:
        return [cluster]
    if count == 1 or radius > 0.25:  # Newton's method has failed, or the cluster is too wide to stand alone
        return None
    near = local.restricted(Circle(cluster.center, 2 * cluster.radius))
    bits = _bits_of(near.series)
    with working_bits(bits + _SPARE_BITS):
        factor = local_factor(near.series.coefficients(), count, bits)
    if factor is None:
        return None
    starts = list(map(complex, np.roots([complex(c) for c in reversed(factor)])))
    return _separated(near, starts, min(1.0, float(cluster.radius / near.circle.radius)), factor)
