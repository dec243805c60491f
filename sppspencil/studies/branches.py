"""Joining the eigenvalues at successive values of a parameter into smooth curves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

from ..arithmetic.precision import Number
from .matching import best_matching

Node: TypeAlias = tuple[int, int]  # the place of a point, and of a value in that point's row

_EXTRAPOLATED_NODES = 3  # a parabola tells crossing from touching; higher degrees overshoot at a collision
_JUMP_RATIO = 5  # over the steps beside it; the square root at a collision reaches 2.5


def join(parameters: Sequence[Number], rows: Sequence[Sequence[Number]], noise: Number) -> list[list[Node]]:
    """The curves through `rows`, which hold the values at each parameter, good to within `noise`.

    >>> join([0, 1, 2, 3], [[0, 5], [2, 4], [3, 4], [2, 6, 9]], 0)
    [[(0, 0), (1, 0), (2, 1), (3, 1)], [(0, 1), (1, 1), (2, 0), (3, 0)], [(3, 2)]]
    """
    web = _Web(parameters, rows, noise)
    steps = range(len(rows) - 1)
    # The first steps have no past to go by, so a second pass comes back with their future.
    for order in (steps, steps[::-1]):
        for place in order:
            web.link(place)
        web.cut_jumps()
    nodes = [(place, k) for place, row in enumerate(rows) for k in range(len(row))]
    return [_trail(node, web.after, len(rows)) for node in nodes if node not in web.before]


def _trail(node: Node, links: dict[Node, Node], longest: int) -> list[Node]:
    trail = [node]
    while len(trail) < longest and trail[-1] in links:
        trail.append(links[trail[-1]])
    return trail


class _Web:
    """The links between each row and the next."""

    def __init__(self, parameters: Sequence[Number], rows: Sequence[Sequence[Number]], noise: Number) -> None:
        self.parameters, self.rows, self.noise = parameters, rows, noise
        self.after: dict[Node, Node] = {}
        self.before: dict[Node, Node] = {}

    def link(self, place: int) -> None:
        """Match this row with the next, as fully as their lengths allow."""
        old, new = self.rows[place], self.rows[place + 1]
        for k in range(len(old)):
            self._unlink((place, k))
        ahead = [self._extrapolated((place, k), self.before, place + 1) for k in range(len(old))]
        behind = [self._extrapolated((place + 1, k), self.after, place) for k in range(len(new))]
        costs = [
            [_misfit(start, forecast, end, hindcast) for end, hindcast in zip(new, behind, strict=True)]
            for start, forecast in zip(old, ahead, strict=True)
        ]
        worst = max((cost for row in costs for cost in row), default=0) or 1
        gains = [{k: 2 - float(cost / worst) for k, cost in enumerate(row)} for row in costs]
        for k, match in enumerate(best_matching(gains)):
            if match is not None:
                self.after[place, k], self.before[place + 1, match] = (place + 1, match), (place, k)

    def cut_jumps(self) -> None:
        """Part the eigenvalue that left the request from the one that entered it in the same step."""
        for node in [node for node in self.after if self._is_jump(node)]:
            self._unlink(node)

    def _unlink(self, node: Node) -> None:
        if node in self.after:
            del self.before[self.after.pop(node)]

    def _extrapolated(self, node: Node, links: dict[Node, Node], place: int) -> Number | None:
        """The value at `place` of the polynomial through the curve so far, if that has a direction."""
        known = {self.parameters[p]: self.rows[p][k] for p, k in _trail(node, links, _EXTRAPOLATED_NODES)}
        if len(known) < 2:
            return None
        return sum(
            value * math.prod((self.parameters[place] - t) / (s - t) for t in known if t != s)
            for s, value in known.items()
        )

    def _is_jump(self, node: Node) -> bool:
        sides = [_trail(node, self.before, 3), _trail(self.after[node], self.after, 3)]
        if all(len(side) > 1 for side in sides):  # at a curve's end, one step could be a turning point
            sides = [side[:2] for side in sides]
        beside = [self._step(*pair) for side in sides for pair in pairwise(side)]
        rise, run = self._step(node, self.after[node])
        return bool(beside) and all(
            rise * min(run, other_run) > _JUMP_RATIO * (other_rise + self.noise) * run
            for other_rise, other_run in beside
        )

    def _step(self, start: Node, end: Node) -> tuple[Number, Number]:
        rise = self.rows[end[0]][end[1]] - self.rows[start[0]][start[1]]
        return abs(rise), abs(self.parameters[end[0]] - self.parameters[start[0]])


def _misfit(start: Number, forecast: Number | None, end: Number, hindcast: Number | None) -> Number:
    """The root makes one long link cheaper than moving every curve over to its neighbour."""
    misses = [guess - value for guess, value in ((forecast, end), (hindcast, start)) if guess is not None]
    misses = misses or [end - start]
    return sum(abs(miss) ** 0.5 for miss in misses) / len(misses)
