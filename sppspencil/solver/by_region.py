"""Eigenvalues in a region, nearest to a point, or all of them."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import chain

from gmpy2 import mpfr

from ..arithmetic.local import Circle, Obstacle
from ..arithmetic.precision import Number, short_text
from ..errors import InputError, SppsError
from ..roots.clusters import Cluster, ClusterSet
from ..roots.regions import Area, Box
from ..runtime.limits import MAX_COUNT
from .ordering import by_position, merged, nearest
from .search import Search
from .spectral_bound import spectral_bound

_SPARE_ZEROS = 1.5  # aim past the count, since a second search costs more than a slightly larger one
_CROWDED = 4  # times the zeros that are wanted
_BISECTIONS = 7
_LEAP = 16  # growth of the radius while it is far too small
_LEAST_GROWTH, _MOST_GROWTH = 1.3, 4
_BACK_OFF = (0.6, 0.9, 0.99, 0.999)  # of the distance to an obstacle
# On the real axis a search can go closer, as it must: hydrogen's Dirac levels begin 3e-5 below the mass.
# Each step costs thrice the last, so these are taken only while nothing is found yet, or more keep coming.
_BACK_OFF_ON_AXIS = (*_BACK_OFF, 1 - 1e-4, 1 - 1e-5, 1 - 1e-6)
_PATIENCE_SECONDS = 15  # forecast; the search creeps no closer to an obstacle than this allows
_ON_OBSTACLE = 2.0**-40  # of the first radius
_FARTHEST = 2.0**200  # times the first radius, for a problem whose solutions do not depend on lam
_GIVE_UP = 16  # times the count, in zeros that WKB expects and that are not there
_COUNT_MARGIN = 1.1  # the estimate is rough, and a region that holds just the limit must pass
_BESIDE_THRESHOLD = 2.0**-10  # of a region's width: how close to a continuous spectrum it is still searched


class Unmet(SppsError):
    """A request that failed after some eigenvalues were finished."""

    def __init__(self, message: str, clusters: list[Cluster]) -> None:
        super().__init__(message)
        self.clusters = clusters


def in_area(search: Search, area: Area) -> list[Cluster]:
    """The eigenvalues in a closed area, by position."""
    outer = area.disc or area.box.circle
    slack = search.slack(abs(outer.center) + outer.radius)
    grown = Area(area.box.grown(slack), area.disc and Circle(outer.center, outer.radius + slack))
    grown, failure = _short_of_continuum(search, grown)
    _require_countable(search, grown)
    tiling = search.cover(grown)
    if tiling.obstacle:
        failure = _blocked(*tiling.obstacle)
    wanted = [c for c in search.isolate(tiling) if grown.distance(c.center) <= c.radius]
    finished = merged(search.finish(wanted), search)
    inside = by_position([c for c in finished if area.distance(c.center) <= search.slack(c.center)], search)
    if failure:
        raise Unmet(failure, inside)
    return inside


def _short_of_continuum(search: Search, area: Area) -> tuple[Area, str | None]:
    """A self-adjoint problem's continuous spectrum is known, so it need not be found by bumping into it."""
    threshold = search.threshold
    possible = search.where_possible(area)
    if threshold is None or possible is None or possible.box.right < threshold:
        return area, None
    box = possible.box
    edge = threshold - _BESIDE_THRESHOLD * abs(threshold - box.left)
    return Area(replace(box, right=edge)), (
        f"the region touches {search.continuum}; end the region below it, or ask by index"
    )


def _require_countable(search: Search, area: Area) -> None:
    possible = search.where_possible(area)
    if possible is not None and search.is_self_adjoint:
        count = _expected(search, possible.box.circle)
        if _COUNT_MARGIN * MAX_COUNT < count < math.inf:
            raise InputError(
                f"find: the region holds about {count:.2g} eigenvalues, and the limit is {MAX_COUNT}; "
                "shrink it"
            )


def _blocked(where: Number, reason: str) -> str:
    return f"the search stopped near lam = {short_text(where, 6)}: {reason}"


def whole_area(search: Search) -> Area:
    """An area that holds the whole discrete spectrum of a scattering problem."""
    assert search.rate is not None
    try:
        real, below, above = (mpfr(bound) / abs(search.rate) for bound in spectral_bound(search.function))
    except Obstacle as obstacle:
        raise SppsError(f"the whole spectrum cannot be found: {obstacle}") from None
    if search.function.is_real:
        below, above = min(below, -above), max(above, -below)
    if search.rate.imag:  # mu = -i lam / epsilon
        return Area(Box(-above, -below, mpfr(0), real))
    return Area(Box(mpfr(0), real, below, above))


