"""Taking isolated zeros to the digits wanted, in as few and as cheap expansions as may be."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..arithmetic.local import AnalyticFunction, Circle, Obstacle
from ..arithmetic.precision import Number, log2_abs, power_of_two, short_text, working_bits
from ..errors import SppsError
from ..runtime.limits import memory_budget
from .clusters import Cluster, ClusterSet, sharpened
from .regions import Box
from .secant import finished, planned_bits, secant_seconds

_SPARE_BITS = 12  # beyond the accuracy predicted, since falling short costs a second expansion
_ROOM = 8  # cluster radii between a cluster and its series' edge
_STAGE_RATIO = 3  # a lone zero gains at most this factor in bits at once, to keep its series short
_STAGE_BITS = 512  # below this, short series save nothing
_CHEAP_SECONDS = 0.02  # below this, looking for a better plan costs more than it saves
_GROUP_RATIO = 3  # between the sizes of the groups for which a series is forecast
_MAX_ROUNDS = 24
_RESTRICTION_SECONDS = 1e-10  # per coefficient and bit squared, over the bits already known
_HORNER_SECONDS = 4e-6  # per coefficient


@dataclass(frozen=True)
class Goal:
    """`bits` of relative accuracy; a zero under 2**-bits of `scale` need only be shown to be so."""

    bits: int
    scale: float

    @property
    def floor(self) -> Number:
        return power_of_two(math.log2(self.scale) - self.bits)

    def radius_for(self, cluster: Cluster) -> Number:
        """A radius that would meet the goal."""
        size = abs(cluster.center)
        if size <= 2 * cluster.radius:
            return self.floor / 4
        return max(size * power_of_two(-self.bits - 1), (self.floor - size) / 2)

    def is_met(self, cluster: Cluster) -> bool:
        size = abs(cluster.center)
        is_sharp = size + cluster.radius <= self.floor or cluster.radius <= size * power_of_two(-self.bits)
        return bool(is_sharp) and not cluster.is_rough

    def accuracy_for(self, cluster: Cluster) -> int:
        """The accuracy to ask of a series, judged by what the last one gave."""
        gain = cluster.count * log2_abs(cluster.radius / self.radius_for(cluster))
        return max(cluster.accuracy + math.ceil(max(gain, 0)), self.bits) + _SPARE_BITS


@dataclass(frozen=True)
class Batch:
    """Clusters that share one expansion."""

    clusters: tuple[Cluster, ...]
    circle: Circle
    accuracy: int
    seconds: float
    is_by_secant: bool = False  # a lone zero, which needs the expansion only if that fails


def batches(function: AnalyticFunction, clusters: list[Cluster], goal: Goal) -> list[Batch]:
    """The simple zeros each by the secant method, if that is forecast to be cheaper; else all by series."""
    simple = [cluster for cluster in clusters if cluster.count == 1]
    if not (simple and _is_secant_cheaper(function, simple, goal)):
        return _by_series(function, clusters, goal)
    alone = [Batch((c,), Circle(c.center, c.radius), c.accuracy, 0, is_by_secant=True) for c in simple]
    return alone + _by_series(function, [cluster for cluster in clusters if cluster.count > 1], goal)


def _is_secant_cheaper(function: AnalyticFunction, clusters: list[Cluster], goal: Goal) -> bool:
    """Judged by the zero in the middle, and by series for ever fewer of its neighbours."""
    ordered = _along_longer_side(clusters)
    middle = ordered[len(ordered) // 2]
    bits = planned_bits(middle, goal.radius_for(middle))
    try:
        seconds = secant_seconds(function.pointwise(Circle(middle.center, middle.radius), bits), bits)
    except Obstacle:
        return False
    size = len(ordered)
    while size and seconds > _CHEAP_SECONDS / len(ordered):
        group = ordered[(len(ordered) - size + 1) // 2 :][:size]
        if any(batch.seconds < size * seconds for batch in _candidates(function, group, goal)):
            return False
        size //= _GROUP_RATIO
    return True


def _by_series(function: AnalyticFunction, clusters: list[Cluster], goal: Goal) -> list[Batch]:
    """One disc for all, or the best for each half, whichever is forecast to be cheaper."""
    if not clusters:
        return []
    whole = min(_candidates(function, clusters, goal), key=lambda batch: batch.seconds, default=None)
    if whole and (len(clusters) == 1 or whole.seconds < _CHEAP_SECONDS):
        return [whole]
    ordered, middle = _along_longer_side(clusters), len(clusters) // 2
    parts = _by_series(function, ordered[:middle], goal) + _by_series(function, ordered[middle:], goal)
    return [whole] if whole and whole.seconds <= sum(part.seconds for part in parts) else parts


def _along_longer_side(clusters: list[Cluster]) -> list[Cluster]:
    is_wide = Box.spanning([cluster.center for cluster in clusters]).excess_width >= 0
    return sorted(clusters, key=lambda cluster: cluster.center.real if is_wide else cluster.center.imag)


def _candidates(function: AnalyticFunction, clusters: list[Cluster], goal: Goal) -> list[Batch]:
    """Single discs that would serve all these clusters: about their middle, or about its real part."""
    accuracy = max(map(goal.accuracy_for, clusters))
    is_alone = len(clusters) == 1
    final = accuracy
    known = min(math.ceil(max(c.accuracy, log2_abs(abs(c.center) / c.radius))) for c in clusters)
    while is_alone and accuracy > max(_STAGE_BITS, _STAGE_RATIO * known):
        accuracy = max(accuracy // _STAGE_RATIO + 1, 2 * known)
    center = Box.spanning([cluster.center for cluster in clusters]).circle.center
    found = []
    for point in [center, center.real] if function.is_real and center.imag and not is_alone else [center]:
        circle = Circle(point, max(abs(c.center - point) + _ROOM * c.radius for c in clusters)).shortened()
        try:
            cost = function.forecast(circle, accuracy)
        except Obstacle as obstacle:
            if is_alone:
                raise SppsError(f"near lam = {short_text(point)} {obstacle}") from None
            continue
        if final > accuracy:  # the later stages, of which the last costs most
            later = function.forecast(
                Circle(point, circle.radius * power_of_two(-final / _STAGE_RATIO)), final
            )
            cost = replace(cost, seconds=cost.seconds + later.seconds)
        polishing = (
            len(clusters) * cost.degree * (_HORNER_SECONDS + _RESTRICTION_SECONDS * cost.bits**2 / known)
        )
        if is_alone or cost.bytes <= memory_budget():
            found.append(Batch(tuple(clusters), circle, accuracy, cost.seconds + polishing))
    return found


@dataclass(frozen=True)
class Finisher:
    """One batch's work, as a task that another process can run."""

    function: AnalyticFunction
    goal: Goal
    geometry_bits: int

    def __call__(self, batch: Batch) -> list[Cluster]:
        with working_bits(self.geometry_bits):
            return self._finished(batch, _MAX_ROUNDS)

    def _finished(self, batch: Batch, rounds: int) -> list[Cluster]:
        if not rounds:
            raise SppsError(
                f"the eigenvalue near lam = {short_text(batch.circle.center)} does not settle as the "
                "precision rises; if a coefficient is a callable, check that it is smooth and computed "
                "at full precision"
            )
        if batch.is_by_secant:
            (cluster,) = batch.clusters
            if sharp := finished(self.function, cluster, self.goal.radius_for(cluster), self.goal.scale):
                return [sharp] if self.goal.is_met(sharp) else self._further([sharp], rounds)
            (batch,) = _by_series(self.function, [cluster], self.goal)
        local = self.function.expand(batch.circle, batch.accuracy)
        found = ClusterSet(self.function.is_real)
        for cluster in batch.clusters:
            parts = sharpened(local, cluster)
            if parts is None or any(part.radius > cluster.radius for part in parts):
                parts = [replace(cluster, accuracy=batch.accuracy)]  # try again with more
            for part in parts:
                found.add(part)
        done = [cluster for cluster in found.upper if self.goal.is_met(cluster)]
        rest = [cluster for cluster in found.upper if not self.goal.is_met(cluster)]
        return done + self._further(rest, rounds)

    def _further(self, clusters: list[Cluster], rounds: int) -> list[Cluster]:
        return [c for b in batches(self.function, clusters, self.goal) for c in self._finished(b, rounds - 1)]
