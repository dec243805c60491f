"""Eigenvalues of a self-adjoint problem by their place from below, found by counting oscillations."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate

from gmpy2 import mpfr

from ..arithmetic.local import Circle, Obstacle
from ..arithmetic.precision import Number, short_text
from ..errors import InputError, SppsError
from ..roots.clusters import Cluster
from ..roots.regions import Area, Box
from .brackets import Bracketer
from .by_region import Unmet
from .counting import Counter
from .ordering import merged, nearest
from .search import Search
from .wkb_guesses import decay_at, estimated_count

_JOINED_GAP = 4  # indices this close are found in one search
_FREE_SWING = 60  # a search this wide costs about as much as the counts that would narrow it
_SWING_PER_ZERO = 12  # and one may be this much wider for each eigenvalue that it finds
_MOST_UNWANTED = 256  # in a bracket, whatever doubles make of its swing; fewer may all be one cluster
_WIDEST_RATIO = 8  # of a bracket's two distances from a threshold, which a disc must stay clear of
_INNER_SHARE = 0.5137  # of the way to a threshold; off round numbers, where eigenvalues like to be
_FAR_BELOW = 200  # e-foldings across the interval, at the slowest rate that there is on it


def by_index(search: Search, indices: Sequence[int]) -> list[tuple[int, Cluster]]:
    """The eigenvalues with these sorted indices, each with the lowest index it holds."""
    counter = Counter(search)
    found = _numbered(counter, indices)
    if not found or found[-1][0] + found[-1][1].count <= indices[-1]:
        raise Unmet(f"index: {_shortage(counter)}", [cluster for _, cluster in found])
    return found


def nearest_bound_states(search: Search, near: Number, count: int) -> list[Cluster]:
    """The `count` eigenvalues nearest to a point, for a problem with a continuous spectrum."""
    counter = Counter(search)
    if counter.reaches(near.real):
        middle = counter.in_passing(near.real)
        indices = range(max(0, middle - count - 1), _stop_above(counter, near, count, middle + count + 1))
    elif counter.accumulates:
        raise Unmet(
            f"count: the eigenvalues accumulate at {search.continuum}, so none is nearest to "
            f"{short_text(near)}; ask by index, or set near below it",
            [cluster for _, cluster in _numbered(counter, range(count))],
        )
    else:
        indices = range(max(0, counter.total - count), counter.total)
    chosen = nearest([cluster for _, cluster in _numbered(counter, indices)], near, count, search)
    if sum(cluster.count for cluster in chosen) < count:
        raise Unmet(f"count: {_shortage(counter)}", chosen)
    top = near.real + max(abs(chosen[-1].center - near) ** 2 - near.imag**2, 0) ** 0.5
    if not counter.reaches(top) and (counter.accumulates or not counter.is_resolved):
        raise Unmet(
            f"count: a nearer eigenvalue may lie in or beside {search.continuum}; "
            "ask by index or for a region below it, or set near lower",
            chosen,
        )
    return chosen


def _stop_above(counter: Counter, near: Number, count: int, stop: int) -> int:
    """An index, up to `stop`, from which no eigenvalue is among the `count` nearest to a point.

    To seek one that does not exist takes counts beside the threshold, which are the slowest. They are
    spared if `count` eigenvalues lie within r of the point: none beyond 3 r / 2 is then wanted.
    """
    search, radius = counter.search, _INNER_SHARE * (counter.threshold - near.real)
    low, high, top = near.real - radius, near.real + radius, near.real + 3 * radius / 2
    could_tie = near.imag or 8 * search.slack(abs(near) + 2 * radius) > radius
    if could_tie or counter.accumulates or not estimated_count(search.function, float(top)) < stop:
        return stop
    if not counter.reaches(top) or counter.in_passing(high) - counter.in_passing(low) < count:
        return stop
    return min(stop, counter.in_passing(top))


def from_far_below(search: Search, near: Number, count: int) -> list[Cluster] | None:
    """The lowest eigenvalues, if the point lies so far below them that a disc about it would be slow."""
    if not search.is_self_adjoint or decay_at(search.function, float(near.real)) < _FAR_BELOW:
        return None
    try:
        lowest = [cluster for _, cluster in _numbered(Counter(search), range(count + 1))]
    except InputError:  # the problem has no index
        return None
    return nearest(lowest, near, count, search) if lowest[0].center.real >= near.real else None


def _numbered(counter: Counter, indices: Sequence[int]) -> list[tuple[int, Cluster]]:
    """The finished eigenvalues that have these indices, each with the lowest index it holds."""
    search, wanted = counter.search, set(indices)
    found: dict[int, Cluster] = {}

    def wanted_among(clusters: list[Cluster], first: int) -> list[tuple[int, Cluster]]:
        placed = zip(accumulate([c.count for c in clusters], initial=first), clusters, strict=False)
        return [(k, c) for k, c in placed if not wanted.isdisjoint(range(k, k + c.count))]

    def are_equal(one: Cluster, other: Cluster) -> bool:
        return bool(abs(one.center - other.center) <= one.radius + other.radius + search.slack(one.center))

    for first, last in _ranges(indices):
        lowest, clusters = _bracketed(counter, first, last)
        chosen = [cluster for _, cluster in wanted_among(clusters, lowest)]
        # A neighbour that is equal to the digits asked for belongs to the same entry.
        taken = set(chosen)
        chosen += [c for c in clusters if c not in taken and any(are_equal(c, other) for other in chosen)]
        taken.update(chosen)
        clusters = merged(search.finish(chosen), search) + [c for c in clusters if c not in taken]
        found.update(wanted_among(sorted(clusters, key=lambda cluster: cluster.center.real), lowest))
    return sorted(found.items(), key=lambda item: item[0])


def _bracketed(counter: Counter, first: int, last: int) -> tuple[int, list[Cluster]]:
    """The first index of a run of isolated clusters that holds first..last, and the run."""
    bracketer = Bracketer(counter)
    high = bracketer.above(last)
    if high is None:
        counter.confirm([counter.threshold - counter.closest])
        if counter.total <= first:
            return first, []
        high = bracketer.above(counter.total - 1)
    bracketer.below(first)
    low = max(lam for lam, count in counter.known.items() if count <= first)
    brackets = list(_narrowed(counter, low, high, range(first, last + 1)))
    counter.confirm([lam for bracket in brackets for lam in bracket])
    return counter(brackets[0][0]), [c for bracket in brackets for c in _isolated(counter, *bracket)]


def _narrowed(counter: Counter, low: Number, high: Number, wanted: range) -> Iterator[tuple[Number, Number]]:
    """Brackets that hold the wanted eigenvalues. A long gap is cheaper to count than to search."""
    if counter(high) == counter(low) or counter(high) <= wanted[0] or counter(low) > wanted[-1]:
        return
    threshold = counter.threshold
    if threshold is None or threshold - low < _WIDEST_RATIO * (threshold - high):
        useful = min(counter(high), wanted[-1] + 1) - max(counter(low), wanted[0])
        is_worthwhile = (
            counter(high) - counter(low) - useful <= _MOST_UNWANTED
            and _swing(counter.search, low, high) <= _FREE_SWING + _SWING_PER_ZERO * useful
        )
        if is_worthwhile or high - low <= counter.search.slack(high):
            yield low, high
            return
    middle = Bracketer(counter).between(low, high)
    yield from _narrowed(counter, low, middle, wanted)
    yield from _narrowed(counter, middle, high, wanted)


def _swing(search: Search, low: Number, high: Number) -> float:
    """The radians or e-foldings by which the solutions change from the middle of a bracket to its edge."""
    try:
        return search.function.plan(Circle((low + high) / 2, (high - low) / 2), 0).growth.swing
    except (Obstacle, InputError):  # too wide for one disc
        return math.inf


def _isolated(counter: Counter, low: Number, high: Number) -> list[Cluster]:
    """The zeros in a bracket, which must be as many as the oscillations count."""
    search = counter.search
    tiling = search.cover(Area(Box(low, high, mpfr(0), mpfr(0))))
    if tiling.obstacle:
        raise SppsError(f"index: near lam = {short_text(tiling.obstacle[0])} {tiling.obstacle[1]}")
    clusters = sorted(
        (c for c in search.isolate(tiling) if low < c.center.real < high), key=lambda c: c.center.real
    )
    found, counted = sum(cluster.count for cluster in clusters), counter(high) - counter(low)
    if found != counted:
        raise SppsError(
            f"index: the search found {found} eigenvalues from {short_text(low)} to {short_text(high)}, "
            f"but the oscillations count {counted}; search that region instead"
        )
    return clusters


def _ranges(indices: Sequence[int]) -> list[list[int]]:
    ranges: list[list[int]] = []
    for index in indices:
        if ranges and index - ranges[-1][1] <= _JOINED_GAP:
            ranges[-1][1] = index
        else:
            ranges.append([index, index])
    return ranges


def _shortage(counter: Counter) -> str:
    total, continuum, closest = counter.total, counter.search.continuum, short_text(counter.closest, 1)
    if counter.accumulates or not counter.is_resolved:
        others = "endlessly many are" if counter.accumulates else "there may be others"
        counted, remedy = (f"only {total}", "ask for fewer") if total else ("none", "give a finite interval")
        return f"{counted} could be counted below {continuum}; {others} within {closest} of it; {remedy}"
    states = {0: "is no bound state", 1: "is only 1 bound state"}.get(total, f"are only {total} bound states")
    remedy = "ask for fewer" if total else "deepen the well, or give a finite interval"
    return (
        f"there {states} below {continuum} (one within {closest} of it could not be told from it); {remedy}"
    )
