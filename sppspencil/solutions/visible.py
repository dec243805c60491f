"""The part of an infinite interval on which an eigenfunction is sampled and drawn."""

from __future__ import annotations

import math

from ..arithmetic.precision import Number, log2_abs
from ..formulas.evaluate import value_at
from ..formulas.expression import number
from ..series.ends import End
from ..series.ends.barrier import BarrierEnd
from ..series.ends.outgoing import OutgoingEnd
from ..series.spans import Span
from .estimate import UNIT, Estimate
from .modes import Mode
from .pointwise import Point

_VISIBLE_BITS = 10  # below its peak, a function is within a line's width of the axis
_VISIBLE_PHASE = 64  # on a panel with more, the envelope is smooth, and as many samples show it
_EXTENT_GROWTH = 0.1  # of the extent, in each step along a tail that is still visible


def visible_part(mode: Mode, components: int) -> tuple[Number, Number]:
    """The least and the greatest x at which one of its first `components` shows beside its peak."""
    function = mode.setup.function
    system, ends = function.survey.system, function.ends

    def size(point: Point, factor: Estimate = UNIT) -> float:
        return factor.size + max(point.value(k).estimate.size for k in range(components))

    points = [(curve, t) for curve in mode.curves for t in curve.grid(1, _VISIBLE_PHASE)]
    xs = [curve.panel.x_at(t) for curve, t in points]
    sizes = [size(curve.at(t)) for curve, t in points]
    # Where p varies, u may never fade, as Hermite's polynomials do not. But u sqrt(w) does.
    is_weighted = mode.setup.is_weighted and any(
        limit is None
        and isinstance(end, BarrierEnd)
        and not end.form.is_plain
        and sizes[-end.side] > max(sizes) - _VISIBLE_BITS
        for end, limit in zip(ends, (system.start, system.end), strict=True)
    )

    def root_weight(span: Span, x: Number) -> float:
        log = log2_abs(value_at(span.true_matrix[2][1], x)) / 2 if is_weighted else 0
        return log if log < math.inf else -math.inf

    sizes = [s + root_weight(curve.panel.span, x) for s, (curve, _), x in zip(sizes, points, xs, strict=True)]
    floor = max(sizes) - _VISIBLE_BITS
    seen = [k for k, value in enumerate(sizes) if value > floor]
    low, high = xs[max(0, seen[0] - 1)], xs[min(len(xs) - 1, seen[-1] + 1)]
    if function.is_outgoing:  # a wave does not fade, so all that the panels cover is shown
        return tuple(_wave_extent(end, xs[-end.side], mode.setup.setting.circle.center) for end in ends)

    def is_visible(side: int, x: Number) -> bool:
        return size(*mode.at(number(x))) + root_weight(ends[side].span, x) > floor

    while system.start is None and is_visible(0, low):
        low -= (high - low) * _EXTENT_GROWTH
    while system.end is None and is_visible(1, high):
        high += (high - low) * _EXTENT_GROWTH
    return low, high


def _wave_extent(end: End, x: Number, lam: Number) -> Number:
    """Towards an infinite end, the x that lies two wavelengths beyond the cut at x."""
    if not isinstance(end, OutgoingEnd) or not end.span.is_plain:
        return x
    return x + (2 * end.side - 1) * 4 * math.pi / (abs(end.limit.mu(lam)) or 1)
