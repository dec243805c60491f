"""Covering an area with discs on which the function can be expanded, as cheaply as may be."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ..arithmetic.local import AnalyticFunction, Circle, Obstacle
from ..arithmetic.precision import Number
from ..limits import memory_budget
from .clusters import Cluster
from .regions import Area, Box
from .scout import disc_for, scout, scouted_box

MARGIN = 1.13  # a series' disc over the disc it must show: room to move the circle off a zero
_CHEAP_SECONDS = 0.03  # below this, looking for a better cover costs more than it saves
_WORTH_SPLITTING = 0.75  # smaller discs must be this much cheaper, as the forecasts are rough
_HOPELESS = 4  # once a finer cover is this much dearer, still finer ones are not tried
_LOOKAHEAD = 8
_FINEST = 2.0**-44  # of the area: a disc this small that is still blocked lies on an obstacle
_COARSE = 2.0**-6  # beside an obstacle, smaller discs than this are not worth the wait


@dataclass(frozen=True)
class Tile:
    """A box to search, or its part inside `circle`, with a series on a disc a little larger than that."""

    box: Box
    circle: Circle

    @property
    def disc(self) -> Circle:
        return Circle(self.circle.center, MARGIN * self.circle.radius).shortened()


@dataclass
class Cover:
    """Tiles, which cover what is unsettled of the area, unless there is an obstacle."""

    area: Area
    tiles: list[Tile] = field(default_factory=list)
    obstacle: tuple[Number, str] | None = None  # where, and why
    scouted: list[Cluster] = field(default_factory=list)  # the zeros in the rest


def cover(function: AnalyticFunction, area: Area, accuracy: int) -> Cover:
    """Scout the area if that pays, and choose tiles for what is left. No expansion is made yet."""
    box = scouted_box(area, function.is_real)
    sketch = function.sketch(disc_for(box))
    if sketch is None:
        return _tiled(function, area, accuracy)
    report = scout(sketch, box, area)
    area = replace(area, unsettled=report.doubtful)
    return replace(
        _tiled(function, area, accuracy) if report.doubtful else Cover(area), scouted=report.clusters
    )


def _tiled(function: AnalyticFunction, area: Area, accuracy: int) -> Cover:
    result, planner = Cover(area), _Planner(function, area, accuracy)
    first = Tile(area.box, area.box.circle)
    if area.disc is not None and area.disc.radius < first.circle.radius:
        first = Tile(area.box, area.disc)
    center, size = (area.disc or first.circle).center, first.circle.radius
    waiting = [first]
    while waiting:
        tile = waiting.pop()
        if result.obstacle and tile.circle.radius < _COARSE * size:
            continue
        try:
            if not planner.is_better_split(tile):
                result.tiles.append(tile)
                continue
        except Obstacle as obstacle:
            if tile.circle.radius < _FINEST * size:
                result.obstacle = tile.circle.center, str(obstacle)
                result.tiles = [kept for kept in result.tiles if kept.circle.radius >= _COARSE * size]
                continue
        waiting += sorted(planner.parts(tile), key=lambda part: -part.box.distance(center))
    return result


@dataclass(frozen=True)
class _Planner:
    function: AnalyticFunction
    area: Area
    accuracy: int

    def parts(self, tile: Tile) -> list[Tile]:
        return [Tile(box, box.circle) for box in self.area.parts_of(tile.box, self.function.is_real)]

    def is_better_split(self, tile: Tile) -> bool:
        """Estimate each finer cover from the parts along one path."""
        whole = self.function.forecast(tile.disc, self.accuracy)
        if whole.seconds < _CHEAP_SECONDS:
            return False
        is_too_large, count = whole.bytes > memory_budget(), 1
        for _ in range(_LOOKAHEAD):
            parts = self.parts(tile)
            if not parts:
                return True
            try:
                forecasts = [self.function.forecast(part.disc, self.accuracy) for part in parts]
            except Obstacle:
                return False
            seconds = count * sum(forecast.seconds for forecast in forecasts)
            if seconds < _WORTH_SPLITTING * whole.seconds:
                return True
            if is_too_large and forecasts[0].bytes <= memory_budget():
                return True
            if seconds > _HOPELESS * whole.seconds and not is_too_large:
                return False
            count *= len(parts)
            tile = sorted(zip(forecasts, parts, strict=True), key=lambda pair: pair[0].seconds)[
                len(parts) // 2
            ][1]
        return False
