"""Covering an area with discs on which the function can be expanded, as cheaply as may be."""

from __future__ import annotations

import math
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial

from ..arithmetic.local import AnalyticFunction, Circle, Obstacle
from ..arithmetic.precision import Number, log2_abs, on_grid
from ..runtime.limits import memory_budget
from ..runtime.progress import heartbeat
from .clusters import Cluster
from .regions import Area, Box
from .scout import disc_for, scout, scouted_box

MARGIN = 1.13  # a series' disc over the disc it must show: room to move the circle off a zero
_CHEAP_SECONDS = 0.03  # below this, looking for a better cover costs more than it saves
_WORTH_SPLITTING = 0.75  # smaller discs must be this much cheaper, as the forecasts are rough
_HOPELESS = 4  # once a finer cover is this much dearer, still finer ones are not tried
_LOOKAHEAD = 8  # halvings of a tile that are forecast
_FINEST = 2.0**-44  # of the area: a disc this small that is still blocked lies on an obstacle
_BLURRED_BITS = 8  # of an obstacle's place, which would only tell which small tile was blocked
_BEST_EFFORT_SECONDS = 4  # forecast; a blocked request fails anyway, so it should not keep the user waiting
_PLANNING_SECONDS = 0.01  # of one forecast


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
    if obstacle := obstacle_in(function, area):
        return Cover(area, _Planner(function, area, accuracy).easy_tiles(), obstacle)
    box, scouted = scouted_box(area, function.is_real), []
    if in_doubles := function.in_doubles(disc_for(box)):
        report = scout(in_doubles, box, area)
        area, scouted = replace(area, unsettled=report.doubtful), report.clusters
    planner = _Planner(function, area, accuracy)
    try:
        return Cover(area, planner.cheapest_tiles(), scouted=scouted)
    except _Blocked as blocked:
        return Cover(area, planner.easy_tiles(), blocked.args, scouted)


def obstacle_in(function: AnalyticFunction, area: Area) -> tuple[Number, str] | None:
    """A point of the area, about the nearest to its middle, where the function is not analytic, and why."""
    waiting = [first := _first_tile(area)]
    while waiting:
        tile = waiting.pop()
        try:
            function.require_analytic(tile.disc)
        except Obstacle as obstacle:
            if tile.circle.radius < _FINEST * first.circle.radius:
                log2_unit = math.floor(log2_abs(_FINEST * first.circle.radius)) + _BLURRED_BITS
                return on_grid(tile.circle.center, log2_unit), str(obstacle)
            waiting += _parts(tile, area, function.is_real)
    return None


def _first_tile(area: Area) -> Tile:
    circle = area.box.circle
    return Tile(area.box, area.disc if area.disc and area.disc.radius < circle.radius else circle)


def _parts(tile: Tile, area: Area, is_real: bool) -> list[Tile]:
    """The tile's halves or quarters, with the one nearest to the area's middle last."""
    center = (area.disc or area.box.circle).center
    boxes = sorted(area.parts_of(tile.box, is_real), key=lambda box: -box.distance(center))
    return [Tile(box, box.circle) for box in boxes]


class _Blocked(Exception):
    """Where, and why, the function is analytic but out of reach."""


class _Planner:
    def __init__(self, function: AnalyticFunction, area: Area, accuracy: int) -> None:
        self.first = _first_tile(area)
        self.parts = partial(_parts, area=area, is_real=function.is_real)
        self.forecast = cache(lambda tile: function.forecast(tile.disc, accuracy))
        self.is_settled = area.unsettled == ()

    def cheapest_tiles(self) -> list[Tile]:
        """Tiles for the whole area."""
        tiles, waiting = [], [] if self.is_settled else [self.first]
        while waiting:
            tile = waiting.pop()
            try:
                if not self.is_better_split(tile):
                    tiles.append(tile)
                    continue
            except Obstacle as obstacle:
                if tile.circle.radius < _FINEST * self.first.circle.radius:
                    raise _Blocked(tile.circle.center, str(obstacle)) from None
            waiting += self.parts(tile)
        return tiles

    def easy_tiles(self) -> list[Tile]:
        """Tiles for as much of a blocked area as can be searched in a few seconds, largest first."""
        tiles, waiting, seconds = [], deque([self.first]), 0.0
        while waiting and seconds < _BEST_EFFORT_SECONDS:
            tile = waiting.popleft()
            seconds += _PLANNING_SECONDS
            with suppress(Obstacle):
                if (cost := self.forecast(tile).seconds) < _BEST_EFFORT_SECONDS / 4:
                    tiles.append(tile)
                    seconds += cost
                    continue
            waiting += reversed(self.parts(tile))
        return tiles

    def is_better_split(self, tile: Tile) -> bool:
        """Estimate each finer cover from the parts along one path."""
        heartbeat()
        whole = self.forecast(tile)
        if whole.seconds < _CHEAP_SECONDS:
            return False
        is_too_large, count = whole.bytes > memory_budget(), 1
        for _ in range(_LOOKAHEAD):
            parts = self.parts(tile)
            if not parts:
                return True
            try:
                forecasts = [self.forecast(part) for part in parts]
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
            tile = sorted(parts, key=lambda part: self.forecast(part).seconds)[len(parts) // 2]
        return False
