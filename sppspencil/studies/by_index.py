"""Eigenvalues of a self-adjoint problem by their place from below, found by counting oscillations."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from gmpy2 import mpfr

from ..arithmetic.local import Circle, Obstacle
from ..arithmetic.precision import Number, short_text
from ..errors import InputError, SppsError
from ..problems.symmetry import sign_of, why_not_self_adjoint
from ..roots.clusters import Cluster
from ..roots.regions import Area, Box
from ..series.oscillation import count_below
from .by_region import Unmet
from .ordering import merged, nearest
from .search import Search

_JOINED_GAP = 4  # indices this close are found in one search
_OFF_ROUND = 1.0137  # keeps trial values off round numbers, where eigenvalues like to be
_BISECTIONS = 60
_MAX_STEPS = 200
_PATIENT_STEPS = 24  # halvings of the distance to a threshold, before leaping
_CLOSEST = 2.0**-120  # to a threshold at 0, relative to the well's depth
_CLOSEST_RELATIVE = 2.0**-40  # to any other, which is known only in double precision


class _Counter:
    """The counting function N(lam), with every value that has been paid for."""

    def __init__(self, search: Search) -> None:
        survey = search.function.survey
        reason = why_not_self_adjoint(survey)
        self.flux_sign = 0 if reason else sign_of(survey, 1, 0)
        if not reason and self.flux_sign * sign_of(survey, 2, 1) >= 0:
            reason = "the eigenvalues go down without end, as p w is not positive"
        if reason:
            raise InputError(
                f"index: it applies to self-adjoint Sturm-Liouville problems, but {reason}; "
                "use count and near, or a region"
            )
        self.search = search
        self.known: dict[Number, int] = {}
        self.unit = search.function.scale

    def __call__(self, lam: Number) -> int:
        if lam not in self.known:
            self.known[lam] = count_below(self.search.function, lam, self.flux_sign)
            self.search.progress.advance()
        return self.known[lam]

    def estimate(self, lam: float) -> float:
        """WKB's count."""
        function, point = self.search.function, Circle(mpfr(lam), mpfr(0))
        try:
            profiles = function.profiles_within(
                (function.ends[0].cut(point, 0), function.ends[1].cut(point, 0))
            )
        except Obstacle:
            return math.inf
        return float(sum(np.abs(p.kappa(np.array([lam])).imag).sum() for p in profiles)) / math.pi

    def guess(self, count: float) -> Number:
        """About where N reaches `count`."""
        low, high = -self.unit, self.unit
        for _ in range(_MAX_STEPS):
            if self.estimate(low) >= count:
                low, high = 8 * low, low
            elif self.estimate(high) < count:
                low, high = high, 8 * high
            else:
                break
        else:
            raise SppsError("index: the spectrum has no lowest eigenvalue to count from; use a region")
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.estimate(middle) < count else (low, middle)
            if self.estimate(high) - count < 0.05:
                return mpfr(high)
        return mpfr(low)

    def below(self, index: int) -> Number:
        """A lam with no more than `index` eigenvalues below it."""
        if self.search.threshold is not None and index:
            self.above(index - 1)
            if fitting := [lam for lam, count in self.known.items() if count <= index]:
                return max(fitting)
            index = 0
        start = self.guess(max(index - 0.5, 0.1))
        step = (
            abs(self.guess(max(index - 0.5, 0.1) + 0.4) - start) + abs(start) * _CLOSEST_RELATIVE or self.unit
        )
        return self._first(
            lambda count: count <= index, (start - step * (_OFF_ROUND * 2**k - 1) for k in range(_MAX_STEPS))
        )

    def above(self, index: int) -> Number | None:
        """A lam with more than `index` eigenvalues below it; None if there are not that many."""
        if self.search.threshold is not None:
            return next((lam for lam in self.towards_threshold() if self(lam) > index), None)
        start = self.guess(index + 1.5)
        step = self.guess(index + 2.5) - start + abs(start) * _CLOSEST_RELATIVE or self.unit
        return self._first(
            lambda count: count > index, (start + step * (_OFF_ROUND * 2**k - 1) for k in range(_MAX_STEPS))
        )

    def _first(self, is_wanted: Callable[[int], bool], trials: Iterator[Number]) -> Number:
        for lam in trials:
            if is_wanted(self(lam)):
                return lam
        raise SppsError("index: the eigenvalues could not be bracketed; use a region")

    def towards_threshold(self) -> Iterator[Number]:
        threshold = self.search.threshold
        assert threshold is not None
        depth = distance = _OFF_ROUND * self.depth
        for step in range(_MAX_STEPS):
            if distance < max(_CLOSEST * depth, _CLOSEST_RELATIVE * abs(threshold)):
                return
            yield threshold - distance
            distance /= 2 if step < _PATIENT_STEPS or self.accumulates else 2**16

    @property
    def depth(self) -> Number:
        """About how far below the threshold the lowest eigenvalue could be."""
        threshold = self.search.threshold
        assert threshold is not None
        return max(threshold - self.guess(0.1), abs(threshold) * 2.0**-10, self.unit * _CLOSEST**-1)

    @property
    def accumulates(self) -> bool:
        """Whether the eigenvalues go on without end below the threshold, as in a Coulomb tail."""
        threshold = float(self.search.threshold or 0)
        closest = max(_CLOSEST * float(self.depth), _CLOSEST_RELATIVE * abs(threshold))
        return self.estimate(threshold - closest) > self.estimate(threshold - closest * 2**20) + 0.5

    def between(self, first: int, last: int) -> list[tuple[int, Cluster]]:
        """The isolated clusters that hold the indices first..last, each with its lowest index."""
        high = self.above(last)
        if high is None:
            total = max(self.known.values())
            if total <= first:
                return []
            high = self.above(total - 1)
        low = self.below(first)
        tiling = self.search.cover(Area(Box(low, high, mpfr(0), mpfr(0))))
        if tiling.obstacle:
            raise SppsError(f"index: near lam = {short_text(tiling.obstacle[0])} {tiling.obstacle[1]}")
        clusters = sorted(
            (c for c in self.search.isolate(tiling) if low < c.center.real < high),
            key=lambda c: c.center.real,
        )
        places = list(np.cumsum([self(low), *(cluster.count for cluster in clusters)]).tolist())
        if places[-1] != self(high):
            raise SppsError(
                f"index: the search found {places[-1] - places[0]} eigenvalues from {short_text(low)} to "
                f"{short_text(high)}, but the oscillations count {self(high) - places[0]}; "
                "search that region instead"
            )
        return list(zip(places, clusters, strict=False))

    def numbered(self, indices: Sequence[int]) -> list[tuple[int, Cluster]]:
        """The finished eigenvalues that have these indices, each with the lowest index it holds."""
        found: dict[int, Cluster] = {}
        wanted = set(indices)
        for first, last in _ranges(indices):
            placed = self.between(first, last)
            chosen = [c for k, c in placed if wanted & set(range(k, k + c.count))]
            slack = self.search.slack
            # A neighbour that is equal to the digits asked for belongs to the same entry.
            extra = (
                [
                    c
                    for _, c in placed
                    if any(
                        0 < abs(c.center - d.center) <= c.radius + d.radius + slack(c.center) for d in chosen
                    )
                ]
                if len(chosen) < len(placed)
                else []
            )
            finished = self.search.finish(chosen + extra)
            unfinished = [c for _, c in placed if not any(c is d for d in chosen + extra)]
            place = placed[0][0] if placed else 0
            for cluster in sorted(merged(finished, self.search) + unfinished, key=lambda c: c.center.real):
                if wanted & set(range(place, place + cluster.count)):
                    found[place] = cluster
                place += cluster.count
        return sorted(found.items(), key=lambda item: item[0])

    def shortage(self) -> str:
        total = max(self.known.values())
        return (
            f"there {'is' if total == 1 else 'are'} only {total} bound state{'s' * (total != 1)} below the "
            f"continuous spectrum, which starts at lam = {short_text(self.search.threshold)}; ask for fewer"
        )


