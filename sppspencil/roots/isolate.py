"""Every zero in one tile: its series is cut into smaller ones until each holds only a few."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arithmetic.local import AnalyticFunction, Circle, LocalSeries
from ..arithmetic.precision import Number, current_bits, short_text, working_bits
from ..errors import SppsError
from .clusters import Cluster, ClusterSet, best_contour, clusters_within
from .contour import TooNoisy
from .cover import MARGIN, Tile
from .regions import Area, Box

_LEAST_MARGIN = 1.05  # a disc may be cut down to this much of its box's, to fit inside a known series
_TOUCH = 1.005  # a circle passes this far outside its box, so that zeros on the edge are inside
_FINEST_FREE_SPLIT = 1 / 64  # of the tile; a smaller box that still pokes out gets its own series
_FINEST = 2.0**-60  # of the tile; zeros that need smaller boxes than this cannot be told apart
_NOISE_ALLOWANCE = 2048  # bits beyond what growth explains, for scales and for zeros of high order


@dataclass(frozen=True)
class Isolation:
    """One tile's search, as a task that another process can run."""

    function: AnalyticFunction
    area: Area
    accuracy: int
    geometry_bits: int

    def __call__(self, tile: Tile) -> list[Cluster]:
        with working_bits(self.geometry_bits):
            return _Search(self.function, self.area, self.accuracy).run(tile)


class _Search:
    def __init__(self, function: AnalyticFunction, area: Area, accuracy: int) -> None:
        self.function, self.area, self.accuracy = function, area, accuracy
        self.found = ClusterSet(function.is_real)
        self.waiting: list[tuple[Box, tuple[LocalSeries, ...]]] = []  # with the series that may hold it

    def run(self, tile: Tile) -> list[Cluster]:
        local = self.function.expand(tile.disc, self.accuracy)
        traced = self.examine(tile, local, ())
        while self.waiting and not self.has_all(traced):
            box, sources = self.waiting.pop(self.most_promising())
            part = Tile(box, box.circle)
            if part.circle.radius < _FINEST * tile.circle.radius:
                raise SppsError(
                    f"the zeros near lam = {short_text(part.circle.center)} cannot be told apart; "
                    "choose a region that leaves them out"
                )
            least = Circle(part.circle.center, _LEAST_MARGIN * part.circle.radius)
            if source := next((source for source in sources if source.circle.holds(least)), None):
                self.examine(
                    part, source.restricted(Circle(least.center, MARGIN * part.circle.radius)), sources
                )
            elif part.circle.radius > _FINEST_FREE_SPLIT * tile.circle.radius:
                self.split(box, sources)
            else:
                self.examine(part, self.function.expand(part.disc, self.accuracy), sources)
        return self.found.upper

    def examine(
        self, tile: Tile, local: LocalSeries, sources: tuple[LocalSeries, ...]
    ) -> tuple[Circle, int] | None:
        """Find the tile's zeros, or queue its parts. Returns the circle that was counted, and its count."""
        disc = local.circle
        least = float((_TOUCH * tile.circle.radius + abs(tile.circle.center - disc.center)) / disc.radius)
        while True:
            try:
                traced = best_contour(local, least)
                clusters = clusters_within(local, traced) if traced else None
                break
            except TooNoisy:
                local = self.more_accurate(local)
        if clusters is None:
            self.split(tile.box, (local, *sources))
        for cluster in clusters or ():
            if self.function.is_fixed or tile.box.distance(cluster.center) <= cluster.radius:
                self.found.add(cluster)
        return (Circle(disc.center, disc.radius * traced.radius), traced.count) if traced else None

    def more_accurate(self, local: LocalSeries) -> LocalSeries:
        limit = self.function.noise_limit(local.circle) + _NOISE_ALLOWANCE + current_bits()
        if local.accuracy > limit:
            raise SppsError(
                f"the characteristic function is identically zero (to {local.accuracy} bits, near lam = "
                f"{short_text(local.circle.center)}), so every lam is an eigenvalue; check the conditions, "
                "and that lam stands in the equation"
            )
        accuracy = 2 * local.accuracy
        self.accuracy = max(self.accuracy, accuracy)
        return self.function.expand(local.circle, accuracy)

    def split(self, box: Box, sources: tuple[LocalSeries, ...]) -> None:
        self.waiting += [(part, sources) for part in self.area.parts_of(box, self.function.is_real)]

    def has_all(self, counted: tuple[Circle, int] | None) -> bool:
        """Whether the zeros found already account for the count on the tile's own circle."""
        if counted is None or not self.function.is_fixed:
            return False
        circle, count = counted
        if 2 * sum(cluster.count for cluster in self.found.upper) < count:
            return False
        inside = [c for c in self.found.all() if abs(c.center - circle.center) + c.radius < circle.radius]
        return sum(cluster.count for cluster in inside) == count

    def most_promising(self) -> int:
        """Zeros lie along curves, so the box nearest to a known one, for its size, goes first."""
        if not self.found.upper:
            return max(range(len(self.waiting)), key=lambda k: _width(self.waiting[k][0]))
        origin = self.found.upper[0].center
        zeros = np.array([complex(cluster.center - origin) for cluster in self.found.upper])
        corners = np.array(
            [
                (float(b.left - origin.real), float(b.bottom - origin.imag), float(_width(b)))
                for b, _ in self.waiting
            ]
        )
        centers = corners[:, 0] + 1j * corners[:, 1] + corners[:, 2] * (0.5 + 0.5j)
        return int(np.argmin(np.abs(centers[:, None] - zeros).min(axis=1) - corners[:, 2]))


def _width(box: Box) -> Number:
    return max(box.right - box.left, box.top - box.bottom)