def nearest_to(search: Search, near: Number, count: int) -> list[Cluster]:
    """The `count` eigenvalues nearest to a point: search a disc, and enlarge it until it holds them."""
    if search.rate is not None:
        chosen = nearest(in_area(search, whole_area(search)), near, count, search)
        if _total(chosen) < count:
            raise Unmet(
                f"count: the discrete spectrum has only {_total(chosen)} eigenvalues; ask for fewer", chosen
            )
        return chosen
    if search.has_real_spectrum:  # the order is the same, and a disc about a far point would cut a long chord
        near = near.real
    first = radius = _first_radius(search, near, count)
    sure: list[Cluster] = []
    clusters: list[Cluster] = []
    steps = _BACK_OFF_ON_AXIS if search.has_real_spectrum else _BACK_OFF
    searched, blocked, back_offs = mpfr(0), None, list(steps)
    while True:
        area = Area.of_disc(Circle(near, radius))
        is_rim = bool(blocked and searched and search.has_real_spectrum)
        parts, had = _rim(near, searched, radius) if is_rim else [area], _total(sure)
        obstacle = search.obstacle_in(area)
        tilings = [] if obstacle else list(map(search.cover, parts))
        if obstacle := obstacle or next((tiling.obstacle for tiling in tilings if tiling.obstacle), None):
            blocked, back_offs = obstacle, list(steps)
            clear = min(radius, abs(blocked[0] - near))
            if clear <= search.slack(near) + _ON_OBSTACLE * first:
                raise Unmet(_blocked(*blocked), [])
        elif blocked and searched and sum(search.cost_of(t.tiles) for t in tilings) > _PATIENCE_SECONDS:
            break
        else:
            found = [search.isolate(tiling) for tiling in tilings]
            searched, clusters = radius, _real_union(clusters, *found) if is_rim else found[0]
            sure = [c for c in clusters if abs(c.center - near) + c.radius + search.slack(c.center) < radius]
            if _total(sure) >= count:
                # All of them: one beside the rim may tie with the last that is sure, or prove nearer.
                return _finished_nearest(search, clusters, near, count)
        if blocked:
            back_offs = [step for step in back_offs if step * clear > searched]
            if not back_offs:
                break
            is_promising = _total(sure) > had or (not sure and len(back_offs) > 1)
            if back_offs[0] not in _BACK_OFF and not is_promising:
                break
            radius = back_offs.pop(0) * clear
            continue
        radius = _grown(search, near, searched, count, _total(sure))
        if radius is None or radius > _FARTHEST * first:
            break
    reason = _blocked(*blocked) if blocked else "no more were looked for; ask for fewer, or give a region"
    asked = "1 eigenvalue was" if count == 1 else f"{count} eigenvalues were"
    there = {0: "none lies", 1: "only 1 lies"}.get(_total(sure), f"only {_total(sure)} lie")
    raise Unmet(
        f"count: {asked} asked for, but {there} within "
        f"{short_text(searched, 9 if blocked else 3)} of {short_text(near)}, and {reason}",
        _finished_nearest(search, sure, near, count),
    )


def _rim(center: Number, inner: Number, outer: Number) -> list[Area]:
    """The two parts of the real axis between these distances from a point of it."""
    return [Area(Box.spanning([center + side * inner, center + side * outer])) for side in (-1, 1)]


def _real_union(*searches: list[Cluster]) -> list[Cluster]:
    """The real zeros of several searches, each once."""
    union = ClusterSet(is_real=True)
    for cluster in chain(*searches):
        union.add(cluster)
    return union.all()


def _grown(search: Search, near: Number, radius: Number, count: int, found: int) -> Number:
    """The next radius to try; None once WKB expects far more zeros than are there."""
    expected, most = _expected(search, Circle(near, radius)), _GIVE_UP * (count + 5)
    if most / 2 < expected < math.inf:
        return None
    factor = _LEAP if expected < 1 else min(_MOST_GROWTH, ((count + 1) / (found + 1)) ** 1.5)
    while factor > _LEAST_GROWTH and most < _expected(search, Circle(near, factor * radius)) < math.inf:
        factor /= _LEAST_GROWTH
    return max(factor, _LEAST_GROWTH) * radius


def _total(clusters: list[Cluster]) -> int:
    return sum(cluster.count for cluster in clusters)


def _finished_nearest(search: Search, clusters: list[Cluster], near: Number, count: int) -> list[Cluster]:
    """Finish only those that could be among the nearest."""
    reach, total = mpfr(0), 0
    for cluster in sorted(clusters, key=lambda c: abs(c.center - near) + c.radius):
        if total < count:
            reach, total = abs(cluster.center - near) + cluster.radius, total + cluster.count
    wanted = [c for c in clusters if abs(c.center - near) - c.radius <= reach + 2 * search.slack(c.center)]
    return nearest(merged(search.finish(wanted), search), near, count, search)


def _expected(search: Search, circle: Circle) -> float:
    try:
        return search.function.expected_zeros(circle)
    except Obstacle:
        return math.inf


def _first_radius(search: Search, near: Number, count: int) -> Number:
    """The radius at which WKB expects a few more than `count` zeros."""
    scale = search.function.scale
    if math.isinf(scale):
        return max(mpfr(1), abs(near))
    low = high = mpfr(scale) + 4 * search.slack(near)
    least = 4 * search.slack(near)
    while (
        low > _LEAP * least
        and _CROWDED * (count + _SPARE_ZEROS) < _expected(search, Circle(near, low)) < math.inf
    ):
        low, high = low / _LEAP, low  # a large constant in the potential makes the scale far too large
    while _expected(search, Circle(near, high)) < count + _SPARE_ZEROS and high < _FARTHEST * scale:
        low, high = high, _LEAP * high
    for _ in range(_BISECTIONS):
        middle = (low * high) ** 0.5
        low, high = (
            (middle, high)
            if _expected(search, Circle(near, middle)) < count + _SPARE_ZEROS
            else (low, middle)
        )
    return high