def _ranges(indices: Sequence[int]) -> list[list[int]]:
    ranges: list[list[int]] = []
    for index in indices:
        if ranges and index - ranges[-1][1] <= _JOINED_GAP:
            ranges[-1][1] = index
        else:
            ranges.append([index, index])
    return ranges


def by_index(search: Search, indices: Sequence[int]) -> list[tuple[int, Cluster]]:
    """The eigenvalues with these sorted indices, each with the lowest index it holds."""
    counter = _Counter(search)
    found = counter.numbered(indices)
    if not found or found[-1][0] + found[-1][1].count <= indices[-1]:
        raise Unmet(f"index: {counter.shortage()}", [cluster for _, cluster in found])
    return found


def nearest_bound_states(search: Search, near: Number, count: int) -> list[Cluster]:
    """The `count` eigenvalues nearest to a point, for a problem with a continuous spectrum."""
    counter = _Counter(search)
    threshold: Number = search.threshold
    if near.real < threshold - _CLOSEST_RELATIVE * abs(threshold):
        middle = counter(near.real)
        indices = range(max(0, middle - count - 1), middle + count + 1)
    elif counter.accumulates:
        raise Unmet(
            f"count: the eigenvalues accumulate where the continuous spectrum starts, at lam = "
            f"{short_text(search.threshold)}, so none is nearest to {short_text(near)}; "
            "ask by index, or set near below it",
            [cluster for _, cluster in counter.numbered(range(count))],
        )
    else:
        total = max(map(counter, counter.towards_threshold()))
        indices = range(max(0, total - count), max(1, total))
    chosen = nearest([cluster for _, cluster in counter.numbered(indices)], near, count, search)
    if sum(cluster.count for cluster in chosen) < count:
        raise Unmet(f"count: {counter.shortage()}", chosen)
    return chosen
