"""One request's search: isolating the zeros in an area, then finishing those that are wanted."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from itertools import chain

from gmpy2 import mpc, mpfr

from ..arithmetic.local import Circle, Obstacle
from ..arithmetic.precision import Number, bits_for, current_bits, short_text
from ..formulas.evaluate import constant
from ..problems.survey import Survey
from ..problems.symmetry import is_self_adjoint_dirac, sign_of, why_not_self_adjoint
from ..roots.clusters import Cluster, ClusterSet
from ..roots.cover import Cover, Tile, cover, obstacle_in
from ..roots.finish import Finisher, Goal, batches
from ..roots.isolate import Isolation
from ..roots.regions import Area, Box
from ..runtime.parallel import Workers
from ..runtime.progress import Progress
from .far import FarRegion, Split, SplitCover
from .mismatch import MismatchFunction
from .symmetric import with_real_axis

SEARCH_ACCURACY = 32  # bits; enough to count and to start Newton's method
_SPARE_BITS = 12  # beyond the digits asked for, so that equality to those digits can be decided
_ONE_PASS_MARGIN = 12  # bits, so that a search at full accuracy seldom needs finishing
_ONE_PASS_COST = 1.6  # a search this much dearer is still cheaper than a second pass
_CONTINUUM_SPLITS = 4  # of a box whose disc meets it: a tenth of its width is then clearance enough


class Search:
    """`cover` an area, `isolate` the zeros on that cover, and `finish` those that are wanted.

    Use it inside `working_bits(geometry_bits(dps))`.
    """

    def __init__(self, survey: Survey, dps: int, workers: Workers, progress: Progress) -> None:
        self.function = MismatchFunction(survey)
        # The root finder's own plane, in which lam = i z if it is turned.
        symmetric, self._is_turned = with_real_axis(survey)
        self._target = self.function if symmetric is survey else MismatchFunction(symmetric)
        self.workers, self.progress = workers, progress
        self.closeness = mpfr(10) ** -dps  # points this close, relatively, are equal
        self.goal = Goal(bits_for(dps) + _SPARE_BITS, min(1.0, self.function.scale))
        self._found = ClusterSet(symmetric.is_real)
        self._settled: list[Cluster] = []  # known to be distinct, and often too many for a ClusterSet
        self.far = FarRegion(self.function, self.goal.bits)
        self._inner: dict[tuple[Area, Number], list[Cluster]] = {}  # found short of a far region's radius
        rate = survey.system.jost_rate
        self.rate: Number | None = None if rate is None else constant(rate)  # Jost's; None unless scattering

    @cached_property
    def is_self_adjoint(self) -> bool:
        return why_not_self_adjoint(self.function.survey) is None

    @cached_property
    def has_real_spectrum(self) -> bool:
        return self.is_self_adjoint or is_self_adjoint_dirac(self.function.survey)

    @cached_property
    def flux_sign(self) -> int:
        """The sign of p in a self-adjoint problem; 0 if it changes."""
        return sign_of(self.function.survey, 1, 0)

    @cached_property
    def runs_upwards(self) -> bool:
        """Whether a self-adjoint problem's spectrum has a lower end, as it does if p w > 0."""
        return self.flux_sign * sign_of(self.function.survey, 2, 1) < 0

    @cached_property
    def threshold(self) -> Number | None:
        """If a self-adjoint problem's continuous spectrum runs upwards, a lam below which it has none."""
        ends = [end for end in self.function.ends if end.is_open]
        if not ends or not self.is_self_adjoint or not self.runs_upwards:
            return None
        return min((end.continuum_from for end in ends if end.continuum_from is not None), default=None)

    @property
    def has_continuum(self) -> bool:
        """Whether a continuous spectrum is known to start at `threshold`."""
        return any(self.threshold in end.thresholds for end in self.function.ends)

    @property
    def continuum(self) -> str:
        """What lies from `threshold` on, for messages."""
        if self.threshold is None:
            return "an outgoing wave's branch cut" if self.function.is_outgoing else "the continuous spectrum"
        start = short_text(self.threshold)
        if self.has_continuum:
            return f"the continuous spectrum, which starts at lam = {start}"
        return (
            f"the range from lam = {start} up, which may hold a continuous spectrum as the potential has no "
            "limit that its formula shows"
        )

    def meets_continuum(self, box: Box, splits: int = _CONTINUUM_SPLITS) -> bool:
        """Whether the box may hold a lam at which no solution decays. A scattering problem has none."""
        if self.threshold is not None:
            return bool(box.right >= self.threshold and box.bottom <= 0 <= box.top)
        try:
            for end in self.function.ends:
                if end.thresholds:
                    end.require_analytic(box.circle)
        except Obstacle:
            return not splits or any(self.meets_continuum(part, splits - 1) for part in box.split())
        return False

    def slack(self, size: Number) -> Number:
        """The distance within which a point of this size equals another."""
        return self.closeness * abs(size) + self.goal.floor

    def where_possible(self, area: Area) -> Area | None:
        """The part of `area` in which there can be eigenvalues at all."""
        box, zero = area.box, mpfr(0)
        if self.rate is not None:
            box = (
                replace(box, bottom=max(box.bottom, zero))
                if self.rate.imag
                else replace(box, left=max(box.left, zero))
            )
        elif self.has_real_spectrum:
            box = replace(box, bottom=max(box.bottom, zero), top=min(box.top, zero))
            if area.disc is not None and not box.is_empty:
                half = max(area.disc.radius**2 - area.disc.center.imag**2, self.goal.floor**2) ** 0.5
                box = replace(box, left=area.disc.center.real - half, right=area.disc.center.real + half)
        return None if box.is_empty or not box.circle.radius else Area(box, area.disc)

    def is_eigenvalue(self, cluster: Cluster) -> bool:
        """False for a zero of a scattering problem that is on or beyond the axis."""
        if self.rate is None:
            return True
        return bool(
            (cluster.center * self.rate).real / abs(self.rate) + cluster.radius
            > self.slack(cluster.center) + 2 * cluster.radius * self.goal.is_met(cluster)
        )

    def obstacle_in(self, area: Area) -> tuple[Number, str] | None:
        possible = self.where_possible(area)
        return None if possible is None else obstacle_in(self.function, possible)

    def cost_of(self, tiles: list[Tile], accuracy: int = SEARCH_ACCURACY) -> float:
        """The seconds forecast for searching these tiles."""
        return sum(self._target.forecast(tile.disc, accuracy).seconds for tile in tiles)

    def cover(self, area: Area) -> Cover:
        """Tiles to search, with the zeros that need none: those seen in doubles, and those far out."""
        possible = self.where_possible(area)
        if possible is None:
            return Cover(area)
        if self.rate is not None and not (possible.box.bottom if self.rate.imag else possible.box.left):
            self.function.require_decay(possible.box.circle)  # at once, and not tile by tile along the axis
        if split := self.far.split(possible):
            return self._cover_within(possible, split)
        if self._is_turned:
            box, disc = possible.box, possible.disc
            disc = disc and Circle(self._turned(disc.center, -1), disc.radius)
            possible = Area(Box(box.bottom, box.top, -box.right, -box.left), disc)
        tiling = cover(self._target, possible, self._least_accuracy)
        tiling.obstacle = tiling.obstacle and (self._turned(tiling.obstacle[0], 1), tiling.obstacle[1])
        return tiling

    def _cover_within(self, area: Area, split: Split) -> Cover:
        """Tiles for what the far region leaves of the area."""
        disc = Circle(mpfr(0), split.radius)
        box = area.box.within(Box.around(disc))
        inner = Area(box, disc if area.disc is None or area.disc.radius > disc.radius else area.disc)
        known = self._inner.get((inner, split.radius))
        if box.is_empty or area.distance(disc.center) >= disc.radius or known is not None:
            return SplitCover(inner, scouted=known or [], split=split)
        tiling = cover(self._target, inner, self._least_accuracy)
        return SplitCover(tiling.area, tiling.tiles, tiling.obstacle, tiling.scouted, split)

    def _turned(self, point: Number, direction: int) -> Number:
        """lam for a point of the root finder's plane, or the reverse for the direction -1."""
        if not self._is_turned:
            return point
        real, imag = -direction * point.imag + 0, direction * point.real
        return mpc(real, imag) if imag else real

    def found(self) -> list[Cluster]:
        """The eigenvalues of the latest search, as well as they are known."""
        clusters = (replace(cluster, center=self._turned(cluster.center, 1)) for cluster in self._found.all())
        return list(filter(self.is_eigenvalue, chain(clusters, self._settled)))

    @property
    def _least_accuracy(self) -> int:
        return min(SEARCH_ACCURACY, self.goal.bits + _ONE_PASS_MARGIN)

    def isolate(self, tiling: Cover) -> list[Cluster]:
        """Every zero on the tiles, and some close by, with the mirror images of a real function's."""
        task = Isolation(self._target, tiling.area, self._accuracy_for(tiling), current_bits())
        split = tiling.split if isinstance(tiling, SplitCover) else None
        self._found, self._settled = ClusterSet(self._target.is_real), split.clusters if split else []
        for clusters in chain([tiling.scouted], self.workers.map(task, tiling.tiles)):
            for cluster in clusters:
                if not split or abs(cluster.center) < split.radius:
                    self._found.add(cluster)
            self.progress.advance()
        if split and not tiling.obstacle:
            self._inner[replace(tiling.area, unsettled=None), split.radius] = list(self._found.upper)
        return self.found()

    def _accuracy_for(self, tiling: Cover) -> int:
        least, full = self._least_accuracy, self.goal.bits + _ONE_PASS_MARGIN
        try:
            sample = tiling.tiles[:: 1 + len(tiling.tiles) // 4]
            cheap, dear = self.cost_of(sample, least), self.cost_of(sample, full)
        except Obstacle:
            return least
        return full if dear <= _ONE_PASS_COST * cheap and self._target.is_fixed else least

    def finish(self, clusters: list[Cluster]) -> list[Cluster]:
        """The same zeros to the goal, perhaps with mirror images. A cluster may fall apart on the way."""
        self._found, self._settled = ClusterSet(self._target.is_real), []
        for cluster in clusters:
            if self.goal.is_met(cluster):
                self._settled.append(cluster)
            else:
                self._found.add(replace(cluster, center=self._turned(cluster.center, -1)))
        rough = [cluster for cluster in self._found.upper if not self.goal.is_met(cluster)]
        plan = batches(self._target, rough, self.goal)
        task = Finisher(self._target, self.goal, current_bits())
        for batch, finished in zip(plan, self.workers.map(task, plan), strict=True):
            self._found.replace(batch.clusters, finished)
            self.progress.advance()
        return self.found()


def geometry_bits(dps: int) -> int:
    """A precision at which sums of centres and radii are as good as exact."""
    return 2 * bits_for(dps) + 512
