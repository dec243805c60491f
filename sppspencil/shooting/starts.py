"""Where a solution starts: with what its end offers, or with the series of a rational form about that end."""

from __future__ import annotations

import math
from typing import Any, Protocol

import numpy as np
from gmpy2 import mpfr, mpq

from ..arithmetic.local import Circle, Obstacle
from ..arithmetic.precision import DOUBLE_BITS, Number, log2_sum, working_bits
from ..series.characteristic import CharacteristicFunction
from ..series.ends import Cut, End
from ..series.ends.barrier import BarrierEnd
from ..series.ends.exponential import ExponentialEnd
from ..series.ends.flat import FlatEnd
from ..series.ends.frobenius import FrobeniusEnd
from ..series.ends.horizon import HorizonEnd
from ..series.ends.outgoing import OutgoingEnd
from ..series.panels import Setting
from ..series.rational_form import rational_form
from .ray_start import RayStart
from .singular_series import SingularSeries
from .step import GUARD_BITS, State

_MOST_HALVINGS = 60  # of a singular end's reach
_PER_START = 1e-4  # seconds
_SAMPLES_ON_A_DISC = 16  # about how many values at one lam a start on a disc costs
# These kinds, and none of their subclasses.
_KNOWN_ENDS = (End, FrobeniusEnd, BarrierEnd, FlatEnd, ExponentialEnd, HorizonEnd, OutgoingEnd)


class Start(Protocol):
    """The solution that an end allows, at the point `s` of its span."""

    s: Any
    depth: float  # its error is also 2**-depth of the largest weight that the solution comes to

    def state(self, lam: Number, bits: int) -> State: ...

    def seconds(self, bits: float, is_real: bool) -> float: ...


def require_known(function: CharacteristicFunction) -> None:
    """Raise Obstacle for a kind of end or of span that shooting has not been taught."""
    if any(type(end) not in _KNOWN_ENDS for end in function.ends) or not all(
        s.is_plain for s in function.spans
    ):
        raise Obstacle("only the series on a disc know this kind of end or junction")


def start_of(end: End, circle: Circle, bits: int) -> Start:
    """The start for lam in the disc, good to `bits` bits. Its kind is chosen here alone."""
    if isinstance(end, OutgoingEnd) and (cut := end.cut(circle, bits + GUARD_BITS)).way.degrees is not None:
        return RayStart(end, cut, circle, bits)
    if not (end.is_regular or end.is_outgoing) and (form := rational_form(end.span, bits)):
        halvings = (mpq(1, 2**k) for k in range(1, _MOST_HALVINGS))
        for s in halvings if end.has_series else form.tail_points():
            if (series := SingularSeries.about(end, form, s)) is None:
                break
            if series.suits(complex(circle.center)):
                return series
    return EndStart(end, circle, bits)


class EndStart:
    """The end's own start, at a cut if it is open."""

    def __init__(self, end: End, circle: Circle, bits: int) -> None:
        self._end, self._bits, self._cut = end, bits, end.cut_for_zeros(circle, bits + GUARD_BITS)
        self.depth = bits + GUARD_BITS if end.is_open and end.gauge is None else math.inf
        if end.has_series:  # with room, so that its series reaches as far at any precision
            self._cut = Cut(end.start(Setting(Circle(circle.center, mpfr(0)), DOUBLE_BITS), self._cut)[0] / 2)
        self.s, self._turn = self._cut.s, -math.inf  # log2 of the angle by which the cut changes Y
        if end.is_open and end.gauge is not None and not self._cut.is_exact:
            # Beyond the cut the potential is weak, and turns a Jost solution by at most twice its integral.
            edges, integrals = end.potential_beyond()
            self._turn = min(0.0, 1 + float(integrals[np.searchsorted(edges, float(self.s), "right") - 1]))

    def state(self, lam: Number, bits: int) -> State:
        if not self._end.is_regular or any(entry.variables for entry in self._end.row):
            return self._state(lam, bits)
        if (key := ("start", self._end.side, self._bits)) not in self._end.span.memo:
            self._end.span.memo[key] = self._state(mpfr(0), self._bits)
        state: State = self._end.span.memo[key]
        return state

    def _state(self, lam: Number, bits: int) -> State:
        s, (first, second) = self._end.start(Setting(Circle(lam, mpfr(0)), bits + GUARD_BITS), self._cut)
        if s != self.s:
            raise Obstacle("a singular end's series does not reach")
        with working_bits(bits + 2 * GUARD_BITS):
            y1, y2 = first.at(0), second.at(0)
        error = log2_sum(first.error + second.size, first.size + second.error)
        return State(y1, y2, log2_sum(error, self._turn + State(y1, y2, 0).weight))

    def seconds(self, bits: float, is_real: bool) -> float:
        return _PER_START + self._cut.seconds * (bits / self._bits) ** 2 / _SAMPLES_ON_A_DISC
